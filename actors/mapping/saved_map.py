"""A saved map: the robot is found in it, and while it is sure of its place, keeps it current."""

import math
from typing import TYPE_CHECKING

from sidestep import _core
from sidestep.common.errors import InputError, warn
from sidestep.common.poses import Point, Pose, then
from sidestep.home.grid import Grid
from sidestep.home.notes import Notes
from sidestep.protocol.doubt import StepDoubt
from sidestep.protocol.messages import Cloud, Standing, confirmed, was_carried
from sidestep.settings.sections import Config

if TYPE_CHECKING:
    from sidestep.home.upkeep import Upkeep

# While it explores, the robot takes what it has seen into its map every this many seconds.
REVISING = 5.0
# Someone within this many metres may be waiting for the robot, and would pass for furniture.
BESIDE = 1.5
MISFIT = (
    "what the robot saw does not fit the map {} well enough, so nothing was saved: check that it "
    "is the map of this building, or give map.start"
)


class SavedMap:
    def __init__(self, config: Config, grid: Grid, notes: Notes, upkeep: "Upkeep | None") -> None:
        self._config, self._upkeep, self._eye = config, upkeep, config.lidar.mount[:2]
        self._keeper, self._hint = _core.Keeper(grid, self._eye, notes.votes), notes.pose
        self._localiser: _core.Localiser | None = None
        self._opened = self._settled = self._grid = grid
        """The map as it was read, as it stands, and with what is being explored."""
        self.home: Point | None = None
        """Where the run began, or where the robot was first found if it had been carried."""
        self._pose: Pose | None = None
        """Where it last was, unless it has been lost since."""
        self._is_proven = False
        """Whether it has been beyond doubt there. Being sure is enough to drive, not to write."""
        self.suggested: Pose | None = None
        """Roughly where someone says that the robot is. It counts for one scan."""
        self._is_exploring, self._revised = False, -math.inf

    @property
    def has_mapped(self) -> bool:
        return self._grid is not self._opened

    def locate(self, cloud: Cloud, doubt: StepDoubt) -> tuple[Pose, float, Standing]:
        if not self._localiser:
            self._first = cloud.pose
            self._localiser = _core.Localiser(self._grid, self._eye, self._start(cloud), self._hint)
        seen = confirmed(cloud)
        origin, spread, standing = self._localiser.update(seen.x, seen.y, cloud.pose, doubt)
        suggested, self.suggested = self.suggested, None
        if suggested and standing not in ("sure", "shaken"):
            # If the scan does not bear it out, the search of the whole map goes on.
            nearby = _core.Localiser(self._grid, self._eye, suggested, None)
            if (found := nearby.update(seen.x, seen.y, cloud.pose, doubt))[2] == "sure":
                self._localiser, (origin, spread, standing) = nearby, found
        if standing == "sure":
            if self._is_proven and not self._localiser.is_proven:  # Lost and found in one scan.
                self._lose()
            self._pose = then(origin, cloud.pose)
            self.home = self.home or then(origin, cloud.pose if cloud.carries else self._first)[:2]
            self._is_proven = self._localiser.is_proven
            if all(math.hypot(track.x, track.y) > BESIDE for track in cloud.tracks()):
                self._keeper.observe(seen.x, seen.y, self._pose, spread)
        elif standing != "shaken" and self._pose:
            self._lose()
        if self._is_exploring and cloud.stamp - self._revised > REVISING:
            self._revised = cloud.stamp
            self._revise()
        return origin, spread, standing

    def grid(self) -> Grid:
        return self._grid

    def seen(self) -> Grid:
        """What this exploration has seen. It goes everywhere again, since anything may be stale."""
        return Grid(*self._keeper.seen())

    def begin_exploring(self) -> None:
        self._keeper.start_afresh()
        self._is_exploring = True

    def end_exploring(self, *, is_whole: bool) -> None:
        """One that is cut short counts as any other visit, unless the run saves it as a draft."""
        self._is_exploring = False
        if self._is_proven and (is_whole or self._config.map.save) and self._keeper.accept():
            self._settled = Grid(*self._keeper.grid())
            self._save(is_routine=False)
        elif is_whole and self._upkeep:
            warn(MISFIT.format(self._config.map.file))

    def end_visit(self) -> bool:
        """Says whether the map has changed."""
        if self._is_exploring:
            return False
        if self._is_proven and self._config.map.update:
            if self._keeper.vote():
                self._settled = Grid(*self._keeper.grid())
            self._save(is_routine=True)
        else:
            self._keeper.start_afresh()
        return self._adopt(self._settled)

    def finish(self) -> Grid:
        if self._is_exploring:
            self._revise()
        if not self.has_mapped:
            raise InputError(MISFIT.format(self._config.map.file))
        return self._grid

    def warnings(self) -> list[str]:
        """What was seen from a doubtful place has been left out."""
        return []

    def _lose(self) -> None:
        if self._is_proven:
            self._keeper.retract()
        else:
            self._keeper.start_afresh()
        self._pose, self._is_proven = None, False

    def _revise(self) -> None:
        # Against its own views, a robot in the wrong place would come to be beyond doubt.
        if self._is_proven:
            revised = self._keeper.revised()
            self._adopt(Grid(*revised) if revised else self._settled)

    def _adopt(self, grid: Grid) -> bool:
        is_new, self._grid = grid != self._grid, grid
        if self._localiser and is_new:
            self._localiser.adopt(grid)
        return is_new

    def _save(self, *, is_routine: bool) -> None:
        if self._upkeep:
            notes = Notes(self._pose, self._keeper.votes())
            self._upkeep.save(self._settled, notes, is_routine=is_routine)

    def _start(self, cloud: Cloud) -> Pose | None:
        """It goes by the last fix, which the scans carry, in case the actor was restarted."""
        origin, is_moved = self._config.map.start, cloud.carries > 0
        if cloud.fix and cloud.fix.standing in ("sure", "shaken"):
            origin, is_moved = cloud.fix.origin, was_carried(cloud)
        return then(origin, cloud.pose) if origin and not is_moved else None
