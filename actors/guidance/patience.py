"""Counts the time for which the robot has got no nearer to one target."""

import math
from collections import Counter

from sidestep.actors.guidance.path import Point
from sidestep.settings.sections import Config

# To measure progress, the floor is cut into squares with sides of at most this many metres.
SQUARE = 0.5
# Reaching a square is progress only this many times, so that driving in circles does not count.
RETRACINGS = 4


class Patience:
    """The guide makes a new one for each leg of a journey, and gives up by what it has counted."""

    def __init__(self, config: Config, start: Point) -> None:
        self.idle = 0.0
        """Seconds since the robot last made progress."""
        self.stuck = 0.0
        """Seconds since then in which it has pushed without moving."""
        self.blocked = 0.0
        """Seconds since a path was last open."""
        self.blocked_in_all = 0.0
        """Seconds of this whole leg in which no path was open."""
        self._side = min(SQUARE, config.robot.max_speed * config.goal.patience / 4)
        self._anchor, self._passes = start, Counter[Point]()

    def spend(self, seconds: float, place: Point, *, is_stuck: bool) -> None:
        self.idle = 0.0 if self._has_progressed(place) else self.idle + seconds
        if is_stuck:
            self.stuck += seconds
        elif not self.idle:
            self.stuck = 0.0

    def _has_progressed(self, place: Point) -> bool:
        if math.dist(self._anchor, place) < self._side:
            return False
        self._anchor, square = place, (place[0] // self._side, place[1] // self._side)
        self._passes[square] += 1
        return self._passes[square] <= RETRACINGS
