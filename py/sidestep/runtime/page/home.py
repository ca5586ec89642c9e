"""The calls that name places, draw regions, edit rooms and save the map."""

import math
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from sidestep.api.config import check_regions
from sidestep.common.errors import InputError
from sidestep.common.poses import then
from sidestep.common.schema import build
from sidestep.home import rooms
from sidestep.home.grid import Grid
from sidestep.home.places import Edit, Plan, changed, named, namesake, table_of
from sidestep.home.reading import read_grid
from sidestep.home.rounds import rename_place, rounds_path
from sidestep.home.saving import save_grid
from sidestep.home.watch import Sources, Watch, sources_of
from sidestep.runtime.page.requests import Named, fields_of, read
from sidestep.settings.sections import Config, Region
from sidestep.settings.values import Angle, Corners, Name, Point, Positive


@dataclass(frozen=True)
class Place(Named):
    centre: Point | None = None
    radius: Positive | None = None
    size: tuple[Positive, Positive] | None = None
    corners: Corners | None = None
    keep_out: bool | None = None
    slow: bool | None = None
    room: bool | None = None
    heading: Angle | None = None
    rename: Name | None = None


@dataclass(frozen=True)
class Join:
    names: tuple[Name, ...]


@dataclass(frozen=True)
class Split(Named):
    line: tuple[Point, Point]


class Home:
    def __init__(self, config: Config, folder: Path, sources: Sources | None = None) -> None:
        """`sources` are the supervisor's, in case the file has changed since `config` was read."""
        self.grid: Grid | None = None
        self._run, self._lock = folder.name, threading.Lock()
        sources = sources or sources_of(config, folder)
        self._places = Watch(config, sources, check_regions)
        self._shown, self._edition = self._places.config, time.monotonic()
        self._rounds = rounds_path(config, folder)

    @property
    def config(self) -> Config:
        """The settings, with today's regions."""
        if self._lock.acquire(blocking=False):  # No viewer waits for a save.
            try:
                self._places.look(time.monotonic())
            finally:
                self._lock.release()
        return self._places.config

    @property
    def edition(self) -> float:
        """It is new whenever the regions have changed."""
        if (config := self.config) is not self._shown:
            self._shown, self._edition = config, time.monotonic()
        return self._edition

    def place(self, request: object) -> str:
        """Makes a place, or changes the fields of it that the request gives."""
        asked, config = read(Place, request), self._places.config
        if asked.radius and asked.size:
            raise InputError("a place cannot have both a radius and a size: remove one")
        given = {key: value for key, value in vars(asked).items() if value is not None}
        changes = {key: given[key] for key in given.keys() - {"name", "rename"}}
        if asked.centre:
            changes["centre"] = self._in_map(asked.centre)
        if asked.corners:
            changes["corners"] = [self._in_map(corner) for corner in asked.corners]
        if asked.size:
            changes["size"] = _rounded(asked.size)
        if asked.heading is not None:
            heading = math.remainder(asked.heading + config.goal.origin[2], math.tau)
            changes["heading"] = round(heading, 3)
        elif "heading" in fields_of(request)[0]:  # It is null, which takes the heading away.
            changes["heading"] = None

        def plan(regions: Mapping[str, Region]) -> list[Edit]:
            name = namesake(asked.name, regions) or asked.name
            if not (old := regions.get(name)):
                return [Edit(name, asked.rename or name, build(Region, changes))]
            if (asked.centre or asked.corners) and name not in config.regions:
                raise InputError(f"someone else has just made a place called {name!r}")
            if asked.centre and not changes.keys() & {"corners", "radius", "size"}:
                old = _moved(old, changes.pop("centre"))
            return [Edit(name, asked.rename or name, build(Region, changed(old, changes)))]

        [(old_name, name, _)] = self._edit(plan)
        note = self._tell_rounds(old_name, name) if name != old_name else ""
        if config.map.is_used:
            return f"Saved {name}.{note}"
        return f"{name} lasts only for this run, which has no map.{note}"

    def delete(self, request: object) -> str:
        asked = read(Named, request).name
        [(name, _, _)] = self._edit(lambda regions: [Edit(named(asked, regions), asked, None)])
        return f"Deleted {name}.{self._tell_rounds(name, None)}"

    def rooms(self, request: object) -> str:
        fields_of(request)
        file = self._places.config.map.file
        if not (grid := self.grid or (file and read_grid(Path(file)))):
            raise InputError("there is no map to find rooms in")
        return rooms.describe_found(self._edit(rooms.finding(grid)))

    def join(self, request: object) -> str:
        whole, *parts = edits = self._edit(rooms.joining(read(Join, request).names))
        notes = (self._tell_rounds(part.name, whole.name) for part in parts)
        return rooms.describe_join(edits) + "".join(notes)

    def split(self, request: object) -> str:
        asked = read(Split, request)
        start, end = map(self._in_map, asked.line)
        return rooms.describe_split(self._edit(rooms.splitting(asked.name, (start, end))))

    def save(self, _: object) -> str:
        if not (file := self._places.config.map.save):
            raise InputError("this run makes no map: start it with --map NEW.yaml")
        if not self.grid:
            raise InputError("there is no map yet")
        return f"Saved the map {save_grid(Path(file), self.grid, self._run).name}."

    def _edit(self, plan: Plan) -> Sequence[Edit]:
        if "planner" in self._places.config.network.remote:
            raise InputError("a planner on another host has its own regions")
        with self._lock:
            return self._places.edit(plan)

    def _tell_rounds(self, old: str, new: str | None) -> str:
        """Has their stops follow a place's new name, and warns of those that cannot."""
        try:
            left = rename_place(self._rounds, old, new)
        except InputError as error:
            return f" The rounds are unchanged: {error}"
        return "".join(f" The round {name} still names {old}." for name in left)

    def _in_map(self, point: Point) -> Point:
        return _rounded(then(self._places.config.goal.origin, (*point, 0.0))[:2])


def _moved(region: Region, centre: Point) -> Region:
    """A polygon's corners go with its centre."""
    table = table_of(region)
    if region.has_own_centre:
        table["centre"] = centre
    if region.corners:
        right, up = centre[0] - region.centre[0], centre[1] - region.centre[1]
        table["corners"] = [_rounded((x + right, y + up)) for x, y in region.corners]
    return build(Region, table)


def _rounded(pair: tuple[float, float]) -> tuple[float, float]:
    return round(pair[0], 3), round(pair[1], 3)
