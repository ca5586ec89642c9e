"""One exploration: it offers one frontier, an edge of the known floor, after another."""

import math
from collections.abc import Callable

from sidestep import _core
from sidestep.home.grid import Grid
from sidestep.settings.sections import Robot

# It looks for a frontier every this many seconds.
LOOKING = 1.0
# After this many seconds with no frontier, the map is whole.
SETTLING = 2.5

Point = tuple[float, float]


class Tour:
    def __init__(self, robot: Robot, seen: Callable[[], Grid]) -> None:
        self._explorer, self._seen = _core.Explorer(robot.inner_radius), seen
        self.frontier: Point | None = None
        self._looked, self._found = -math.inf, math.inf

    @property
    def is_whole(self) -> bool:
        return self._looked - self._found > SETTLING

    def look(self, here: Point, stamp: float) -> None:
        if stamp - self._looked > LOOKING:
            self._looked, self.frontier = stamp, self._explorer.aim(self._seen(), here)
            self._found = stamp if self.frontier else min(self._found, stamp)

    def give_up(self, frontier: Point | None) -> None:
        """Only the planner knows whether the robot is getting nowhere, or is merely being held."""
        if frontier and frontier == self.frontier:
            self._explorer.write_off()
