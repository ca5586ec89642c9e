"""The optional actor that finds the robot's place in a saved map, or in one that it makes."""

import math
from pathlib import Path
from typing import overload

from sidestep import _core
from sidestep.actors.walls import walls_in
from sidestep.common.poses import then
from sidestep.home.grid import Grid
from sidestep.protocol.doubt import doubt_between
from sidestep.protocol.jobs import Report
from sidestep.protocol.messages import Cloud, Fix, Walls, confirmed, was_carried
from sidestep.settings.sections import Config

# While exploring, it looks for a frontier (an edge of the known floor) every this many seconds.
LOOKING = 1.0
# After this many seconds with no frontier, the map is whole.
SETTLING = 2.5
# It explores only through gaps that leave this many metres on each side of the robot.
SPARE = 0.06


def read_map(config: Config) -> Grid | None:
    if not config.map.file:
        return None
    from sidestep.home.reading import read_grid  # Its libraries take time and memory.

    return read_grid(Path(config.map.file))


def walls_of(config: Config) -> Walls | None:
    return walls_in(grid) if (grid := read_map(config)) else None


class Mapper:
    def __init__(self, config: Config) -> None:
        self._config, self._eye, self._saved = config, config.lidar.mount[:2], read_map(config)
        self._made = _core.Mapper(self._eye, config.goal.origin)
        self._explorer = _core.Explorer(config.robot.inner_radius + SPARE)
        self._core: _core.Localiser | _core.Mapper | None = None
        self._last: Cloud | None = None
        self._frontier: tuple[float, float] | None = None
        self._looked, self._found = -math.inf, math.inf
        self._is_exploring = config.map.explore

    @overload
    def step(self, message: Cloud, now: float = ...) -> Fix: ...
    @overload
    def step(self, message: Report, now: float = ...) -> None: ...
    def step(self, message: Cloud | Report, now: float = 0.0) -> Fix | None:
        if isinstance(message, Cloud):
            return self._locate(message)
        if message.is_exploring != self._is_exploring:
            self._is_exploring, self._frontier, self._found = message.is_exploring, None, math.inf
        # Only the planner knows whether the robot is getting nowhere, or is merely being held.
        if self._frontier and message.unreachable == self._frontier:
            self._explorer.write_off()
        return None

    def grid(self, *, is_final: bool = False) -> Grid:
        """The map that it has made."""
        if is_final:
            self._made.finish()
        return Grid(*self._made.grid())

    def _locate(self, cloud: Cloud) -> Fix:
        core, seen = self._core or self._begin(cloud), confirmed(cloud)
        doubt, self._last = doubt_between(self._last or cloud, cloud), cloud
        origin, spread, standing = core.update(seen.x, seen.y, cloud.pose, doubt)
        if self._is_exploring and standing == "sure" and cloud.stamp - self._looked > LOOKING:
            self._looked, here = cloud.stamp, then(origin, cloud.pose)[:2]
            self._frontier = self._explorer.aim(self.grid(), here)
            self._found = cloud.stamp if self._frontier else min(self._found, cloud.stamp)
        is_whole = self._looked - self._found > SETTLING
        return Fix(cloud.stamp, origin, spread, standing, cloud.doubt[0], self._frontier, is_whole)

    def _begin(self, cloud: Cloud) -> _core.Localiser | _core.Mapper:
        """Starts from the last fix, which the scans carry, in case the actor was restarted."""
        origin, is_moved = self._config.map.start, cloud.carries > 0
        if cloud.fix and cloud.fix.standing in ("sure", "shaken"):
            origin, is_moved = cloud.fix.origin, was_carried(cloud)
        start = then(origin, cloud.pose) if origin and not is_moved else None
        saved, self._saved = self._saved, None
        self._core = _core.Localiser(saved, self._eye, start, None) if saved else self._made
        return self._core
