"""One exploration: it offers one frontier, an edge of the known floor, after another."""

import math
from collections.abc import Callable
from dataclasses import replace

from sidestep import _core
from sidestep.common.poses import Point
from sidestep.home.grid import Grid
from sidestep.protocol.messages import Fix
from sidestep.settings.sections import Robot

# It looks for a frontier every this many seconds.
LOOKING = 1.0
# After this many seconds with no frontier, the map is whole.
SETTLING = 2.5


class Tour:
    def __init__(self, robot: Robot, seen: Callable[[], Grid]) -> None:
        self._explorer, self._seen = _core.Explorer(robot.inner_radius), seen
        self._frontier: Point | None = None
        self._tight_way: float | None = None
        self._looked, self._found = -math.inf, math.inf

    @property
    def is_whole(self) -> bool:
        return self._looked - self._found > SETTLING

    def look(self, here: Point, stamp: float) -> None:
        if stamp - self._looked > LOOKING:
            self._frontier, self._tight_way = self._explorer.aim(self._seen(), here)
            self._looked = stamp
            self._found = stamp if self._frontier else min(self._found, stamp)

    def add_to(self, fix: Fix) -> Fix:
        return replace(
            fix, frontier=self._frontier, is_whole=self.is_whole, tight_way=self._tight_way
        )

    def give_up(self, frontier: Point | None) -> None:
        """Only the planner knows whether the robot is getting nowhere, or is merely being held."""
        if frontier and frontier == self._frontier:
            self._explorer.write_off()
