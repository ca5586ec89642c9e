"""Turns each intent into one command, and refuses whatever is not safe.

intent ─▶ controller ─▶ bumpers ─▶ region guard ─▶ shield ─▶ rules ─▶ command
"""

import math
from typing import TYPE_CHECKING

from sidestep import _core
from sidestep.actors.constraints import Constraints
from sidestep.actors.control.bumpers import without_pushing
from sidestep.actors.control.follower import Follower
from sidestep.actors.control.primitives import STANDSTILL, Move, is_held
from sidestep.actors.control.recovery import STUCK, Recovery
from sidestep.actors.control.region_guard import RegionGuard
from sidestep.actors.control.sequencer import Sequencer
from sidestep.actors.regions import with_regions
from sidestep.actors.rules import Rules
from sidestep.common.errors import InputError
from sidestep.protocol.jobs import Orders, Regions
from sidestep.protocol.messages import (
    NO_FEEDBACK,
    REST,
    Checked,
    Cloud,
    Command,
    ExecutorCheckpoint,
    Intent,
    Limit,
    Manoeuvre,
    Steps,
    Velocity,
    Wheels,
    confirmed,
    with_points,
)
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config

if TYPE_CHECKING:
    from sidestep.actors.control.tracker import Tracker

CAUSES: dict[Limit, str] = {
    "speed": "the command is beyond the robot's limits",
    "stale": "the scan is stale",
    "covered": "the scanner sees nothing; uncover it, check that it gives metres and radians, "
    "or in a large hall raise shield.dark_sector",
    "dark": "a wide sector is dark, and could hide something",
    "unseen": "the ground that it would cover has not been seen; let it drive forwards first",
    "range": "it needs more room than the scanner sees; check lidar.max_range",
    "obstacle": "something is too near",
}
SIDES = ("ahead", "on the left", "behind", "on the right")


class Executor:
    """Makes one command for each intent. If either input stops, so do the commands."""

    def __init__(self, config: Config) -> None:
        self._config, self._ttl = config, config.ttl
        self.shield, self.guard = _core.Shield(config), RegionGuard(config)
        self._rules = Rules(config)
        self._regions: Regions | None = None
        self._bad_regions: str | None = None
        """Why the latest regions could not be taken up, if they could not."""

        # No plug-in's code is ever run beside the shield, so only our own planners are asked.
        planner = PLANNERS.own(config.planner)
        self._sequencer: Sequencer | None = None
        try:
            keeps_property = bool(planner and planner._drives_witness)
            self._sequencer = Sequencer(config, keeps_property=keeps_property)
        except InputError as error:  # It matters only if the planner does ask for steps.
            self._no_sequencer = f"stopped: {error}"
        self._follower = Follower(config)
        self._has_witnesses = False
        """Such a planner gets the robot free by moves that it has checked."""
        self._tracker: Tracker | None = None
        if planner and Manoeuvre in planner._motions:
            from sidestep.actors.control import tracker

            self._tracker = tracker.Tracker(config)
        # Only the planner knows where the other `avoid` rules let the robot go.
        avoided = {name for name, rule in config.rules.items() if rule.action == "avoid"}
        self._may_edge = avoided <= Constraints(config).covered_rules
        self._recovery = Recovery(config)

        # The controllers go by what is confirmed, or a speck of dust would turn the robot.
        self._surroundings = _core.Surroundings(config)
        self._feedback = NO_FEEDBACK
        self._cloud: Cloud | None = None
        self._cloud_received = 0.0
        self._intent: Intent | None = None

    def step(
        self, message: Cloud | Intent | Wheels | Orders | ExecutorCheckpoint, now: float
    ) -> Command | None:
        match message:
            case Cloud():
                self.shield.observe(message)
                sure = confirmed(message)
                self._cloud = with_points(sure, *self._surroundings.observe(sure))
                self._cloud_received = now
            case Intent():
                self._intent = message
                self._has_witnesses |= isinstance(message.motion, Checked)
            case Wheels():
                self._feedback = message.feedback
            case Orders():
                self._redraw(message.regions)
            case ExecutorCheckpoint():
                self._redraw(self._regions or message.regions)  # Its orders are the newer.
                self._rules.restore(message)
                self.guard.restore(message.depths)
        cloud, intent = self._cloud, self._intent
        # The two come by different routes, so an intent can overtake its scan.
        if cloud is None or intent is None or intent.stamp > cloud.stamp:
            return None
        self._intent = None
        return self._command(cloud, intent, max(0.0, cloud.age + (now - self._cloud_received)))

    def save(self) -> ExecutorCheckpoint | None:
        """The regions are part of it, since a successor may hear an intent before its orders."""
        config = self._config
        if not (config.rules or config.regions or self._regions):
            return None
        return ExecutorCheckpoint(*self._rules.save(), self._regions, self.guard.save())

    def _redraw(self, regions: Regions | None) -> None:
        if regions is None or regions == self._regions:
            return
        self._regions, self._bad_regions = regions, None
        try:
            config = with_regions(self._config, regions)
            self._rules.redraw(config)
            self.guard.constrain(Constraints(config))
        except InputError as error:
            self._bad_regions = f"stopped: the regions cannot be applied: {error}"

    def _command(self, cloud: Cloud, intent: Intent, age: float) -> Command:
        self.guard.observe(cloud, age, is_by_hand=intent.is_by_hand)
        move = self._without_pushing(self._move(cloud, intent))
        command = self._checked(move, cloud.stamp, age)
        cannot_turn = command.limit == "unseen" and move.v >= 0 and not (command.v or command.omega)
        if cannot_turn and self._would_edge(intent):
            # Driving on a little shows the ground beside it, over which it can then turn.
            move = Move(1.5 * STANDSTILL * self._config.robot.max_speed, 0.0, "edging forwards")
            command = self._checked(move, cloud.stamp, age, after=command)
        if command.limit and _is_last_word(intent):
            command.reason = f"{intent.reason}; and {CAUSES[command.limit]}"
        command.outcome, command.rejected = intent.outcome, intent.notes.rejected
        command.uncertainty = intent.uncertainty
        is_vetoed = self._rules.enforce(command, cloud)
        self.guard.record(command)

        # The controller hears what came of its move.
        if isinstance(intent.motion, Checked):
            command.witness = intent.motion.witness
            if is_vetoed or command.limit or command.blocked:
                self._follower.excuse()
        elif isinstance(intent.motion, Steps) and self._sequencer:
            if is_vetoed or command.blocked == "keep_out":
                self._sequencer.held(cloud, move, None)
            elif command.limit and is_held(self._config.robot, move, command.v, command.omega):
                is_sure = command.obstacle in cloud.points()
                self._sequencer.held(cloud, move, command.obstacle if is_sure else None)
            if cannot_turn:
                self._sequencer.cannot_turn(cloud)
        return command

    def _move(self, cloud: Cloud, intent: Intent) -> Move:
        """What the controller for that kind of motion asks of the wheels."""
        # An old scan is the shield's to refuse.
        if cloud.stamp - intent.stamp > self._ttl and not _is_last_word(intent):
            return Move(0.0, 0.0, "stopped: the plan is stale")
        motion, instead = intent.motion, self._instead(cloud, intent)
        if self._sequencer and (instead or isinstance(motion, Velocity | Checked)):
            self._sequencer.drop_plan()
        if instead:
            return instead
        match motion:
            case Velocity():
                move = Move(motion.v, motion.omega, intent.reason)
            case Checked():
                move = self._follower.step(cloud, motion, intent.reason)
            case Steps() if self._sequencer:
                move = self._sequencer.step(cloud, motion, intent.reason)
            case Steps():
                move = Move(0.0, 0.0, self._no_sequencer)
            case Manoeuvre() if self._tracker:
                move = self._tracker.step(cloud, motion, intent.reason)
            case Manoeuvre():
                move = Move(0.0, 0.0, "stopped: manoeuvres need planner = 'manoeuvre' here too")
        if (
            self._has_witnesses
            and cloud.stuck is not None
            and not (intent.outcome or intent.is_by_hand)
        ):
            return Move(move.v, move.omega, STUCK, "stuck")
        return move._replace(blocked="no_way") if intent.is_blocked else move

    def _instead(self, cloud: Cloud, intent: Intent) -> Move | None:
        """What comes before any motion that the planner asks for."""
        if self._bad_regions:
            return Move(0.0, 0.0, self._bad_regions, "keep_out")
        if intent.outcome:
            return None
        if self._feedback.is_held:
            return Move(0.0, 0.0, "waiting: the wheels are held")
        if intent.is_by_hand:
            return None
        motion = intent.motion
        if self._has_witnesses and not isinstance(motion, Steps):
            return self._follower.resting(cloud)
        may_test = isinstance(motion, Steps) or (isinstance(motion, Velocity) and motion.may_edge)
        return self._recovery.step(cloud, may_test=may_test)

    def _without_pushing(self, move: Move) -> Move:
        if not (bumpers := self._feedback.bumpers):
            return move
        v, omega = without_pushing(move.v, move.omega, bumpers, self._config.robot)
        if move.blocked != "stuck" and (v, omega) == move[:2]:
            return move
        side = _side(math.cos(bumpers[0]), math.sin(bumpers[0]))
        return Move(v, omega, f"blocked: a bumper is pressed {side}", "bumper")

    def _checked(
        self, asked: Move, stamp: float, age: float, after: Command | None = None
    ) -> Command:
        """What the guard and then the shield leave of a move, perhaps made `after` a refusal."""
        move = self.guard.check(asked)
        v, omega, limit, obstacle = self.shield.check(move.v, move.omega, stamp + age)
        # The shield may leave the straight or the turn alone, which is another way over the floor.
        if limit and (again := self.guard.check(Move(v, omega, asked.reason)))[:2] != (v, omega):
            move = again._replace(blocked="keep_out")
            v, omega, *_ = self.shield.check(0.0, 0.0, stamp + age)
        if after:
            limit, obstacle = after.limit, after.obstacle
        command = Command(v, omega, self._ttl, move.reason, stamp, limit, obstacle, min(age, 10))
        command.blocked = move.blocked
        is_explained = move.blocked in ("stuck", "bumper", "keep_out")
        if limit and (not is_explained or limit in ("stale", "covered")):
            held = is_held(self._config.robot, move, v, omega)
            command.blocked = "shield" if held and limit != "stale" else None
            command.reason = _explain(command, limit, held)
        return command

    def _would_edge(self, intent: Intent) -> bool:
        is_asked = isinstance(intent.motion, Velocity) and intent.motion.may_edge
        return is_asked and self._may_edge and not self._feedback.bumpers


def _is_last_word(intent: Intent) -> bool:
    """Whether it gives up and stands still. The user must then hear why, however late that is."""
    return intent.outcome == "failed" and intent.motion == REST


def _side(x: float, y: float) -> str:
    return SIDES[round(math.atan2(y, x) / (math.pi / 2)) % 4]


def _explain(command: Command, limit: Limit, held: bool) -> str:
    cause = CAUSES[limit]
    if command.obstacle:
        cause += " " + _side(*command.obstacle)
    if not held:
        return f"slowed by the shield, as {cause.partition(';')[0]}, while {command.reason}"
    return f"{'stopped' if limit == 'stale' else 'blocked'}: {cause}"
