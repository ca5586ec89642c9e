"""Runs the planner's intent in closed loop, and passes every command through the shield."""

import math

from sidestep import _core
from sidestep.actors.control.primitives import Move
from sidestep.actors.control.sequencer import Sequencer
from sidestep.actors.rules import Rules
from sidestep.protocol.messages import Cloud, Command, Intent, Limit
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config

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
        self._sequencer = Sequencer(widened(config))
        self._tracker = None
        if config.planner == "manoeuvre":
            from sidestep.actors.control.tracker import Tracker

            self._tracker = Tracker(config)
        self._rules = Rules(config) if config.rules else None
        # Only the planner knows where such rules let the robot go.
        self._may_edge = all(rule.action != "avoid" for rule in config.rules.values())
        self._cloud: Cloud | None = None
        self._cloud_received = 0.0
        self._intent: Intent | None = None

    def step(self, message: Cloud | Intent, now: float) -> Command | None:
        if isinstance(message, Cloud):
            self._cloud, self._cloud_received = message.showing(*self.shield.observe(message)), now
        else:
            self._intent = message
        cloud, intent = self._cloud, self._intent
        # The two come by different routes, so an intent can overtake its scan.
        if cloud is None or intent is None or intent.stamp > cloud.stamp:
            return None
        self._intent = None

        age = max(0.0, cloud.age + (now - self._cloud_received))
        # An old scan is the shield's to refuse.
        if cloud.stamp - intent.stamp > self._ttl:
            move = Move(0.0, 0.0, "stopped: the plan is stale")
        elif intent.leg and self._tracker:
            move = self._tracker.step(cloud, intent.leg, intent.reason)
        elif intent.leg:
            move = Move(0.0, 0.0, "stopped: manoeuvres need planner = 'manoeuvre' here too")
        elif intent.velocity:
            move = Move(*intent.velocity, intent.reason)
            self._sequencer.drop_plan()
        else:
            move = self._sequencer.step(cloud, intent)

        v, omega, limit, obstacle = self.shield.check(move.v, move.omega, cloud.stamp + age)
        cannot_turn = limit == "unseen" and move.v >= 0 and not (v or omega)
        # Edging would be a move that no controller chose.
        if cannot_turn and intent.velocity and self._may_edge and not intent.choice:
            # Driving on a little shows the ground beside it, over which it can then turn.
            move = Move(1.5 * STANDSTILL * self._config.robot.max_speed, 0.0, "edging forwards")
            v, omega, *_ = self.shield.check(move.v, move.omega, cloud.stamp + age)
        command = Command(
            v, omega, self._ttl, move.reason, cloud.stamp, limit, obstacle, min(age, 10)
        )
        command.outcome, command.rejected = intent.outcome, intent.rejected
        is_task = not (intent.velocity or intent.leg)
        if limit:
            held = self._is_held(move, command)
            if held and is_task:
                self._sequencer.held(cloud, move, obstacle)
            if cannot_turn and is_task:
                self._sequencer.cannot_turn(cloud)
            command.reason = _explain(command, limit, held)
        if self._rules and self._rules.enforce(command, cloud) and is_task:
            self._sequencer.held(cloud, move, None)
        return command

    def _is_held(self, asked: Move, passed: Command) -> bool:
        """Whether the shield has left too little of a move for the robot to get anywhere."""
        robot = self._config.robot
        if asked.v and not (asked.omega and abs(passed.omega) > STANDSTILL * robot.max_turn_rate):
            return abs(passed.v) < STANDSTILL * robot.max_speed
        return abs(passed.omega) < STANDSTILL * robot.max_turn_rate


def _explain(command: Command, limit: Limit, held: bool) -> str:
    cause = CAUSES[limit]
    if command.obstacle:
        x, y = command.obstacle
        cause += " " + SIDES[round(math.atan2(y, x) / (math.pi / 2)) % 4]
    if not held:
        return f"slowed by the shield, as {cause.partition(';')[0]}, while {command.reason}"
    return f"{'stopped' if limit == 'stale' else 'blocked'}: {cause}"
