"""Reads the agents, static obstacles and paths of a map."""

import itertools
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager

from sidestep.common.errors import suggest
from sidestep.synthesis.agent import ZONES
from sidestep.traffic.clauses import Clause
from sidestep.traffic.grid import HEADINGS, Cell, Map, Pose, Static, Track, Trip

MAX_PATH, MAX_ZONE = 10_000, 50
Guard = Callable[[], AbstractContextManager[None]]
"""Wraps the reading of a part that `--lenient` may leave out, and notes its fault if it has one."""


def read_trip(grid: Map, name: Clause, body: list[Clause], guard: Guard) -> Trip:
    values: dict[str, Clause] = {}
    zones = dict[str, tuple[Cell, ...]](ZONES)
    for clause in body:
        if clause.text.lower().split() in (["flex", "zones:"], ["flex", "zones", ":"]):
            continue
        with guard():
            key = _add(values, clause, ("time", "start", "heading", "target", *ZONES))
            if key in ZONES:
                if len(offsets := values[key].pairs()) > MAX_ZONE:
                    raise clause.error(f"a zone has at most {MAX_ZONE} cells: take some out")
                zones[key] = tuple(offset for offset, _ in offsets)
    _require(name, values, "start", "heading", "target")
    if (facing := values["heading"].text.lower()) not in HEADINGS:
        raise values["heading"].error(f"{facing!r:.40} is no heading: {suggest(facing, HEADINGS)}")
    heading, (target, *more) = HEADINGS[facing], _on_road(grid, values["target"])
    if more:
        raise values["target"].error("an agent has one target: take the others out")
    for cell, where in values["start"].pairs():
        if cell in grid.road and Pose(cell, heading).body[1] not in grid.road:
            raise where.error("the agent's nose would be off the road: move it back, or turn it")
    time = values["time"].number() if "time" in values else 0
    return Trip(name.text, time, _on_road(grid, values["start"]), heading, target, zones)


def read_static(grid: Map, name: Clause, body: list[Clause], guard: Guard) -> Static:
    values: dict[str, Clause] = {}
    for clause in body:
        with guard():
            _add(values, clause, ("start", "loc"))
    _require(name, values, "loc")
    places = () if values["loc"].text.lower() == "random" else _on_road(grid, values["loc"])
    return Static(name.text, values["start"].number() if "start" in values else 0, places)


def read_unnamed(grid: Map, place: Clause) -> Static:
    return Static("an obstacle", 0, _on_road(grid, place.unended()))


def read_track(grid: Map, name: Clause, body: list[Clause], guard: Guard) -> Track:
    cells: list[Cell] = []
    values: dict[str, Clause] = {}
    for clause in body:
        if clause.text[0].isalpha():
            with guard():
                if _add(values, clause, ("start", "repeat")) == "repeat" and values["repeat"].text:
                    raise values["repeat"].error("repeat takes no value: write repeat;")
            continue
        for (x, y), where in _stretch(clause):
            if not grid.holds((x, y)):
                raise where.error(f"({x},{y}) is outside the grid: a path gives y first, then x")
            if cells and max(abs(x - cells[-1][0]), abs(y - cells[-1][1])) > 1:
                raise where.error(f"the path jumps to ({x},{y}): list the cells between, y first")
            cells.append((x, y))
            if len(cells) > MAX_PATH:
                raise where.error(f"a path has at most {MAX_PATH:,} cells: use repeat;")
    if not cells:
        raise name.error("the path has no cells: add a line of y-values, x-values;")
    time = values["start"].number() if "start" in values else 0
    return Track(name.text, time, tuple(cells), "repeat" in values)


def _stretch(clause: Clause) -> Iterator[tuple[Cell, Clause]]:
    comma, whole = clause.text.find(","), clause.part(0, len(clause.text.removesuffix(";")))
    ys, xs = whole.part(0, comma).words(), whole.part(comma + 1).words()
    if comma < 0 or not ys or not xs:
        raise clause.error(f"{clause.text!r:.40} is incomplete: write y-values, x-values;")
    clause.unended()
    for y, x in itertools.product(ys, xs):
        yield (x.number(), y.number()), x if len(xs) > 1 else y


def _add(values: dict[str, Clause], clause: Clause, keys: Collection[str]) -> str:
    key, value = clause.keyed()
    if key not in keys:
        raise clause.error(f"{key or clause.text!r:.40} is not known here: {suggest(key, keys)}")
    if key in values:
        raise clause.error(f"{key} is given twice: take one out")
    values[key] = value
    return key


def _require(name: Clause, values: Collection[str], *keys: str) -> None:
    if missing := [key for key in keys if key not in values]:
        raise name.error(f"{name.text!r:.40} has no {' or '.join(missing)}: add that below it")


def _on_road(grid: Map, clause: Clause) -> tuple[Cell, ...]:
    if not (pairs := clause.pairs()):
        raise clause.error("the list is empty: give at least one (x,y)")
    for (x, y), where in pairs:
        if (x, y) not in grid.road:
            raise where.error(
                f"({x},{y}) is not on the road: x is the column and y the row, from 0"
            )
    return tuple(cell for cell, _ in pairs)
