"""The closed-loop controllers: one straight or one turn, run until the scans say it is done."""

import math
from typing import NamedTuple

from sidestep import _core
from sidestep.messages import Cloud
from sidestep.settings import Config

# The slowest that a task asks for, as a share of full speed. Wheels stall below some such speed.
CREEP = 0.25
# A turn is done when it would coast to within this many radians of its target.
TURN_TOLERANCE = 0.05
# A turn that gets no further asks for full speed after the first time, and gives up at the second.
PUSH_AFTER, GIVE_UP_AFTER = 0.8, 2.5
# A robot that is further than this off its heading has been moved, and takes the new one.
LOST_HEADING = 0.5


class Move(NamedTuple):
    v: float
    omega: float
    reason: str


class BlockedError(Exception):
    """The robot is getting nowhere. The message says why."""


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def approach_speed(distance: float, latency: float, braking: float) -> float:
    """The speed that can be held for `latency` seconds and then braked, all within `distance`."""
    lag = braking * latency
    return math.sqrt(lag * lag + 2 * braking * max(distance, 0.0)) - lag


class Straight:
    """Holds a heading up to the stop line, or for `length` metres if that comes first."""

    def __init__(self, config: Config, heading: float, length: float = math.inf) -> None:
        self.heading = heading
        self._config = config
        self._corridors = _core.Corridors(config.tasks)
        self._length = length
        self._start: tuple[float, float] | None = None

    def step(self, cloud: Cloud, *, coast: bool = True) -> Move | None:
        """The next move, or `None` at the end. With `coast`, it ends in time to brake."""
        robot, latency = self._config.robot, self._config.period + self._config.robot.delay
        self._start = self._start or cloud.pose[:2]
        ahead = self._corridors.ahead(cloud.x, cloud.y)
        to_line = ahead[0] - self._config.tasks.stop if ahead else math.inf
        left = min(to_line, self._length - math.dist(self._start, cloud.pose[:2]))

        # This is the paper's P_shield: the stretch that one more step would use up.
        creep, speed = CREEP * robot.max_speed, max(cloud.velocity[0], 0.0)
        shield = max(creep * latency, speed * robot.delay + speed * speed / (2 * robot.braking))
        if left <= (shield if coast else 0.0):
            return None

        error = wrap(self.heading - cloud.pose[2])
        if abs(error) > LOST_HEADING:
            self.heading, error = cloud.pose[2], 0.0
        v = min(robot.max_speed, max(creep, approach_speed(left, latency, robot.braking)))
        omega = max(-robot.max_turn_rate, min(robot.max_turn_rate, error / (2 * latency)))
        return Move(v, omega, "driving straight")


class Turn:
    """Turns on the spot until the measured rotation from `heading` is `angle`."""

    def __init__(self, config: Config, heading: float, angle: float) -> None:
        self.heading = wrap(heading + angle)
        self._config = config
        self._left = angle
        self._last_heading = heading
        self._least_left = math.inf
        self._progressed = 0.0
        self._name = "turning left" if angle > 0 else "turning right"

    def excuse(self, stamp: float) -> None:
        """Does not count the time up to `stamp` against the wheels."""
        self._progressed = stamp

    def step(self, cloud: Cloud) -> Move | None:
        """The next move, or `None` at the end. Raises `BlockedError` if it gets nowhere."""
        robot, latency = self._config.robot, self._config.period + self._config.robot.delay
        self._left -= wrap(cloud.pose[2] - self._last_heading)
        self._last_heading = cloud.pose[2]

        rate = cloud.velocity[1]
        left = self._left - rate * (robot.delay + abs(rate) / robot.turn_acceleration) / 2
        if abs(left) <= TURN_TOLERANCE:
            return None

        if abs(self._left) < self._least_left - TURN_TOLERANCE:
            self._least_left, self._progressed = abs(self._left), cloud.stamp
        stuck_for = cloud.stamp - self._progressed - latency
        if stuck_for > GIVE_UP_AFTER:
            raise BlockedError("a turn timed out, because the wheels do not move")
        # Any faster, and one step could jump the tolerance.
        creep = min(CREEP * robot.max_turn_rate, 1.5 * TURN_TOLERANCE / self._config.period)
        rate = max(creep, approach_speed(abs(left), latency, robot.turn_acceleration))
        rate = robot.max_turn_rate if stuck_for > PUSH_AFTER else min(rate, robot.max_turn_rate)
        return Move(0.0, math.copysign(rate, left), self._name)
