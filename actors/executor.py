"""Runs the planner's intent in closed loop, and passes every command through the shield."""

import math
from typing import TYPE_CHECKING

from sidestep import _core
from sidestep.actors.control.bumpers import without_pushing
from sidestep.actors.control.follower import Follower
from sidestep.actors.control.primitives import Move
from sidestep.actors.control.recovery import STUCK, Recovery
from sidestep.actors.control.sequencer import Sequencer
from sidestep.actors.rules import Rules
from sidestep.common.errors import InputError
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

# Cut to under this share of top speed, the wheels may not turn at all.
STANDSTILL = 0.1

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
        self.shield = _core.Shield(config)
        self._config, self._ttl = config, config.ttl
        # No plug-in's code is ever run beside the shield, so only our own planners are asked.
        planner = PLANNERS.own(config.planner)
        self._sequencer: Sequencer | None = None
        try:
            keeps_property = bool(planner and planner._checks_task_model)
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
        self._rules = Rules(config) if config.rules else None
        # Only the planner knows where such rules let the robot go.
        self._may_edge = all(rule.action != "avoid" for rule in config.rules.values())
        self._recovery = Recovery(config)
        # The controllers go by what is confirmed, or a speck of dust would turn the robot.
        self._surroundings = _core.Surroundings(config)
        self._feedback = NO_FEEDBACK
        self._cloud: Cloud | None = None
        self._cloud_received = 0.0
        self._intent: Intent | None = None

    def step(
        self, message: Cloud | Intent | Wheels | ExecutorCheckpoint, now: float
    ) -> Command | None:
        if isinstance(message, Cloud):
            self.shield.observe(message)
            sure = confirmed(message)
            self._cloud = with_points(sure, *self._surroundings.observe(sure))
            self._cloud_received = now
        elif isinstance(message, Intent):
            self._intent = message
            self._has_witnesses |= isinstance(message.motion, Checked)
        elif isinstance(message, Wheels):
            self._feedback = message.feedback
        elif self._rules:
            self._rules.restore(message)
        cloud, intent = self._cloud, self._intent
        # The two come by different routes, so an intent can overtake its scan.
        if cloud is None or intent is None or intent.stamp > cloud.stamp:
            return None
        self._intent = None

        age = max(0.0, cloud.age + (now - self._cloud_received))
        move = self._move(cloud, intent)
        sequencer = self._sequencer if isinstance(intent.motion, Steps) else None
        command = self._shielded(cloud, intent, move, age, sequencer)
        command.outcome, command.rejected = intent.outcome, intent.notes.rejected
        command.uncertainty = intent.uncertainty
        is_vetoed = self._rules and self._rules.enforce(command, cloud)
        if is_vetoed and sequencer:
            sequencer.held(cloud, move, None)
        if isinstance(intent.motion, Checked):
            command.witness = intent.motion.witness
            if is_vetoed or command.limit or command.blocked:
                self._follower.excuse()
        return command

    def save(self) -> ExecutorCheckpoint | None:
        return self._rules.save() if self._rules else None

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

    def _shielded(
        self, cloud: Cloud, intent: Intent, move: Move, age: float, sequencer: Sequencer | None
    ) -> Command:
        """What is left of a move once the bumpers and the shield have had their say."""
        if bumpers := self._feedback.bumpers:
            v, omega = without_pushing(move.v, move.omega, bumpers, self._config.robot)
            if move.blocked == "stuck" or (v, omega) != (move.v, move.omega):
                side = _side(math.cos(bumpers[0]), math.sin(bumpers[0]))
                move = Move(v, omega, f"blocked: a bumper is pressed {side}", "bumper")
        v, omega, limit, obstacle = self.shield.check(move.v, move.omega, cloud.stamp + age)
        cannot_turn = limit == "unseen" and move.v >= 0 and not (v or omega)
        may_edge = isinstance(intent.motion, Velocity) and intent.motion.may_edge
        if cannot_turn and may_edge and self._may_edge and not bumpers:
            # Driving on a little shows the ground beside it, over which it can then turn.
            move = Move(1.5 * STANDSTILL * self._config.robot.max_speed, 0.0, "edging forwards")
            v, omega, *_ = self.shield.check(move.v, move.omega, cloud.stamp + age)
        command = Command(
            v, omega, self._ttl, move.reason, cloud.stamp, limit, obstacle, min(age, 10)
        )
        command.blocked = move.blocked
        if limit:
            held = self._is_held(move, command)
            if held and sequencer:
                sequencer.held(cloud, move, obstacle if obstacle in cloud.points() else None)
            if cannot_turn and sequencer:
                sequencer.cannot_turn(cloud)
            if move.blocked in ("stuck", "bumper") and limit not in ("stale", "covered"):
                return command
            command.blocked = "shield" if held and limit != "stale" else None
            command.reason = _explain(command, limit, held)
            if _is_last_word(intent):
                command.reason = f"{intent.reason}; and {CAUSES[limit]}"
        return command

    def _is_held(self, asked: Move, passed: Command) -> bool:
        """Whether the shield has left too little of a move for the robot to get anywhere."""
        robot = self._config.robot
        if asked.v and not (asked.omega and abs(passed.omega) > STANDSTILL * robot.max_turn_rate):
            return abs(passed.v) < STANDSTILL * robot.max_speed
        return abs(passed.omega) < STANDSTILL * robot.max_turn_rate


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
