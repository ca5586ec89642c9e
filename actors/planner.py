"""Turns each scan into an intent. It takes the job to the guide, and its path to a planner."""

import dataclasses
from typing import overload

from sidestep import _core
from sidestep.actors.constraints import Constraints
from sidestep.actors.guidance.agenda import Agenda
from sidestep.actors.guidance.guide import Guide
from sidestep.actors.guidance.jobs import Queue, own_job
from sidestep.actors.guidance.objectives.objective import Halt
from sidestep.actors.guidance.pursuit import Guidance, Pursuit
from sidestep.actors.guidance.room import room_for
from sidestep.actors.inputs import Inputs
from sidestep.actors.planners.choice import make_planner, require_able
from sidestep.actors.regions import keeping, with_regions
from sidestep.actors.sensing.body import PAUSED, explain
from sidestep.common.errors import InputError
from sidestep.protocol.jobs import Ending, Hand, Job, Orders, Regions, Report
from sidestep.protocol.messages import (
    REST,
    Cloud,
    Evidence,
    Intent,
    PlannerCheckpoint,
    Velocity,
    Walls,
    Wheels,
    confirmed,
    with_points,
)
from sidestep.settings.clearance import widened
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config

News = Wheels | Orders | Hand | Walls | PlannerCheckpoint
# A command by hand lasts this many seconds. The robot stops at the first scan after that.
HAND_LIFETIME = 0.25


def takes_goals(config: Config) -> bool:
    """One that is installed only on another host is taken to."""
    return not PLANNERS.has(config.planner) or make_planner(config).room is not None


class Planner:
    """Raises `InputError` for settings that ask more than the planner can do."""

    def __init__(self, config: Config, kind: type | None = None) -> None:
        # Its parts share this table of regions, which is changed in place.
        self._given = config
        config = self._config = dataclasses.replace(config, regions=dict(config.regions))
        planner = self.local = make_planner(config, kind)
        if own := own_job(config):
            require_able(config, planner, own)
        self._pursuit = Pursuit(
            widened(config) if planner._drives_witness else config,
            planner.room or room_for(config),
            drives_witness=planner._drives_witness and planner.room is not None,
        )
        self._guide = Guide(config, self._pursuit, Constraints(self._given))
        # It lets the planner see what the executor's shield will see.
        self._surroundings = _core.Surroundings(config)
        self._agenda, self._hand = Agenda(Queue(own).orders), Hand(0.0, 0.0, 0.0)
        self._inputs = Inputs()
        self._outputs: tuple[str, ...] = ()
        self._job: Job | None = None
        self._left_behind: Ending | None = None
        """An ending that is no longer told, since a hand has driven the robot away."""
        self._take_up_job()

    @property
    def takes_goals(self) -> bool:
        return self.local.room is not None

    @property
    def failure(self) -> str | None:
        """How a plug-in has broken its protocol, if it has."""
        return self.local._failure

    @property
    def warnings(self) -> tuple[str, ...]:
        """About formulas that may not mean what their author thinks."""
        return self._guide.objectives.warnings

    @property
    def report(self) -> Report:
        exploring = self._guide.objectives.exploring
        unreachable = exploring.unreachable if exploring else None
        berth, battery = self._guide.berth, self._guide.power.battery
        news = self._outputs, berth.taught, berth.is_docked, battery
        return Report(self._agenda.endings, exploring is not None, unreachable, *news)

    @overload
    def step(self, message: Cloud, now: float) -> Intent: ...
    @overload
    def step(self, message: News, now: float) -> None: ...
    def step(self, message: Cloud | News, now: float) -> Intent | None:
        match message:
            case Cloud():
                self._intent = self._plan(message, now)
                return self._intent
            case Wheels():
                self._pursuit.wheels = message
            case Orders():
                self._obey(message)
            case Hand():
                self._hand = message
            case Walls():
                self._pursuit.finder.walls = message.points
            case PlannerCheckpoint():
                self._restore(message)
        return None

    def explain(self) -> Evidence:
        cloud, intent = self._cloud, self._intent
        if intent.is_by_hand:
            return Evidence(cloud.stamp, cloud.pose, ())
        if self._is_led:
            return Evidence(cloud.stamp, cloud.pose, self._pursuit.finder.shapes())
        return self.local.explain(cloud, intent)

    def save(self) -> PlannerCheckpoint | None:
        own, orders = self.local.save(), self._agenda.orders
        if not (own or orders.jobs or orders.last or orders.changes or self._config.rules):
            return None
        saved = PlannerCheckpoint(planner=own, endings=self._agenda.endings)
        saved.changes = dict(self._inputs.taken)
        saved.job = self._job.id if self._job else None
        self._guide.save(saved)
        return saved

    def _plan(self, scan: Cloud, now: float) -> Intent:
        sure, planner = confirmed(scan), self.local
        cloud = self._cloud = with_points(sure, *self._surroundings.observe(sure))
        hand, power = self._hand, self._guide.power
        is_by_hand = bool(hand.v or hand.omega) and abs(now - hand.asked) < HAND_LIFETIME
        if is_by_hand:
            power.yield_to_hand(cloud.stamp)
        # A planner that only roams cannot take the robot to a dock.
        has_work = self._job or (power.interruption and planner.room)
        is_idle = is_by_hand or self._agenda.orders.is_paused or not has_work
        self._guide.objectives.inputs = self._inputs.step(self._agenda.orders.changes)
        guidance = self._guide.step(
            scan,
            self._surroundings,
            roams=self._roams_by_itself,
            is_committed=planner._is_committed,
            rest=self._why_rest(is_idle=is_idle),
            is_parked=not is_by_hand and self._is_parked,
        )
        self._outputs = self._guide.objectives.outputs
        intent = planner.plan(cloud, guidance.path if planner.room else None)
        # Only a person may move a lost robot, whatever a plug-in has put there.
        self._is_led = intent.is_by_hand = False
        is_in_trouble = scan.stuck is not None or self._guide.trespassed
        if failure := planner._failure:
            guidance = Guidance(
                None, ending=Halt(f"stopped: {failure}", "failed", "planner_failed")
            )
        elif scan.misfit:
            intent = Intent(cloud.stamp, REST, f"stopped: {explain(scan.misfit)}")
            self._is_led = True
            guidance = Guidance(None, ending=Halt(intent.reason, "failed", "miswired"))
        elif is_by_hand:
            intent = Intent(
                cloud.stamp, Velocity(hand.v, hand.omega), "driven by hand", is_by_hand=True
            )
        # A planner that is committed to a manoeuvre ends it first, unless the robot is in trouble.
        elif guidance.motion and (is_idle or is_in_trouble or not planner._is_committed):
            intent.motion, intent.reason = guidance.motion, guidance.reason
            intent.is_blocked = guidance.is_blocked
            intent.is_by_hand = is_idle and guidance.motion == REST
            self._is_led = planner._drives_witness or guidance.motion != REST
        intent.outputs = self._outputs  # Whatever a plug-in has put there.
        self._pursuit.heed(guidance.path, intent.motion)
        if halt := guidance.ending:
            # Wrong wheels can make it lose its place before it has had a second try.
            if scan.suspicion and halt.cause == "lost":
                halt = halt._replace(reason=f"{halt.reason}; or else {explain(scan.suspicion)}")
            self._end(halt)
        return self._with_outcome(intent)

    @property
    def _roams_by_itself(self) -> bool:
        planner = self.local
        if not (self._job and self._job.task == "roam") or self._guide.objectives.has_property:
            return False
        # The first paper's model knows of no regions, and the same planner has one that does.
        has_better = planner._drives_witness and self._pursuit.finder.keep_out
        return not planner.room or (planner.roams and not has_better)

    @property
    def _is_parked(self) -> bool:
        """Whether it stands where its last job has led it, and nobody has told it to stay there."""
        last = self._agenda.last
        if not last or last.outcome != "reached" or last == self._left_behind:
            return False
        return not (self._agenda.orders.is_paused or self._pursuit.wheels.feedback.is_held)

    def _why_rest(self, *, is_idle: bool) -> str | None:
        if is_idle:
            return "waiting: it is paused" if self._job else "waiting: it has nowhere to go"
        if self._cloud.must_pause:
            return PAUSED
        return "waiting: the wheels are held" if self._pursuit.wheels.feedback.is_held else None

    def _with_outcome(self, intent: Intent) -> Intent:
        """Only the guide may say that the robot has arrived, whatever a plug-in has put there."""
        intent.outcome, intent.uncertainty = "failed" if self.local._failure else None, None
        if (last := self._agenda.last) and not intent.outcome:
            intent.outcome, intent.uncertainty = last.outcome, last.uncertainty
            if intent.motion != REST:
                self._left_behind = last if intent.is_by_hand else self._left_behind
            elif last != self._left_behind and not self._guide.power.interruption:
                intent.reason = last.reason
        return intent

    def _end(self, halt: Halt) -> None:
        assert halt.outcome
        if self._job:
            ending = Ending(self._job.id, halt.outcome, halt.cause, halt.reason, halt.uncertainty)
            self._agenda.end(ending)
            self._take_up_job()

    def _take_up_job(self) -> None:
        if (job := self._agenda.job) != self._job:
            self._job = job
            self._begin()

    def _begin(self) -> None:
        try:
            if self._job:
                require_able(self._config, self.local, self._job)
            self._guide.begin(self._job)
        except InputError as error:  # It was checked when it was given, so its place has gone.
            self._end(Halt(f"gave up: {error}", "failed", "invalid"))

    def _obey(self, orders: Orders) -> None:
        has_redrawn = orders.regions != self._agenda.orders.regions
        self._agenda.take(orders)
        self._guide.berth.take(orders.dock)
        self._guide.speed = orders.speed
        if orders.regions and has_redrawn:
            self._redraw(orders.regions)
        self._take_up_job()

    def _redraw(self, regions: Regions) -> None:
        """The job in hand carries on, with its places where they are now."""
        self._given = with_regions(self._given, regions)
        table, saved = self._config.regions, self.save()
        kept = keeping(self._guide.objectives.regions, table, self._given.regions)
        table.clear()
        table |= kept
        self._guide.redraw(Constraints(self._given))
        self._begin()
        if saved:
            self._guide.restore(saved, is_same_job=self._is_on(saved))

    def _restore(self, saved: PlannerCheckpoint) -> None:
        self._inputs.taken = dict(saved.changes)
        self._agenda.end(*saved.endings)
        self._take_up_job()
        self._guide.restore(saved, is_same_job=self._is_on(saved))
        if saved.planner:
            self.local.restore(saved.planner)

    def _is_on(self, saved: PlannerCheckpoint) -> bool:
        return bool(self._job and self._job.id == saved.job)
