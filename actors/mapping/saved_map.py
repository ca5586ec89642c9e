"""A saved map: the robot is found in it, and while it is sure of its place, keeps it current."""

import math

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, then
from sidestep.home.grid import Grid
from sidestep.home.notes import Notes
from sidestep.protocol.doubt import StepDoubt
from sidestep.protocol.messages import Cloud, Standing, confirmed, was_carried
from sidestep.settings.sections import Config

# While it explores, the robot takes what it has seen into its map every this many seconds.
REVISING = 5.0


class SavedMap:
    def __init__(self, config: Config, grid: Grid, notes: Notes) -> None:
        self._config, self._eye = config, config.lidar.mount[:2]
        self._keeper, self._hint = _core.Keeper(grid, self._eye, notes.votes), notes.pose
        self._localiser: _core.Localiser | None = None
        self._opened = self._grid = self.settled = grid
        """The map without what an exploration that is under way has added."""
        self._is_exploring, self._is_found, self._revised = False, False, -math.inf

    @property
    def has_mapped(self) -> bool:
        return self._grid is not self._opened

    def locate(self, cloud: Cloud, doubt: StepDoubt) -> tuple[Pose, float, Standing]:
        if not self._localiser:
            self._localiser = _core.Localiser(self._grid, self._eye, self._start(cloud), self._hint)
        seen, was_found = confirmed(cloud), self._is_found
        origin, spread, standing = self._localiser.update(seen.x, seen.y, cloud.pose, doubt)
        self._is_found = standing in ("sure", "shaken")
        if standing == "sure":
            self._keeper.observe(seen.x, seen.y, then(origin, cloud.pose), spread)
        elif was_found and not self._is_found:
            self._keeper.retract()
        if self._is_exploring and cloud.stamp - self._revised > REVISING:
            self._revised = cloud.stamp
            self._revise()
        return origin, spread, standing

    def grid(self) -> Grid:
        return self._grid

    def seen(self) -> Grid:
        """What this exploration has seen. It goes everywhere again, since anything may be stale."""
        return Grid(*self._keeper.seen())

    def votes(self) -> bytes:
        return self._keeper.votes()

    def begin_exploring(self) -> None:
        self._keeper.start_afresh()
        self._is_exploring = True

    def end_exploring(self, *, is_whole: bool) -> None:
        """One that is cut short counts as any other visit, unless the run saves it as a draft."""
        self._is_exploring = False
        if (is_whole or self._config.map.save) and self._keeper.accept():
            self.settled = Grid(*self._keeper.grid())
        self.end_visit()

    def end_visit(self) -> None:
        if self._is_exploring:
            return
        if not self._config.map.update:
            self._keeper.start_afresh()
        elif self._keeper.vote():
            self.settled = Grid(*self._keeper.grid())
        self._adopt(self.settled)

    def finish(self) -> Grid:
        if self._is_exploring:
            self._revise()
        if not self.has_mapped:
            raise InputError(
                f"what the robot saw does not fit the map {self._config.map.file}, so nothing was "
                "saved: check that it is the map of this building, or give map.start"
            )
        return self._grid

    def _revise(self) -> None:
        revised = self._keeper.revised()
        self._adopt(Grid(*revised) if revised else self.settled)

    def _adopt(self, grid: Grid) -> None:
        if self._localiser and grid != self._grid:
            self._localiser.adopt(grid)
        self._grid = grid

    def _start(self, cloud: Cloud) -> Pose | None:
        """It goes by the last fix, which the scans carry, in case the actor was restarted."""
        origin, is_moved = self._config.map.start, cloud.carries > 0
        if cloud.fix and cloud.fix.standing in ("sure", "shaken"):
            origin, is_moved = cloud.fix.origin, was_carried(cloud)
        return then(origin, cloud.pose) if origin and not is_moved else None
