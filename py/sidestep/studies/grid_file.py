"""Reads a user's grid of worlds, settings and seeds, and checks all of it before any run."""

import itertools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from sidestep.api.config import DEFAULT_PRESET, flatten, load_config
from sidestep.api.navigator import Navigator
from sidestep.common.errors import InputError
from sidestep.common.files import PRESETS, naming, read_toml
from sidestep.common.schema import Between, build
from sidestep.settings.sections import Config
from sidestep.simulation.barn import Entries, as_world, first_line, read_entries
from sidestep.simulation.catalogue import GENERATED, load_world
from sidestep.simulation.world import World
from sidestep.studies.barn import pick

MAX_CASES, MAX_RUNS = 1000, 100_000

Source = World | str | Entries
"""A world, the name of a generator, or the worlds of a BARN file."""


@dataclass(frozen=True)
class Layout:
    """The keys of a grid file, except for its `vary` table."""

    worlds: Annotated[tuple[str, ...], Between(1, MAX_CASES)]
    config: str = DEFAULT_PRESET
    runs: Annotated[int, Between(1, MAX_RUNS)] = 10
    seed: Annotated[int, Between(0, 2**62)] = 0
    duration: Annotated[float, Between(0.1, 86_400)] = 60.0


@dataclass(frozen=True)
class Cell:
    labels: dict[str, object]
    config: Config
    source: Source
    start: str


@dataclass(frozen=True)
class Grid:
    config: str
    cells: list[Cell]
    seeds: range
    duration: float


def read_grid(path: Path, config: str | None, overrides: Mapping[str, object]) -> Grid:
    """`config`, if given, takes the place of the file's."""
    data = read_toml(path)
    with naming(path):
        vary = _read_vary(data.pop("vary", {}), overrides)
        layout = build(Layout, data)
        _refuse_repeats("worlds", layout.worlds)
        seeds = range(layout.seed, layout.seed + layout.runs)
        variants = math.prod(map(len, vary.values()))
        _check_size(variants * len(layout.worlds), layout.runs)

        sources = {name: _source(name, path.parent) for name in layout.worlds}
        places = [
            (name, start) for name in sources for start in world_of(sources[name], seeds[0]).starts
        ]
        _check_size(variants * len(places), layout.runs)

        base = config or _beside(layout.config, path.parent, PRESETS)
        choices = [dict(zip(vary, row, strict=True)) for row in itertools.product(*vary.values())]
        configs = [load_config(base, {**overrides, **choice}) for choice in choices]
        cells = [
            Cell({"world": name, "start": start} | choice, settings, sources[name], start)
            for name, start in places
            for choice, settings in zip(choices, configs, strict=True)
        ]
        _rehearse(cells, seeds)
    return Grid(config or layout.config, cells, seeds, layout.duration)


def world_of(source: Source, seed: int) -> World:
    if isinstance(source, str):
        return GENERATED[source](seed)
    return source if isinstance(source, World) else as_world(pick(source, seed))


def _read_vary(table: object, overrides: Mapping[str, object]) -> dict[str, list[Any]]:
    if not isinstance(table, dict):
        raise InputError("vary must be a table: write [vary], then a list for each setting")
    vary = flatten(table)
    for key, values in vary.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"vary has no list of values for {key!r}: write them as [a, b]")
        if key in flatten(overrides):
            raise InputError(f"{key!r} is both varied and given with --set: leave one out")
        _refuse_repeats(f"vary's {key!r}", values)
    return vary


def _refuse_repeats(name: str, values: Any) -> None:
    seen = set()
    for text in map(repr, values):
        if text in seen:
            raise InputError(f"{name} has {text:.100} twice: take one out")
        seen.add(text)


def _check_size(cases: int, runs: int) -> None:
    if cases > MAX_CASES or cases * runs > MAX_RUNS:
        raise InputError(
            f"the grid is over the limit of {MAX_CASES:,} cases or {MAX_RUNS:,} runs: split it up"
        )


def _beside(name: str, folder: Path, shipped: Path) -> str | Path:
    """A shipped file's name as it is, and any other as a path from the grid's folder."""
    is_shipped = name in (path.stem for path in shipped.glob("*.toml"))
    return name if is_shipped else folder / os.path.expanduser(name.replace("\0", "\\0"))


def _source(name: str, folder: Path) -> Source:
    if name in GENERATED:
        return name
    path = _beside(name, folder, PRESETS / "worlds")
    if isinstance(path, Path) and os.path.exists(path) and first_line(path).startswith("{"):
        return read_entries(path)
    return load_world(path)


def _rehearse(cells: list[Cell], seeds: range) -> None:
    """Sets up each run without driving, so that bad input is refused before the study begins.

    Whether the robot fits at a start depends only on its outline, so each outline is tried once.
    """
    fitted = set()
    for cell in cells:
        try:
            Navigator(world_of(cell.source, seeds[0]).brief(cell.config, cell.start))
            robot = cell.config.robot
            if (fit := (cell.labels["world"], cell.start, robot.radius, robot.footprint)) in fitted:
                continue
            fitted.add(fit)
            for seed in seeds[:1] if isinstance(cell.source, World) else seeds:
                world_of(cell.source, seed).simulator(cell.config, seed, cell.start)
        except InputError as error:
            raise InputError(f"in the world {cell.labels['world']!r}, {error}") from None
