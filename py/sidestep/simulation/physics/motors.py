"""How fast the wheels really turn, given what they were told."""

import random
from collections import deque

from sidestep.settings.sections import Config

# The time constant, in seconds, with which a wheel closes in on the speed that it was given.
LAG = 0.06
# One wheel is faster than the other by this share, or by more if `sim.veer` asks for more.
MISMATCH = 0.03


class Motors:
    def __init__(self, config: Config, draw: random.Random) -> None:
        self._robot, self._sim = robot, sim = config.robot, config.sim
        self._speed_gain = 1 + sim.speed_error * draw.uniform(-1, 1)
        self._turn_gain = 1 + sim.speed_error * draw.uniform(-1, 1)
        self._mismatch = draw.choice((-1, 1)) * max(MISMATCH, sim.veer * robot.track)
        self._pending: deque[tuple[float, float, float]] = deque()
        self._target, self._v, self._omega = (0.0, 0.0), 0.0, 0.0

    def command(self, time: float, v: float, omega: float) -> None:
        track, sim = self._robot.track, self._sim
        left, right = (
            speed * (abs(speed) >= sim.dead_band)
            for speed in (v - omega * track / 2, v + omega * track / 2)
        )
        v, omega = self._speed_gain * (left + right) / 2, self._turn_gain * (right - left) / track
        self._pending.append((time + sim.delay, v, omega))

    def run(self, time: float, seconds: float) -> tuple[float, float]:
        """The speeds of the left and the right tyre, for `seconds` from `time`."""
        while self._pending and self._pending[0][0] <= time + seconds / 2:
            self._target = self._pending.popleft()[1:]
        robot, (v, omega) = self._robot, self._target
        turn, unequal = self._omega * robot.track / 2, self._mismatch / 2
        speeds = (self._v - turn) * (1 - unequal), (self._v + turn) * (1 + unequal)
        is_braking = (v - self._v) * self._v < 0
        most = robot.braking if is_braking else robot.acceleration
        self._v += seconds * _within((v - self._v) / LAG, most)
        self._omega += seconds * _within((omega - self._omega) / LAG, robot.turn_acceleration)
        return speeds


def _within(value: float, most: float) -> float:
    return most if value > most else -most if value < -most else value
