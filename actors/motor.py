"""Passes commands to the wheels, and stops them when a command expires."""

import math
from dataclasses import replace

from sidestep.actors.control.bumpers import without_pushing
from sidestep.protocol.messages import Command, Feedback, Wheels
from sidestep.settings.sections import Config


class Motor:
    def __init__(self, config: Config) -> None:
        # Our own lidar actor stamps scans on this host's clock. Someone else's might not.
        self._trusts_stamps = not {"lidar", "motor"} & set(config.network.remote)
        self._robot = config.robot
        self._ttl = config.ttl
        self.deadline = math.inf
        """When to call `expire`, unless another command has come."""

    def step(self, command: Command, now: float) -> Wheels:
        # The executor may be someone else's program, so the limits are held here too.
        self.deadline = now + min(command.ttl, self._ttl)
        if self._trusts_stamps:
            # However long the scan and the command took, it ends when the shield meant it to.
            self.deadline = min(self.deadline, command.stamp + command.age + self._ttl)
        if self.deadline <= now:
            return self.expire(now, "stopped: commands come too late to be safe")
        robot = self._robot
        excess = max(
            1.0, abs(command.v) / robot.max_speed, abs(command.omega) / robot.max_turn_rate
        )
        v, omega = command.v / excess, command.omega / excess
        return Wheels(
            v,
            omega,
            command.reason,
            command.stamp,
            command.broken,
            command.outcome,
            command.rejected,
            is_blocked=command.blocked is not None,
            time=now,
            uncertainty=command.uncertainty,
            outputs=command.outputs,
        )

    def expire(self, now: float, reason: str = "stopped: the last command expired") -> Wheels:
        self.deadline = math.inf
        return Wheels(0.0, 0.0, reason, None, time=now)

    def restrain(self, asked: Wheels, feedback: Feedback, hold: str | None) -> Wheels:
        """What the wheels may really be told. `hold` says why they must rest, if they must."""
        if hold or feedback.is_held:
            held = replace(feedback, is_held=True, told=None)
            return _stopped(asked, hold or "stopped: by the base", held, is_blocked=False)
        # The executor hears of a bump too, but could act on it only at the next scan.
        velocity = asked.v, asked.omega
        if (
            feedback.bumpers
            and without_pushing(*velocity, feedback.bumpers, self._robot) != velocity
        ):
            return _stopped(asked, "blocked: a bumper is pressed", feedback, is_blocked=True)
        return asked if feedback is asked.feedback else replace(asked, feedback=feedback)


def _stopped(asked: Wheels, reason: str, feedback: Feedback, *, is_blocked: bool) -> Wheels:
    return replace(asked, v=0.0, omega=0.0, reason=reason, is_blocked=is_blocked, feedback=feedback)
