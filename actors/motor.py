"""Passes commands to the wheels, and stops them when a command expires."""

import math

from sidestep.messages import Command, Wheels
from sidestep.settings import Config


class Motor:
    def __init__(self, config: Config) -> None:
        self._robot = config.robot
        self._ttl = config.ttl
        self.deadline = math.inf
        """When to call `expire`, unless another command has come."""

    def step(self, command: Command, now: float) -> Wheels:
        # The executor may be someone else's program, so the limits are held here too.
        self.deadline = now + min(command.ttl, self._ttl)
        robot = self._robot
        excess = max(
            1.0, abs(command.v) / robot.max_speed, abs(command.omega) / robot.max_turn_rate
        )
        return Wheels(command.v / excess, command.omega / excess, command.reason, command.stamp)

    def expire(self) -> Wheels:
        self.deadline = math.inf
        return Wheels(0.0, 0.0, "stopped: the last command expired", None)
