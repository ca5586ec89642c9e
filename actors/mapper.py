"""The optional actor that finds the robot's place in a saved map, or in one that it makes."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING

from sidestep.actors.mapping.new_map import NewMap
from sidestep.actors.mapping.saved_map import SavedMap
from sidestep.actors.mapping.tour import Tour
from sidestep.actors.walls import walls_in
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, then
from sidestep.home.grid import Grid
from sidestep.home.notes import Notes, read_notes, write_notes
from sidestep.protocol.doubt import doubt_between
from sidestep.protocol.jobs import Report
from sidestep.protocol.messages import Cloud, Fix, Walls
from sidestep.settings.sections import Config

if TYPE_CHECKING:
    from sidestep.home.upkeep import Upkeep

# A visit to a saved map ends with each job, or else after this many seconds.
VISIT = 120.0


def read_map(config: Config) -> Grid | None:
    if not config.map.file:
        return None
    from sidestep.home.reading import read_grid  # Its libraries take time and memory.

    return read_grid(Path(config.map.file))


def walls_of(config: Config) -> Walls | None:
    return walls_in(grid) if (grid := read_map(config)) else None


class Mapper:
    def __init__(self, config: Config, *, keeps_files: bool = False) -> None:
        """If it `keeps_files`, it writes what it learns back to `map.file`, and reads its notes."""
        self._config, self._keeps_files = config, keeps_files
        self._upkeep: Upkeep | None = None
        self._map: NewMap | SavedMap = self._open() or NewMap(config)
        self.walls: Walls | None = None
        """Those of the map, once it has changed or has been explored."""
        self._tour: Tour | None = None
        self._last: Cloud | None = None
        self._pose: Pose | None = None
        """Where the robot is in the map, if it is sure."""
        self._home: tuple[float, float] | None = None
        self._report, self._visited = Report(), 0.0
        self._hear(Report(is_exploring=config.map.explore))

    def step(self, message: Cloud | Report, now: float = 0.0) -> Fix | None:
        if isinstance(message, Cloud):
            return self._locate(message)
        self._hear(message)
        return None

    @property
    def has_mapped(self) -> bool:
        """Whether it has a map that is worth saving."""
        return self._map.has_mapped

    def grid(self, *, is_final: bool = False) -> Grid:
        """The map as it stands. A final one raises `InputError` unless it `has_mapped`."""
        return self._map.finish() if is_final else self._map.grid()

    def close(self) -> None:
        """Is called at the end of a run."""
        self._end_visit()
        if self._keeps_files and self._pose and (path := self._config.map.save):
            with contextlib.suppress(InputError):
                write_notes(Path(path), self.grid(), Notes(self._pose))

    def _open(self) -> SavedMap | None:
        if not (grid := read_map(self._config)):
            return None
        if not self._keeps_files:
            return SavedMap(self._config, grid, Notes())
        from sidestep.home.upkeep import Upkeep

        path = Path(self._config.map.file or "")
        if not self._config.map.save:  # Or else the run saves the map, once it has ended well.
            self._upkeep = Upkeep(path, grid)
        return SavedMap(self._config, grid, read_notes(path, grid))

    def _locate(self, cloud: Cloud) -> Fix:
        if not self._last:
            self._visited = cloud.stamp
        doubt, self._last = doubt_between(self._last or cloud, cloud), cloud
        origin, spread, standing = self._map.locate(cloud, doubt)
        self._pose = then(origin, cloud.pose) if standing == "sure" else None
        if self._pose and not self._home and self._config.map.file:
            self._home = self._pose[:2]
        if cloud.stamp - self._visited > VISIT:
            self._end_visit()
        if self._tour and self._pose:
            self._tour.look(self._pose[:2], cloud.stamp)
        fix = Fix(cloud.stamp, origin, spread, standing, cloud.doubt[0], home=self._home)
        return self._tour.add_to(fix) if self._tour else fix

    def _hear(self, report: Report) -> None:
        before, self._report = self._report, report
        if self._tour and not report.is_exploring:
            self._end_tour(self._tour)
        elif set(report.endings) - set(before.endings):
            self._end_visit()
        if report.is_exploring and not self._tour:
            self._tour = Tour(self._config.robot, self._map.seen)
            if isinstance(self._map, SavedMap):
                self._map.begin_exploring()
        if self._tour:
            self._tour.give_up(report.unreachable)

    def _end_tour(self, tour: Tour) -> None:
        self._tour = None
        if isinstance(self._map, SavedMap):
            before = self._map.settled
            self._map.end_exploring(is_whole=tour.is_whole)
            self._keep(self._map, before, is_routine=not tour.is_whole)
        elif tour.is_whole:  # Until then, the edge of what is known would pass for a wall.
            self.walls = walls_in(self.grid())

    def _end_visit(self) -> None:
        self._visited = self._last.stamp if self._last else 0.0
        if isinstance(self._map, SavedMap):
            before = self._map.settled
            self._map.end_visit()
            self._keep(self._map, before, is_routine=True)

    def _keep(self, saved: SavedMap, before: Grid, *, is_routine: bool) -> None:
        if saved.settled is not before:
            self.walls = walls_in(saved.settled)
        # A robot that has never found itself may be in another building.
        if self._upkeep and self._home and (self._config.map.update or not is_routine):
            self._upkeep.save(
                saved.settled, Notes(self._pose, saved.votes()), is_routine=is_routine
            )
