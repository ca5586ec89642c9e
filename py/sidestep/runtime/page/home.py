"""The calls that name places, draw regions and save the map."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

from sidestep.api.config import check_regions
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import then
from sidestep.common.schema import build
from sidestep.home.grid import Grid
from sidestep.home.places import changed
from sidestep.home.saving import save_grid
from sidestep.home.watch import Change, Sources, Watch, sources_of
from sidestep.runtime.page.requests import read
from sidestep.settings.sections import Config, Region
from sidestep.settings.values import Name, Point, Positive

MOST_REGIONS = 1000


@dataclass(frozen=True)
class Named:
    name: Name


@dataclass(frozen=True)
class Place(Named):
    centre: Point | None = None
    radius: Positive | None = None
    size: tuple[Positive, Positive] | None = None
    keep_out: bool | None = None
    slow: bool | None = None
    rename: Name | None = None


class Home:
    def __init__(self, config: Config, folder: Path, sources: Sources | None = None) -> None:
        """`sources` are the supervisor's, in case the file has changed since `config` was read."""
        self.grid: Grid | None = None
        self._run, self._lock = folder.name, threading.Lock()
        sources = sources or sources_of(config, folder)
        self._places = Watch(config, sources, check_regions)
        self._shown, self._edition = self._places.config, time.monotonic()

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
        name = asked.rename or asked.name
        if not (name.strip() and name.isprintable()):
            raise InputError("a name must be one line of printable text")
        if asked.radius and asked.size:
            raise InputError("a place cannot have both a radius and a size: remove one")
        given = {key: value for key, value in vars(asked).items() if value is not None}
        changes = {key: given[key] for key in given.keys() - {"name", "rename"}}
        if asked.centre:
            changes["centre"] = _rounded(then(config.goal.origin, (*asked.centre, 0.0))[:2])
        if asked.size:
            changes["size"] = _rounded(asked.size)

        def change(old: Region | None) -> Region:
            if old and asked.centre and asked.name not in config.regions:
                raise InputError(f"someone else has just made a place called {asked.name!r}")
            if not old and len(config.regions) >= MOST_REGIONS:
                raise InputError(f"there may be at most {MOST_REGIONS} places")
            return build(Region, changed(old, changes) if old else changes)

        self._edit(asked.name, name, change)
        if config.map.is_used:
            return f"Saved {name}."
        return f"{name} lasts only for this run, which has no map."

    def delete(self, request: object) -> str:
        name = read(Named, request).name

        def change(old: Region | None) -> None:
            if not old:
                hint = suggest(name, self._places.config.regions)
                raise InputError(f"there is no place {name!r}: {hint}")

        self._edit(name, name, change)
        return f"Deleted {name}."

    def save(self, _: object) -> str:
        if not (file := self._places.config.map.save):
            raise InputError("this run makes no map: start it with --map NEW.yaml")
        if not self.grid:
            raise InputError("there is no map yet")
        return f"Saved the map {save_grid(Path(file), self.grid, self._run).name}."

    def _edit(self, name: str, new_name: str, change: Change) -> None:
        if "planner" in self._places.config.network.remote:
            raise InputError("a planner on another host has its own regions")
        with self._lock:
            self._places.edit(name, new_name, change)


def _rounded(pair: tuple[float, float]) -> tuple[float, float]:
    return round(pair[0], 3), round(pair[1], 3)
