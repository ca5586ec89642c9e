"""Find a map's rooms and save them among its places, or rename, join or split them."""

import argparse
import json
from pathlib import Path

from sidestep.cli.options import add_json, allow_negative_points
from sidestep.common.errors import InputError, printable
from sidestep.common.files import replace_file
from sidestep.common.schema import build
from sidestep.home import rooms
from sidestep.home.places import edit_places, places_path, read_places
from sidestep.home.reading import image_of, read_grid
from sidestep.settings.values import Corners, Point


def configure(parser: argparse.ArgumentParser) -> None:
    allow_negative_points(parser)
    parser.add_argument("map", type=Path, metavar="MAP", help="the map's YAML file")
    edits = parser.add_argument_group("edits, in place of finding").add_mutually_exclusive_group()
    edits.add_argument("--rename", nargs=2, metavar=("ROOM", "NAME"), help="give it that name")
    edits.add_argument(
        "--join", nargs="+", metavar="ROOM", help="make them one room, with the first one's name"
    )
    edits.add_argument(
        "--split",
        nargs=3,
        metavar=("ROOM", "X,Y", "X,Y"),
        help="cut it along the line through two points of the map",
    )
    parser.add_argument("--picture", type=Path, metavar="FILE", help="also draw them, as a PNG")
    add_json(parser)


def run(options: argparse.Namespace) -> int:
    grid, path = read_grid(options.map), places_path(options.map)
    if picture := options.picture:
        if picture.suffix.lower() != ".png" or not picture.parent.is_dir():
            raise InputError(f"cannot write {picture}: give a .png file in a folder that is there")
        if picture.exists() and picture.samefile(image_of(options.map)):
            raise InputError(f"--picture {picture} would overwrite the map's own image")

    if options.rename:
        [(old, new, _)] = edit_places(path, rooms.renaming(*options.rename))
        outcome = f"Renamed {old} to {new}."
    elif options.join:
        outcome = rooms.describe_join(edit_places(path, rooms.joining(options.join)))
    elif options.split:
        name, start, end = options.split
        plan = rooms.splitting(name, (_point(start), _point(end)))
        outcome = rooms.describe_split(edit_places(path, plan))
    else:
        outcome = rooms.describe_found(edit_places(path, rooms.finding(grid)))

    places = read_places(path)
    outlines = rooms.rooms_among(places)
    if picture:
        from sidestep.viewing.floor_plan import floor_plan

        try:
            replace_file(picture, floor_plan(grid, {name: places[name] for name in outlines}))
        except OSError as error:
            raise InputError(f"cannot write {picture} ({error.strerror})") from None
    if options.json:
        listed = [{"name": name, "corners": corners} for name, corners in outlines.items()]
        print(json.dumps({"rooms": listed}))
        return 0
    print(printable(outcome))
    width = max(map(len, outlines), default=0)
    for name, corners in outlines.items():
        (x, y), area = places[name].centre, _area(corners)
        print(f"  {printable(name):{width}}  {area:5.1f} square metres, around {x:.1f},{y:.1f}")
    return 0


def _point(text: str) -> Point:
    try:
        x, y = build(Point, [float(part) for part in text.split(",")])
        return x, y
    except ValueError:
        raise InputError(f"--split: {text!r} is no point: write X,Y in metres, as 2.5,-1") from None


def _area(corners: Corners) -> float:
    sides = zip(corners, corners[1:] + corners[:1], strict=True)
    return abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in sides)) / 2
