"""Finds and reads a map. docs/reference/synthesis.md has the format."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import PRESETS, naming, read_text
from sidestep.traffic import blocks
from sidestep.traffic.clauses import Clause, clauses
from sidestep.traffic.grid import Map
from sidestep.traffic.towns import generate_town

MAX_CHARACTERS, MAX_SIDE, MAX_NAME = 200_000, 100, 80
MOST = {"agent": 20, "static obstacle": 2000, "path": 200}
GENERATED = "town"

_END = re.compile(r"^[ \t]*plan[ \t]+end[ \t]*(#.*)?$", re.IGNORECASE | re.MULTILINE)
_HEAD = re.compile(r"(agent|path|static\s+obstacle)\b", re.IGNORECASE)


def shipped() -> list[str]:
    return sorted([GENERATED, *(path.stem for path in (PRESETS / "grids").glob("*.txt"))])


def is_map(source: str) -> bool:
    with contextlib.suppress(InputError, OSError):
        return source in shipped() or bool(Path(source).is_file() and _END.search(_text(source)))
    return False


def load_map(source: str, seed: int = 0, lenient: bool = False) -> tuple[Map, list[str]]:
    """The map, and what is wrong with each part that was left out because of `lenient`."""
    if source == GENERATED:
        return generate_town(seed), []
    text = _text(source)
    with naming(source):
        return parse(text, lenient)


def parse(text: str, lenient: bool = False) -> tuple[Map, list[str]]:
    lines = [line.partition("#")[0].rstrip() for line in text.removesuffix("\n").split("\n")]
    end = next((number for number, line in enumerate(lines) if _END.match(line)), None)
    if end is None:
        raise Clause("", len(lines), 1).error("there is no line 'plan end': put it below the grid")
    grid, faults = _read_grid(lines[:end]), list[str]()

    @contextlib.contextmanager
    def guard() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            faults.append(str(error))

    for head, body in _blocks(clauses(lines[end + 1 :], end + 2)):
        with guard():
            grid = _add(grid, head, body, guard)
    if not grid.trips:
        none = Clause("", len(lines), 1).error("there is no agent: add one, as 'agent NAME:'")
        raise InputError(faults[0]) if faults else none
    if faults and not lenient:
        others = f"it and {len(faults) - 1} more, and list them" if faults[1:] else "it"
        raise InputError(f"{faults[0]} (--lenient would run without {others})")
    return grid, faults


def _text(source: str) -> str:
    path = PRESETS / "grids" / f"{source}.txt" if source in shipped() else Path(source)
    if not os.path.exists(path):
        raise InputError(
            f"no map or file {source!r}: give a file, or one of {', '.join(shipped())}"
        )
    return read_text(path, MAX_CHARACTERS)


def _read_grid(lines: list[str]) -> Map:
    rows = [Clause(line, number, 1).part(0) for number, line in enumerate(lines, 1) if line]
    if not rows:
        raise Clause("", len(lines) + 1, 1).error("there is no grid: draw it above 'plan end'")
    width = len(rows[0].text)
    for y, row in enumerate(rows):
        if odd := re.search("[^-XSTxst]", row.text):
            cause = f"{odd[0]!r} is no cell: use X for off-road, and -, S or T for road"
            raise row._replace(column=row.column + odd.start()).error(cause)
        if y == MAX_SIDE or width > MAX_SIDE:
            raise row.error(f"the grid is over the limit of {MAX_SIDE} cells a side: crop it")
        if len(row.text) != width:
            cause = f"this row has {len(row.text)} cells and the first has {width}: make them equal"
            raise row.part(min(width, len(row.text))).error(cause)
    cells = ((x, y) for y, row in enumerate(rows) for x in range(width) if row.text[x] not in "Xx")
    return Map(width, len(rows), frozenset(cells))


def _blocks(found: Iterator[Clause]) -> list[tuple[Clause, list[Clause]]]:
    """Each heading with the clauses below it. Whatever has no heading stands alone."""
    groups: list[tuple[Clause, list[Clause]]] = []
    for clause in found:
        is_head = clause.text.endswith(":") and not clause.text.lower().startswith("flex")
        if is_head or _HEAD.match(clause.text) or not groups or groups[-1][0].text.endswith(";"):
            groups.append((clause, []))
        else:
            groups[-1][1].append(clause)
    return groups


def _add(grid: Map, head: Clause, body: list[Clause], guard: blocks.Guard) -> Map:
    if not (found := _HEAD.match(head.text)):
        raise head.error(
            f"{head.text!r:.40} is not understood: "
            "begin with 'agent NAME:', 'static obstacle NAME:' or 'path NAME:'"
        )
    kind, rest = " ".join(found[1].lower().split()), head.part(found.end())
    if len({"agent": grid.trips, "path": grid.tracks}.get(kind, grid.statics)) == MOST[kind]:
        raise head.error(f"a map has at most {MOST[kind]:,} {kind}s: take some out")
    if kind == "static obstacle" and rest.text.startswith(("(", "[")) and not body:
        return grid._replace(statics=(*grid.statics, blocks.read_unnamed(grid, rest)))
    name = rest.part(0, -1)
    if not rest.text.endswith(":") or not 0 < len(name.text) <= MAX_NAME:
        raise head.error(f"write '{kind} NAME:', with a name of up to {MAX_NAME} characters")
    if kind == "path":
        return grid._replace(tracks=(*grid.tracks, blocks.read_track(grid, name, body, guard)))
    if kind == "static obstacle":
        return grid._replace(statics=(*grid.statics, blocks.read_static(grid, name, body, guard)))
    if any(trip.name == name.text for trip in grid.trips):
        raise name.error(f"two agents are called {name.text!r}: rename one")
    return grid._replace(trips=(*grid.trips, blocks.read_trip(grid, name, body, guard)))
