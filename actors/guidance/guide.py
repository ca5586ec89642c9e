"""Leads the robot through one job: from its objective to a target, and in the end to an outcome."""

import contextlib
import math

from sidestep import _core
from sidestep.actors.berth import Berth
from sidestep.actors.constraints import Constraints
from sidestep.actors.guidance.objectives.choice import Objectives
from sidestep.actors.guidance.objectives.itinerary import with_owed
from sidestep.actors.guidance.objectives.lost import WhileLost
from sidestep.actors.guidance.objectives.objective import Demand, Halt, Objective, Roaming, Target
from sidestep.actors.guidance.objectives.visit import depths_for, within_leeway
from sidestep.actors.guidance.position import CHECK_MAP, PositionCheck
from sidestep.actors.guidance.power import Power
from sidestep.actors.guidance.pursuit import Guidance, Pursuit, instead
from sidestep.actors.guidance.stopwatch import Stopwatch
from sidestep.actors.regions import inside, map_pose
from sidestep.common.errors import InputError
from sidestep.common.poses import Point, Pose
from sidestep.protocol.jobs import Job
from sidestep.protocol.messages import Cloud, PlannerCheckpoint
from sidestep.settings.sections import Config


class Guide:
    """One lasts a whole run, so what it remembers outlives a job."""

    def __init__(self, config: Config, pursuit: Pursuit, constraints: Constraints) -> None:
        self._config, self._pursuit, self._finder = config, pursuit, pursuit.finder
        self.berth = Berth(config)
        self.power = Power(config, self.berth, self._finder.metres_to)
        self.objectives = self._new_objectives()
        self.speed = 1.0
        """The share of its top speed that the owner allows."""
        self._position = PositionCheck(config)
        self._constraints, self._lost = constraints, WhileLost(config.goal.patience)
        self.trespassed: str | None = None
        """The keep-out region that the robot is in, if it is in one."""
        self._watch = Stopwatch(config)
        self._stage: object = None
        """That of the job's latest target."""
        self._finder.set_keep_out(constraints.keep_out)
        self.begin(None)

    def begin(self, job: Job | None) -> None:
        """Raises `InputError` for a job that cannot be done."""
        self._pursuit.begin()
        self._lost.seconds = 0.0
        self.power.begin(job)
        self.objectives.begin(job)
        # The robot may be there already, and then no target is ever given.
        end = self.objectives.current and self.objectives.current.ending_place()
        self._aim: Point | None = end.point if end and end.radius else None

    def redraw(self, constraints: Constraints) -> None:
        """Is called when the regions have changed. Nothing is forgotten."""
        self._constraints = constraints
        self._finder.set_keep_out(constraints.keep_out)
        with contextlib.suppress(InputError):  # The settings' own formulas then keep their places.
            self.objectives = self._new_objectives()

    def step(
        self,
        cloud: Cloud,
        surroundings: _core.Surroundings,
        *,
        roams: bool,
        is_committed: bool,
        rest: str | None,
        is_parked: bool,
    ) -> Guidance:
        """`roams` says that the planner is to find its own way, and `is_committed` that it will
        finish a move before it stops. `rest` says why the robot must stand still, if it must. If
        it `is_parked` after its last job, it may still move out of someone's way."""
        elapsed, pose = self._watch.lap(cloud.stamp), map_pose(self._config, cloud)
        lost = self._follow_the_map(cloud) if self._config.map.is_used else None
        self.trespassed = None if lost else self._constraints.trespassed(pose)
        if not lost:
            doubt = self._position.uncertainty(cloud) if self.objectives.has_property else 0.0
            self.objectives.observe(pose, cloud.stamp, doubt, self._pursuit.task)
        power, wheels = self.power, self._pursuit.wheels
        self.berth.observe(cloud, None if lost else pose, wheels)
        is_free = not (rest or self.trespassed or lost or power.battery or self.berth.is_near)
        if roams and is_free:
            return self._pursuit.watch_over(cloud)
        self._pursuit.observe(cloud, pose, surroundings)
        power.observe(cloud, pose, wheels, self._stage)
        interruption = power.interruption
        hold = None if interruption or rest else power.hold()
        may_make_way = is_parked and not (lost or interruption or self.berth.is_near)
        if may_make_way and (aside := self._pursuit.make_way(cloud, pose, "while parked")):
            return aside
        if rest or hold or not (objective := interruption or self.objectives.current):
            idle = Halt(rest or "waiting: it has nowhere to go")
            return self._halt(hold or idle, pose)
        if roams and not (interruption or self.trespassed or lost or self.berth.is_near):
            return self._pursuit.watch_over(cloud)

        if lost:
            target = self._lost.next(cloud, *lost, elapsed, may_move=not self._minds_place)
        elif self.trespassed:
            reason = f"leaving the keep-out region {self.trespassed!r}"
            target = Target(pose[:2], 0.0, reason, "leave", demand=Demand(()))
        else:
            target = self._ask(objective, cloud, pose, elapsed, is_committed=is_committed)
        step = self._pursue(objective, target, cloud, pose, elapsed)
        if isinstance(step, Halt) and step.outcome and interruption:
            step = power.conclude(step, cloud.stamp)
            self._lost.seconds = 0.0
        return self._halt(step, pose) if isinstance(step, Halt) else step

    def save(self, into: PlannerCheckpoint) -> None:
        self.objectives.save(into)
        into.pasts = self._finder.save()
        into.costs, into.is_recharging = tuple(self.power.gauge.sums), self.power.is_recharging

    def restore(self, saved: PlannerCheckpoint, *, is_same_job: bool) -> None:
        self.objectives.restore(saved, is_same_job=is_same_job)
        self._finder.restore(saved.pasts)
        self.power.gauge.sums, self.power.is_recharging = saved.costs, saved.is_recharging

    @property
    def _minds_place(self) -> bool:
        """Whether some floor is special, which a lost robot could not tell from the rest."""
        has_formula, limits = self._config.rules or self.objectives.has_property, self._constraints
        return bool(has_formula or limits.keep_out or limits.speed_limits)

    def _new_objectives(self) -> Objectives:
        return Objectives(self._config, self._open_floor, self._finder.chart, self.berth)

    def _pursue(
        self, objective: Objective, target: Target | Halt, cloud: Cloud, pose: Pose, elapsed: float
    ) -> Guidance | Halt:
        if isinstance(target, Halt):
            return target
        if creep := self.berth.leave(cloud):
            return Halt("leaving the dock", creep=creep)
        if objective is self.power.interruption:
            bans = self.objectives.bans()
            target = with_owed(target, tuple(f"G !{inside(name)}" for name in bans), bans)
            target = target._replace(barred=bans, reason=f"{target.reason}, as its battery is low")
        else:
            self._stage = target.stage
        limit = min(self._constraints.speed_at(pose), self.speed * self._config.robot.max_speed)
        return self._pursuit.step(objective, target, cloud, pose, elapsed, limit)

    def _ask(
        self, objective: Objective, cloud: Cloud, pose: Pose, elapsed: float, *, is_committed: bool
    ) -> Target | Halt:
        """The objective's word, except that "reached" stands only with evidence."""
        robot, speed = self._config.robot, abs(cloud.velocity[0])
        braking = robot.braking * self._config.shield.braking_share
        overrun = speed * (self._config.period + robot.delay) + speed * speed / (2 * braking)
        target = objective.next(pose, cloud, math.inf if is_committed else overrun)
        if isinstance(target, Target):
            self._aim = target.point if target.radius else None
            if target.roams:
                return target
        # An objective that states an uncertainty has its own evidence.
        if isinstance(target, Halt) and target.outcome == "reached" and target.uncertainty is None:
            miss = math.dist(self._aim, pose[:2]) if self._aim and target.leeway is None else None
            verdict = within_leeway(self._position.confirm(target, cloud, miss))
            if verdict.outcome:
                return verdict
            return self._lost.next(cloud, verdict.reason, CHECK_MAP, elapsed, may_move=False)
        return self._position.if_moved(cloud) or target

    def _open_floor(self, room: _core.Region, cloud: Cloud, last: Point | None) -> Point | None:
        depths = depths_for(room, self._config.robot.reach, self._position.uncertainty(cloud))
        return self._finder.open_floor(room, depths, last)

    def _halt(self, halt: Halt, pose: Pose) -> Guidance:
        self._pursuit.rest()
        if halt.outcome == "failed":
            halt = halt._replace(reason=f"gave up: {halt.reason}")
        return instead(pose, halt.creep, halt.reason)._replace(
            ending=halt if halt.outcome else None
        )

    def _follow_the_map(self, cloud: Cloud) -> tuple[str, str] | None:
        """Keeps the finder's memory in the map's frame. If being lost matters now, says why."""
        needs_map = bool(self._config.map.file or self.objectives.exploring)
        lost = self._position.why_lost(cloud, needs_map=needs_map)
        is_whole = bool(cloud.fix and cloud.fix.is_whole)
        self._finder.heeds_walls = is_whole or not self.objectives.exploring
        if self._position.has_shifted(cloud, is_lost=bool(lost)):
            self._finder.start_afresh(cloud.stamp, is_on_map=not lost)
            self._lost.seconds *= bool(lost)
        return (
            lost if self._minds_place or not isinstance(self.objectives.current, Roaming) else None
        )
