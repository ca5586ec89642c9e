"""Turns raw sweeps into de-skewed points in the robot's frame, with the pose."""

import math

from sidestep import _core
from sidestep.protocol.messages import Checkpoint, Cloud, Command, Sweep
from sidestep.settings.sections import Config


class Lidar:
    def __init__(self, config: Config) -> None:
        self._odometry = _core.Odometry(config.robot, config.lidar)
        # The setting is an upper bound, so expect half of it.
        self._delay = config.robot.delay / 2
        self._stamp = -math.inf
        self._stepped = -math.inf

    def step(self, message: Sweep | Command | Checkpoint, now: float) -> Cloud | None:
        if isinstance(message, Checkpoint):
            self._resume(message)
            return None
        if isinstance(message, Command):
            # It was made within a moment of the last cloud, however long it has waited here.
            start = self._stepped + self._delay
            self._odometry.hear(start, start + message.ttl, message.v, message.omega)
            return None

        # After a clock is set back, one sweep is refused and the rest are newer than that one.
        previous, self._stamp, self._stepped = self._stamp, message.stamp, now
        if message.stamp <= previous:
            return None
        estimate = self._odometry.update(
            message.angles, message.ranges, message.stamp, message.duration, message.pose
        )
        return Cloud(message.stamp, message.duration, now - message.stamp, *estimate)

    def _resume(self, last: Checkpoint) -> None:
        """Takes over from an actor that ended."""
        sweep = last.sweep
        pose = sweep.pose or (0.0, 0.0, 0.0)
        self._odometry.resume(
            sweep.angles, sweep.ranges, sweep.stamp, sweep.duration, pose, last.velocity
        )
        self._stamp, self._stepped = sweep.stamp, last.stepped
        if last.command:
            self.step(last.command, last.stepped)
