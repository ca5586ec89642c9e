"""The calls that name places, draw regions and save the map."""

import dataclasses
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from sidestep.actors.planner import Planner
from sidestep.actors.regions import region
from sidestep.actors.rules import monitors
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import then
from sidestep.common.schema import build
from sidestep.home.grid import Grid
from sidestep.home.places import read_places, table_of, write_places
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import Regions
from sidestep.runtime.checkpoint import Checkpoints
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
    def __init__(self, config: Config, folder: Path, send: Callable[[Regions], None] = id) -> None:  # type: ignore[assignment]
        self.edition = time.monotonic()
        """It is new whenever the regions have changed."""
        self.config, self._send, self._lock = config, send, threading.Lock()
        self.grid: Grid | None = None
        self._file = config.map.file or config.map.save
        kept = read_places(self._file) if self._file else {}
        self._checkpoints = Checkpoints(folder, "page-checkpoint", Regions)
        self.regions = self._checkpoints.load()
        """The message that gives the planner the regions. `None` until the page changes one."""
        if self.regions:
            self.config = self._with(build(dict[str, Region], self.regions.tables))
        drawn = self.config.regions
        # The page may not change a region that the settings file gives, or that a rule names. The
        # executor checks the rules too, and it is not told of changes.
        signals = [signal for each in monitors(config).values() for signal in each.signals]
        self._fixed = {signal.partition("(")[2][:-1] for signal in signals} | {
            name
            for name, given in config.regions.items()
            if name in drawn and kept.get(name) != drawn[name]
        }

    def place(self, request: object) -> str:
        """Makes a place, or changes the fields of it that the request gives."""
        asked = read(Place, request)
        name = asked.rename or asked.name
        if not (name.strip() and name.isprintable()):
            raise InputError("a name must be one line of printable text")
        given = {key: value for key, value in vars(asked).items() if value is not None}
        changes = {key: given[key] for key in given.keys() - {"name", "rename"}}
        if asked.centre:
            changes["centre"] = _rounded(then(self.config.goal.origin, (*asked.centre, 0.0))[:2])
        if asked.size and not asked.radius:
            changes |= {"size": _rounded(asked.size), "radius": None}
        elif asked.radius:
            changes.setdefault("size", None)
        with self._lock:
            old = self.config.regions.get(asked.name)
            if name != asked.name and name in self.config.regions:
                raise InputError(f"there is a place called {name!r} already")
            new = build(Region, (table_of(old) if old else {}) | changes)
            self._change({asked.name: None} | {name: new})
        return (
            f"Saved {name}." if self._file else f"{name} lasts only for this run, which has no map."
        )

    def delete(self, request: object) -> str:
        name = read(Named, request).name
        with self._lock:
            if name not in self.config.regions:
                raise InputError(
                    f"there is no place {name!r}: {suggest(name, self.config.regions)}"
                )
            self._change({name: None})
        return f"Deleted {name}."

    def save(self, _: object) -> str:
        if not self.config.map.save:
            raise InputError("this run makes no map: start it with --map NEW.yaml")
        if not self.grid:
            raise InputError("there is no map yet")
        save_grid(path := Path(self.config.map.save), self.grid)
        return f"Saved the map {path.name}."

    def _change(self, changes: dict[str, Region | None]) -> None:
        if "planner" in self.config.network.remote:
            raise InputError("a planner on another host has its own regions")
        if fixed := self._fixed & changes.keys():
            raise InputError(f"{min(fixed)!r} belongs to the settings file, so change it there")
        drawn = {name: each for name, each in (self.config.regions | changes).items() if each}
        if len(drawn) > max(MOST_REGIONS, len(self.config.regions)):
            raise InputError(f"there may be at most {MOST_REGIONS} places")
        config = self._with(drawn)
        for name in changes.keys() & drawn.keys():
            region(config, name, "the place")
        Planner(config)  # Raises here, for the page to show, if the planner would refuse them.
        if self._file:
            write_places(self._file, changes)
        self.config, self.regions = config, Regions({name: table_of(drawn[name]) for name in drawn})
        self._checkpoints.save(self.regions)
        self.edition = time.monotonic()
        self._send(self.regions)

    def _with(self, regions: dict[str, Region]) -> Config:
        return dataclasses.replace(self.config, regions=regions)


def _rounded(pair: tuple[float, float]) -> tuple[float, float]:
    return round(pair[0], 3), round(pair[1], 3)
