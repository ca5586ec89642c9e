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
        self._aim: tuple[Point, float, bool] | None = None
        self._looked, self._found = -math.inf, math.inf

    @property
    def is_whole(self) -> bool:
        return self._looked - self._found > SETTLING

    def look(self, here: Point, stamp: float) -> None:
        if stamp - self._looked > LOOKING:
            self._aim, self._looked = self._explorer.aim(self._seen(), here), stamp
            self._found = stamp if self._aim else min(self._found, stamp)

    def add_to(self, fix: Fix) -> Fix:
        if not self._aim:
            return replace(fix, is_whole=self.is_whole)
        frontier, metres, is_tight = self._aim
        return replace(fix, frontier=frontier, way_length=metres, is_tight=is_tight)

    def give_up(self, frontier: Point | None) -> None:
        """Only the planner knows whether the robot is getting nowhere, or is merely being held."""
        if self._aim and frontier == self._aim[0]:
            self._explorer.write_off()
