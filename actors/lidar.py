"""Turns raw sweeps into de-skewed points in the robot's frame, with the pose."""

import math

from sidestep import _core
from sidestep.common.poses import Pose, between
from sidestep.protocol.messages import Checkpoint, Cloud, Command, Sweep, Wheels
from sidestep.settings.sections import Config

# Encoders that show over this many times the top speed have been reset, or have wrapped round.
IMPOSSIBLE = 3.0


class Lidar:
    def __init__(self, config: Config) -> None:
        self._odometry = _core.Odometry(config.robot, config.lidar)
        # The setting is an upper bound, so expect half of it.
        self._delay = config.robot.delay / 2
        self._robot, self._ttl = config.robot, config.ttl
        self._told = 0.0, 0.0
        self._counted: tuple[float, Pose] = -math.inf, (0.0, 0.0, 0.0)
        """The encoders' last reading, with its time."""
        self._stamp = -math.inf
        self._stepped = -math.inf

    def step(self, message: Sweep | Wheels | Command | Checkpoint, now: float) -> Cloud | None:
        if isinstance(message, Wheels):
            self._hear(message, now)
            return None
        if isinstance(message, Checkpoint):
            self._resume(message)
            return None
        if isinstance(message, Command):
            # Checkpoints hold one, and so do recordings of the first release in place of `wheels`.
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

    def _hear(self, wheels: Wheels, now: float) -> None:
        """Takes a hint of the motion: from the encoders, or else from what the wheels were told."""
        # Someone else's motor actor may keep another clock.
        time = wheels.time if 0 <= now - wheels.time <= self._ttl else now
        feedback = wheels.feedback
        if feedback.pose:
            self._count(time, feedback.pose)
        before, self._told = self._told, feedback.told or (wheels.v, wheels.omega)
        if self._told != before or time - self._counted[0] > self._ttl:
            start = time + self._delay
            self._odometry.hear(start, start + self._ttl, *self._told)

    def _count(self, time: float, pose: Pose) -> None:
        (then, last), self._counted = self._counted, (time, pose)
        if 0 < (seconds := time - then) < math.inf:
            x, y, turn = between(last, pose)
            v, omega, robot = (
                math.copysign(math.hypot(x, y), x) / seconds,
                turn / seconds,
                self._robot,
            )
            if max(abs(v) / robot.max_speed, abs(omega) / robot.max_turn_rate) < IMPOSSIBLE:
                self._odometry.hear(then, time + self._ttl, v, omega, is_measured=True)
                return
        self._told = math.nan, math.nan  # So what they were told is taken in their place.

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
