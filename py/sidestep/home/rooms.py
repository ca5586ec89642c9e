"""The rooms among a map's places: finding them, and the plans for what an owner changes."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.files import naming
from sidestep.common.schema import build
from sidestep.home.grid import Grid
from sidestep.home.places import MOST_PLACES, Edit, Plan, edit_places, named, places_path, table_of
from sidestep.home.reading import read_grid
from sidestep.settings.sections import Region
from sidestep.settings.values import Corners, Point


def add_rooms(map_file: Path) -> str:
    """Gives rooms to the floor of a saved map that has none yet, and says what it has added."""
    plan = finding(read_grid(map_file))
    return describe_found(edit_places(places_path(map_file), plan))


def rooms_among(places: Mapping[str, Region]) -> dict[str, Corners]:
    """Every polygon is a room, but for one that was drawn only to limit the robot."""
    return {
        name: place.corners
        for name, place in places.items()
        if place.corners and (place.room or not (place.keep_out or place.slow))
    }


def finding(grid: Grid) -> Plan:
    def plan(places: Mapping[str, Region]) -> list[Edit]:
        found = _core.find_rooms(grid, list(rooms_among(places).values()))
        if found and len(found) + len(places) > MOST_PLACES:
            raise InputError(f"{len(found)} more rooms would be over {MOST_PLACES} places in all")
        with naming("a new room"):
            return _additions(found, {"room": True}, places)

    return plan


def renaming(name: str, new_name: str) -> Plan:
    def plan(places: Mapping[str, Region]) -> list[Edit]:
        own = named(name, rooms_among(places), "room")
        return [Edit(own, new_name, places[own])]

    return plan


def joining(names: Sequence[str]) -> Plan:
    """The first of them takes in the others."""

    def plan(places: Mapping[str, Region]) -> list[Edit]:
        rooms = rooms_among(places)
        joined = list(dict.fromkeys(named(name, rooms, "room") for name in names))
        if len(joined) < 2:
            raise InputError("name at least two different rooms to join")
        if len({(places[name].keep_out, places[name].slow) for name in joined}) > 1:
            raise InputError(f"{_listed(joined)} differ in keep_out or slow: make them alike first")
        parts = [rooms.pop(name) for name in joined]
        if not (corners := _core.join_rooms(parts, list(rooms.values()))):
            raise InputError(f"{_listed(joined)} are not side by side, or are over 1 m apart")
        first, *rest = joined
        whole = build(Region, table_of(places[first]) | {"corners": corners})
        return [Edit(first, first, whole), *(Edit(name, name, None) for name in rest)]

    return plan


def splitting(name: str, line: tuple[Point, Point]) -> Plan:
    """The name stays with the room's own centre, or else with the largest piece."""

    def plan(places: Mapping[str, Region]) -> list[Edit]:
        rooms = rooms_among(places)
        own = named(name, rooms, "room")
        table = table_of(places[own])
        first, *rest = _core.split_room(rooms[own], line, table.get("centre")) or [[]]
        if not rest:
            raise InputError(f"a line from {line[0]} to {line[1]} does not cut {own!r} in two")
        kept = Edit(own, own, build(Region, table | {"corners": first}))
        table.pop("centre", None)
        return [kept, *_additions(rest, table, places)]

    return plan


def describe_found(edits: Sequence[Edit]) -> str:
    return f"Found {len(edits) or 'no'} new {'room' if len(edits) == 1 else 'rooms'}."


def describe_join(edits: Sequence[Edit]) -> str:
    return f"Joined {_listed([edit.name for edit in edits[1:]])} to {edits[0].name}."


def describe_split(edits: Sequence[Edit]) -> str:
    return f"Split {_listed([edit.name for edit in edits[1:]])} from {edits[0].name}."


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _additions(
    outlines: Sequence[Sequence[Point]], table: dict[str, Any], taken: Collection[str]
) -> list[Edit]:
    """Each new name is a plain word, which neither a shell nor a formula needs to have quoted."""
    folded = {name.casefold() for name in taken}
    names = (name for number in itertools.count(1) if (name := f"room{number}") not in folded)
    return [
        Edit(name, name, build(Region, table | {"corners": corners}))
        for corners, name in zip(outlines, names, strict=False)
    ]
