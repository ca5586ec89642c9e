"""The optional actor that finds the robot's place in a saved map, or in one that it makes."""

import math
from pathlib import Path

from sidestep.actors.mapping.new_map import NewMap
from sidestep.actors.mapping.saved_map import SavedMap
from sidestep.actors.mapping.tour import Tour
from sidestep.actors.walls import walls_in
from sidestep.common.poses import Pose, then
from sidestep.home.grid import Grid
from sidestep.home.notes import Notes, read_notes
from sidestep.protocol.doubt import doubt_between
from sidestep.protocol.jobs import Report
from sidestep.protocol.messages import Cloud, Fix, Hint, Walls
from sidestep.settings.sections import Config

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
        self.keeps_files = keeps_files
        self._config, self._map = config, _open(config, keeps_files=keeps_files)
        self.pose: Pose | None = None
        """Where the robot is in the map, if it is sure."""
        self.walls: Walls | None = None
        """Those of the map once it has been explored or has changed. Each change makes new ones."""
        self._tour: Tour | None = None
        self._last: Cloud | None = None
        self._report, self._visited = Report(), math.inf
        self._hear(Report(is_exploring=config.map.explore))

    def step(self, message: Cloud | Report | Hint, now: float = 0.0) -> Fix | None:
        if isinstance(message, Cloud):
            return self._locate(message)
        if isinstance(message, Report):
            self._hear(message)
        elif isinstance(self._map, SavedMap):
            self._map.suggested = message.pose
        return None

    @property
    def has_mapped(self) -> bool:
        """Whether it has a map that is worth saving."""
        return self._map.has_mapped

    def grid(self, *, is_final: bool = False) -> Grid:
        """The map as it stands. A final one raises `InputError` unless it `has_mapped`."""
        return self._map.finish() if is_final else self._map.grid()

    def warnings(self) -> list[str]:
        """Where the final map is doubtful, and why."""
        return self._map.warnings()

    def end_visit(self) -> None:
        """Is also called at the end of a run."""
        self._visited = math.inf
        if self._map.end_visit():
            self.walls = walls_in(self.grid())

    def _locate(self, cloud: Cloud) -> Fix:
        doubt, self._last = doubt_between(self._last or cloud, cloud), cloud
        origin, spread, standing = self._map.locate(cloud, doubt)
        self.pose = then(origin, cloud.pose) if standing == "sure" else None
        self._visited = min(self._visited, cloud.stamp)
        if cloud.stamp - self._visited > VISIT:
            self.end_visit()
        if self._tour and self.pose:
            was_whole = self._tour.is_whole
            self._tour.look(self.pose[:2], cloud.stamp)
            # Until then, the edge of what is known would pass for a wall.
            if self._tour.is_whole and not was_whole:
                self.walls = walls_in(self.grid())
        fix = Fix(cloud.stamp, origin, spread, standing, cloud.doubt[0], home=self._map.home)
        return self._tour.add_to(fix) if self._tour else fix

    def _hear(self, report: Report) -> None:
        before, self._report = self._report, report
        has_ended = any(ending not in before.endings for ending in report.endings)
        if self._tour and not report.is_exploring:
            self._map.end_exploring(is_whole=self._tour.is_whole)
            self._tour, has_ended = None, True
        if has_ended:
            self.end_visit()
        if report.is_exploring and not self._tour:
            self._tour = Tour(self._config.robot, self._map.seen)
            self._map.begin_exploring()
        if self._tour:
            self._tour.give_up(report.unreachable)


def _open(config: Config, *, keeps_files: bool) -> NewMap | SavedMap:
    if not (config.map.file and (grid := read_map(config))):
        return NewMap(config)
    if not keeps_files:
        return SavedMap(config, grid, Notes(), None)
    from sidestep.home.upkeep import Upkeep

    # With `map.save`, it is the run that saves the map, once it has ended well.
    path = Path(config.map.file)
    upkeep = None if config.map.save else Upkeep(path, grid)
    return SavedMap(config, grid, read_notes(path, grid), upkeep)
