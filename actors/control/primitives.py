"""The closed-loop controllers: one straight or one turn, run until the scans say it is done."""

import math
from typing import NamedTuple

from sidestep import _core
from sidestep.protocol.messages import Blockage, Cloud
from sidestep.settings.sections import Config, Robot

# The slowest that a task asks for, as a share of full speed. Wheels stall below some such speed.
CREEP = 0.25
# Cut to under this share of top speed, the wheels may not turn at all.
STANDSTILL = 0.1
# A turn is done when it would coast to within this many radians of its target.
TURN_TOLERANCE = 0.05
# After this many seconds without moving, the wheels are asked for `PUSH` times more at each step.
PUSH_AFTER = 0.5
PUSH = 1.3
# A turn that has crossed its target this often is as near as these wheels can get.
MAX_CROSSINGS = 2
# A robot that is further than this off its heading has been moved, and takes the new one.
LOST_HEADING = 0.5


class Move(NamedTuple):
    v: float
    omega: float
    reason: str
    blocked: Blockage | None = None


def wrap(angle: float) -> float:
    return math.remainder(angle, math.tau)


def is_held(robot: Robot, asked: Move, v: float, omega: float) -> bool:
    """Whether `v` and `omega` are too little of a move for the robot to get anywhere."""
    turns = abs(omega) > STANDSTILL * robot.max_turn_rate
    return not turns and not (asked.v and abs(v) >= STANDSTILL * robot.max_speed)


def approach_speed(distance: float, latency: float, braking: float) -> float:
    """The speed that can be held for `latency` seconds and then braked, all within `distance`."""
    lag = braking * latency
    return math.sqrt(lag * lag + 2 * braking * max(distance, 0.0)) - lag


class StallDetector:
    """Raises the least speed that is asked of wheels that do not move, to get past a dead band."""

    def __init__(self, config: Config, creep: float, noise: float) -> None:
        self.creep = creep
        self.least = 0.0
        """The same, once the wheels have shown that they need it."""
        self.seconds = 0.0
        """Since the reading last changed by more than noise, less the robot's lag."""
        self._latency = config.period + config.robot.delay
        self._noise = noise
        self._mark, self._marked = math.inf, 0.0

    def observe(self, reading: float, stamp: float, most: float) -> None:
        if abs(reading - self._mark) > self._noise:
            self._mark, self._marked = reading, stamp
        self.seconds = stamp - self._marked - self._latency
        if self.seconds > PUSH_AFTER:
            self.creep = self.least = min(most, PUSH * self.creep)

    def excuse(self) -> None:
        """Does not count the time up to the next step against the wheels."""
        self._mark = math.inf


def turn_stalls(config: Config) -> StallDetector:
    # If its slowest turn were any faster, one step could jump over the tolerance.
    creep = min(CREEP * config.robot.max_turn_rate, 1.5 * TURN_TOLERANCE / config.period)
    return StallDetector(config, creep, noise=TURN_TOLERANCE / 2)


def turn_to_come(robot: Robot, cloud: Cloud) -> float:
    """The radians by which the robot would coast on, if it were told now to stop turning."""
    rate = cloud.velocity[1]
    return rate * (robot.delay + abs(rate) / robot.turn_acceleration) / 2


class Straight:
    """Holds a heading up to the stop line, or for `length` metres if that comes first."""

    def __init__(self, config: Config, heading: float, length: float = math.inf) -> None:
        self.heading = heading
        self._config = config
        self._corridors = _core.Corridors(config.tasks)
        self.stalls = StallDetector(config, CREEP * config.robot.max_speed, noise=0.01)
        self._length = length
        self._start: tuple[float, float] | None = None

    def step(self, cloud: Cloud, *, coast: bool = True) -> Move | None:
        """The next move, or `None` at the end. With `coast`, it ends in time to brake."""
        robot, latency = self._config.robot, self._config.period + self._config.robot.delay
        self._start = self._start or cloud.pose[:2]
        ahead = self._corridors.ahead(cloud.x, cloud.y)
        to_line = ahead[0] - self._config.tasks.stop if ahead else math.inf
        driven = math.dist(self._start, cloud.pose[:2])
        left = min(to_line, self._length - driven)

        # This is the paper's P_shield: the stretch that one more step would use up.
        creep, speed = self.stalls.creep, max(cloud.velocity[0], 0.0)
        shield = max(creep * latency, speed * robot.delay + speed * speed / (2 * robot.braking))
        if left <= (shield if coast else 0.0):
            self.stalls.excuse()
            return None
        self.stalls.observe(driven, cloud.stamp, robot.max_speed)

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
        self._way, self._crossings = math.copysign(1.0, angle), 0
        self.stalls = turn_stalls(config)
        self._name = "turning left" if angle > 0 else "turning right"

    def step(self, cloud: Cloud) -> Move | None:
        """The next move, or `None` at the end."""
        robot, latency = self._config.robot, self._config.period + self._config.robot.delay
        self._left -= wrap(cloud.pose[2] - self._last_heading)
        self._last_heading = cloud.pose[2]

        left = self._left - turn_to_come(robot, cloud)
        if left * self._way < 0:
            self._way, self._crossings = -self._way, self._crossings + 1
        if abs(left) <= TURN_TOLERANCE or self._crossings > MAX_CROSSINGS:
            return None

        self.stalls.observe(self._left, cloud.stamp, robot.max_turn_rate)
        # Each overshoot shows that the robot answers more sharply than its settings say.
        rate = approach_speed(abs(left), latency, robot.turn_acceleration) / 2**self._crossings
        return Move(
            0.0, self._way * min(robot.max_turn_rate, max(self.stalls.creep, rate)), self._name
        )
