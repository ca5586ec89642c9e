"""How real motors answer their signals. `truth` says how the robot is really built."""

import math
from typing import NamedTuple

from sidestep.settings.sections import Config

# A servo goes no faster beyond this many microseconds from its neutral.
SERVO_FLATTENS = 110
# Tyres flex on a gentle curve. They slide once the wheels' speeds are this share off their mean.
FLEX = 0.25


class Effort(NamedTuple):
    """What a signal does to one wheel, in m/s."""

    push: float
    """The speed that the wheel would reach with no friction."""
    friction: float = 0.0

    @property
    def speed(self) -> float:
        """The speed that it comes to, if the tyre rolls freely."""
        return self.push - _within(self.push, self.friction)


Efforts = tuple[Effort, Effort]


class Wheels:
    """Two wheels that close in on their speeds, with `sim.delay` as the time constant.

    A robot with four wheels must drag its tyres sideways to turn, which costs it `motor.scrub`.
    """

    def __init__(self, truth: Config) -> None:
        self.speeds = 0.0, 0.0
        self.travel = 0.0, 0.0
        """The metres that each wheel has rolled forwards."""
        self._lag, self._scrub = max(1e-3, truth.sim.delay), truth.motor.scrub
        self._drag = 0.0

    def run(self, efforts: Efforts, seconds: float) -> None:
        share, (left, right) = -math.expm1(-seconds / self._lag), self.speeds
        sliding = math.tanh((abs(right - left) + 1e-9) / (FLEX * abs(right + left) + 1e-12))
        free = [
            Effort(speed + share * (effort.push - speed), share * effort.friction)
            for speed, effort in zip(self.speeds, efforts, strict=True)
        ]
        # The drag and each motor's friction depend on each other, and a few passes settle them.
        for _ in range(3 if self._scrub else 1):
            left = free[0]._replace(push=free[0].push + self._drag).speed
            right = free[1]._replace(push=free[1].push - self._drag).speed
            self._drag = _within(self._drag + (right - left) / 2, share * self._scrub * sliding)
        self.speeds = left, right
        self.travel = self.travel[0] + left * seconds, self.travel[1] + right * seconds


def efforts_of(truth: Config, levels: tuple[float | None, float | None]) -> Efforts:
    """Those of motors on the Pi's pins."""
    motors = truth.outputs

    def effort(side: int) -> Effort:
        level, gain = levels[side], motors.gain[side]
        offset = 0.0 if level is None else _within(level - motors.neutral[side], SERVO_FLATTENS)
        return Effort(offset / gain, motors.dead_band[side] / abs(gain))

    return effort(0), effort(1)


def velocity(truth: Config, left: float, right: float) -> tuple[float, float]:
    return (left + right) / 2, (right - left) / truth.robot.track


def _within(value: float, most: float) -> float:
    return max(-most, min(most, value))
