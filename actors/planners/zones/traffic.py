"""Tells moving things from fixed ones, by comparing a scan with one a moment older."""

import cmath
import math
from array import array
from collections import deque
from typing import NamedTuple

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# The seconds between the two scans.
BASELINE = 0.5
# A thing counts as moving if its speed is between these, in m/s.
SLOWEST = 0.1
FASTEST = 2.5
# Returns that are over this many metres apart belong to two things.
GAP = 0.15
# A thing that is over this many metres wide is a wall.
WIDEST = 1.0
# A place was empty if all the beams within this many degrees of it went past it.
BESIDE = 2
_BEARINGS = [cmath.rect(1, math.radians(degree - 179.5)) for degree in range(360)]


class Mover(NamedTuple):
    """In the robot's frame. The velocity is over the ground."""

    points: list[complex]
    velocity: complex


class _Sight:
    """One scan's view, in the frame where the robot started."""

    def __init__(self, config: Config, cloud: Cloud) -> None:
        self._view, self._facing = array("f", cloud.view), cmath.rect(1, cloud.pose[2])
        self._scanner = complex(*cloud.pose[:2]) + complex(*config.lidar.mount[:2]) * self._facing
        self._slack = 2 * config.shield.position_error

    def things(self, within: float) -> list[list[complex]]:
        runs: list[list[complex]] = []
        for distance, bearing in zip(self._view, _BEARINGS, strict=True):
            if 0 < distance < within:
                point = self._scanner + distance * bearing * self._facing
                if not runs or abs(point - runs[-1][-1]) > GAP:
                    runs.append([])
                runs[-1].append(point)
        if len(runs) > 1 and abs(runs[0][0] - runs[-1][-1]) <= GAP:
            runs[0] = runs.pop() + runs[0]
        return [run for run in runs if len(run) > 2 and abs(run[0] - run[-1]) < WIDEST]

    def centre(self, points: list[complex]) -> complex:
        """Where a thing's centre is, if it is a disc of which only the near side shows."""
        distance, bearing = cmath.polar(sum(points) / len(points) - self._scanner)
        radius = abs(points[0] - points[-1]) / 2
        return self._scanner + cmath.rect(distance + math.pi / 4 * radius, bearing)

    def saw_through(self, points: list[complex]) -> bool:
        return sum(map(self._was_empty, points)) >= max(2, len(points) / 5)

    def _was_empty(self, point: complex) -> bool:
        distance, bearing = cmath.polar((point - self._scanner) / self._facing)
        degree = math.floor(math.degrees(bearing)) + 180
        beams = [self._view[(degree + step) % 360] for step in range(-BESIDE, BESIDE + 1)]
        # A zero is a lost echo. Those beside it cannot speak for the beam on the point itself.
        return bool(beams[BESIDE]) and min(filter(None, beams)) > distance + self._slack


class Traffic:
    def __init__(self, config: Config, sight: float) -> None:
        self._config = config
        # Far enough to see the whole of a thing, and where it came from.
        self._within = min(sight + WIDEST, 0.99 * config.lidar.max_range)
        self.clouds: deque[Cloud] = deque(maxlen=1 + math.ceil(BASELINE / config.period))
        """The scans of the last moment, the oldest first."""

    def see(self, cloud: Cloud) -> None:
        self.clouds.append(cloud)

    def movers(self) -> list[Mover]:
        old, new = self.clouds[0], self.clouds[-1]
        if (seconds := new.stamp - old.stamp) <= 0:
            return []
        before, now = _Sight(self._config, old), _Sight(self._config, new)
        if not (earlier := before.things(self._within)):
            return []
        robot, back = complex(*new.pose[:2]), cmath.rect(1, -new.pose[2])
        centres, movers = [before.centre(thing) for thing in earlier], []
        for thing in now.things(self._within):
            centre = now.centre(thing)
            _, match = min((abs(centre - was), index) for index, was in enumerate(centres))
            velocity = (centre - centres[match]) / seconds
            # A fixed thing's centre shifts too as more of it is seen, but no beam passes it.
            if SLOWEST < abs(velocity) < FASTEST and (
                before.saw_through(thing) or now.saw_through(earlier[match])
            ):
                movers.append(Mover([(point - robot) * back for point in thing], velocity * back))
        return movers
