"""The worlds of BARN and DynaBARN: BARN's Gazebo files, or JSON Lines of either's cylinders."""

import json
import math
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError
from sidestep.common.files import naming, read_lines
from sidestep.common.schema import build
from sidestep.simulation.world import World

# Every world has this start and goal, by the challenge's rules of 2024.
START, GOAL = (-2.25, 3.0, math.pi / 2), (-2.25, 13.0)
# These are DynaBARN's, with the inner faces of its three walls.
MOVING_START, MOVING_GOAL = (11.0, 0.0, math.pi), (-9.0, 0.0)
WALLS = (10.0, 9.75), (-9.75, 9.75), (-9.75, -9.75), (10.0, -9.75)
MAX_GAZEBO = 20_000_000

Entries = dict[int, dict[str, Any]]
"""The lines of a file of worlds, by their ids."""


def first_line(path: Path) -> str:
    """The first line that is neither blank nor a comment, which shows the kind of a world file."""
    return next((line.strip() for line in read_lines(path) if _has_content(line)), "")


def read_barn(path: Path, number: int) -> World:
    """`number` is the `id` to take from JSON Lines."""
    with naming(path):
        if first_line(path).startswith("<"):
            return _world(_gazebo_posts(path))
        if number not in (entries := read_entries(path)):
            raise InputError(f"it has no world with the id {number}: choose one with --seed")
        entry = entries[number]
        return as_moving_world(entry) if "obstacles" in entry else as_world(entry)


def read_entries(path: Path) -> Entries:
    entries: Entries = {}
    for number, line in enumerate(read_lines(path), 1):
        try:
            if _has_content(line):
                entry = json.loads(line)
                entries.setdefault(entry["id"], entry)
        except (ValueError, KeyError, TypeError, RecursionError):
            raise InputError(
                f"{path}: line {number} is no JSON object with an id: write one world to a line"
            ) from None
    return entries


def as_world(entry: dict[str, Any]) -> World:
    if not isinstance(entry.get("cylinders"), list):
        raise InputError(f"world {entry['id']} has no list of cylinders")
    return _world([{"centre": at, "radius": entry.get("radius")} for at in entry["cylinders"]])


def as_moving_world(entry: dict[str, Any]) -> World:
    if not isinstance(tracks := entry.get("obstacles"), list):
        raise InputError(f"world {entry['id']} has no list of obstacles")
    discs = [{"track": track, "radius": entry.get("radius"), "repeat": True} for track in tracks]
    fixed = {"starts": {"barn": MOVING_START}, "goal": MOVING_GOAL, "wall": [{"points": WALLS}]}
    return build(World, fixed | {"walker": discs})


def _has_content(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(("#", "//", "```"))


def _world(posts: list[dict[str, Any]]) -> World:
    return build(World, {"starts": {"barn": START}, "goal": GOAL, "post": posts})


def _gazebo_posts(path: Path) -> list[dict[str, Any]]:
    from xml.etree import ElementTree  # Every run imports this module, and few need XML.

    parser, size, posts = ElementTree.XMLParser(), 0, []
    try:
        for line in read_lines(path):
            if (size := size + len(line) + 1) > MAX_GAZEBO or "<!ENTITY" in line:
                raise InputError(f"it is over {MAX_GAZEBO:,} characters, or defines entities")
            parser.feed(line + "\n")
        for model in parser.close().iterfind("world/model"):
            for shape in model.iterfind("link/collision/geometry/*"):
                if shape.tag == "cylinder":
                    centre = list(map(float, model.findtext("pose", "0 0").split()[:2]))
                    posts.append({"centre": centre, "radius": float(shape.findtext("radius", ""))})
                elif shape.tag != "plane":
                    raise InputError(f"it has a {shape.tag}, but a BARN world has only cylinders")
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"it is no BARN world: {error}") from None
    if not posts:
        raise InputError("it is no BARN world: it has no cylinders")
    return posts
