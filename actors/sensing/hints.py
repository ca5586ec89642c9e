"""Tells the odometry how the robot has probably moved, before a sweep is matched."""

import math

from sidestep import _core
from sidestep.common.poses import Pose, between
from sidestep.protocol.messages import Wheels
from sidestep.settings.sections import Config

# Encoders that show over this many times the top speed have been reset, or have wrapped round.
IMPOSSIBLE = 3.0


class Hints:
    """The motion is taken from the encoders, or else from what the wheels were told."""

    def __init__(self, config: Config, odometry: _core.Odometry) -> None:
        self.told = 0.0, 0.0
        self._odometry, self._robot, self._ttl = odometry, config.robot, config.ttl
        # The setting is an upper bound, so expect half of it.
        self.delay = config.robot.delay / 2
        self._counted: tuple[float, Pose] = -math.inf, (0.0, 0.0, 0.0)
        """The encoders' last reading, with its time."""
        self._has_encoders = False

    def hear(self, wheels: Wheels, now: float) -> None:
        # Someone else's motor actor may keep another clock.
        time = wheels.time if 0 <= now - wheels.time <= self._ttl else now
        feedback = wheels.feedback
        before, self.told = self.told, feedback.told or (wheels.v, wheels.omega)
        # The later hint prevails. So the count overrules an old command, which must not expire.
        if feedback.pose:
            self._tell(time)
            self._count(time, feedback.pose)
        if self.told != before or not self._has_encoders or time - self._counted[0] > self._ttl:
            self._tell(time)

    def _tell(self, time: float) -> None:
        start = time + self.delay
        self._odometry.hear(start, start + self._ttl, *self.told)

    def _count(self, time: float, pose: Pose) -> None:
        (then, last), self._counted = self._counted, (time, pose)
        if not 0 < (seconds := time - then) < math.inf:
            return
        x, y, turn = between(last, pose)
        v, omega = math.copysign(math.hypot(x, y), x) / seconds, turn / seconds
        excess = max(abs(v) / self._robot.max_speed, abs(omega) / self._robot.max_turn_rate)
        self._has_encoders = excess < IMPOSSIBLE
        if self._has_encoders:
            self._odometry.hear(then, time + self._ttl, v, omega, is_measured=True)
