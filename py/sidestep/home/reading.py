"""Reads the YAML file and the image of a ROS map_server, however they were saved."""

import dataclasses
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote

import yaml
from PIL import Image

from sidestep.common.errors import InputError
from sidestep.common.files import naming, read_lines
from sidestep.common.schema import build
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.settings.values import Placement, Positive, Share

MAX_YAML = 100_000
MAX_CELLS = 64_000_000
# The longest side, in metres, of a map on which a robot can work out where it is.
MAX_SIDE = 500

# Map savers paint unknown ground grey 205, and edited maps often have 204. A pixel's occupancy is
# its darkness from 0 to 1, and these are the occupancies of the two greys.
UNKNOWN_OCCUPANCIES = 50 / 255, 51 / 255
# How C libraries and YAML print "not a number".
_NAN = re.compile(r"[-+]?(\.?nan(\(\w*\))?|1\.#(IND|QNAN)0*)", re.IGNORECASE)
_QUOTED_WINDOWS_PATH = re.compile(r"""\s*image\s*:\s*"[A-Za-z]:\\""")


@dataclass(frozen=True)
class MapFile:
    image: str
    resolution: Positive
    origin: Placement
    free_thresh: Share
    negate: bool = False
    mode: Literal["trinary", "scale", "raw"] = "trinary"


def read_grid(path: Path, longest_side: float = MAX_SIDE) -> Grid:
    with naming(path):
        file = _read_yaml(path)
        greys = _greys(_find_image(path, file.image), file)
        grid = Grid(greys.tobytes("raw", "L", 0, -1), greys.width, file.resolution, file.origin)
        if FREE not in grid.cells:
            raise InputError(
                "no pixel of its image is free: check negate, mode and free_thresh. "
                "Grey 205 is unknown ground unless the mode is scale"
            )
        if max(greys.size) * file.resolution > longest_side:
            raise InputError(f"it is over the limit of {longest_side:g} m: check its resolution")
        return grid


def image_of(path: Path) -> Path:
    return _find_image(path, _read_yaml(path).image)


def split_at_image(path: Path) -> tuple[str, str]:
    """The text of a sound map's YAML file before the image's name, and after it."""
    return _split(_read_text(path))


def reworded(path: Path, values: Mapping[str, Sequence[str]]) -> tuple[str, str]:
    """The same, but with these values for those of their keys that it has, item by item.

    Only an item that would mean something else is touched, so every comment stays.
    """
    text = _read_text(path)
    changes = {
        _span(text, item): new
        for key, node in _entries(text)
        for item, new in zip(_items(node), values.get(key, ()), strict=False)
        if _typed(key, item.value) != _typed(key, new)
    }
    for (start, end), new in sorted(changes.items(), reverse=True):
        space = " " if start >= end else ""  # An empty value begins right after its colon.
        text = text[:start] + space + new + text[end:]
    try:
        return _split(text)
    except yaml.YAMLError:
        raise InputError(f"{path} has a YAML anchor on a value that must change") from None


def _split(text: str) -> tuple[str, str]:
    start, end = _span(text, dict(_entries(text))["image"])
    return text[:start], text[end:]


def _entries(text: str) -> list[tuple[str, Any]]:
    """Each key with the node of its value. A key may come twice."""
    root: Any = yaml.compose(text, yaml.BaseLoader)
    return [(key.value, node) for key, node in root.value]


def _items(node: Any) -> list[Any]:
    return node.value if isinstance(node, yaml.SequenceNode) else [node]


def _span(text: str, node: Any) -> tuple[int, int]:
    return node.start_mark.index, len(text[: node.end_mark.index].rstrip())


def _read_text(path: Path) -> str:
    text = ""
    for line in read_lines(path):
        if _QUOTED_WINDOWS_PATH.match(line):  # YAML would take its backslashes for escapes.
            line = line.replace("\\", "/")
        if len(text := text + line.replace("\t", " ") + "\n") > MAX_YAML:
            raise InputError(f"it is over the limit of {MAX_YAML:,} characters")
    return text


def _read_yaml(path: Path) -> MapFile:
    text = _read_text(path)
    try:
        # This loader leaves every value as text, since YAML 1.1 would not take 5e-2 for a number.
        data = yaml.load(text, yaml.BaseLoader)
    # PyYAML hands the number in an escape to `chr` unchecked.
    except (yaml.YAMLError, RecursionError, OverflowError, ValueError) as error:
        raise InputError(f"it is not valid YAML: {' '.join(str(error).split()):.200}") from None
    if not isinstance(data, dict):
        raise InputError("it must give a map's image, resolution, origin and free_thresh")
    # Other tools add keys of their own.
    known = {field.name for field in dataclasses.fields(MapFile)} & data.keys()
    return build(MapFile, {key: _typed(key, data[key]) for key in known})


def _typed(key: str, value: Any) -> Any:
    if key == "origin" and isinstance(value, list):
        # Some savers write NaN for the yaw, from an unset quaternion. Their maps are not turned.
        if len(value) == 3 and isinstance(value[2], str) and _NAN.fullmatch(value[2]):
            value = [*value[:2], "0"]
        return [_typed("", part) for part in value]
    if key == "image" or not isinstance(value, str):
        return value
    if key == "negate":
        return {"0": False, "false": False, "1": True, "true": True}.get(value.lower(), value)
    try:
        return float(value)
    except ValueError:
        return value.lower()


def _find_image(path: Path, image: str) -> Path:
    """Looks where the YAML file says, then beside it, in case the two were copied together."""
    # If the file is a symbolic link, the image may be beside either end of it.
    for folder in path.resolve().parent, path.parent:
        if os.path.exists(named := folder / os.path.expanduser(image)):
            return named
    parts = [
        part for part in re.split(r"[/\\]", unquote(image) if "://" in image else image) if part
    ]
    for first in range(len(parts)):
        if os.path.isfile(copied := folder.joinpath(*parts[first:])):
            return copied
    # Windows and macOS ignore the case of a name.
    name = parts[-1] if parts else ""
    alike = [file for file in folder.glob("*") if file.name.casefold() == name.casefold()]
    if len(alike) != 1:
        raise InputError(
            f"cannot read its image {image!r:.200}, which is neither there nor beside this file: "
            "copy the image here, or correct the line `image:`"
        )
    return alike[0]


def _greys(path: Path, file: MapFile) -> Image.Image:
    """The image with each pixel free, wall or unknown.

    It uses Pillow alone, because importing NumPy would double the memory of a robot's process.
    """
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.width * image.height > MAX_CELLS:
                raise ValueError(f"it has over {MAX_CELLS:,} pixels")
            table = [_grey(shade / 255, file) for shade in range(256)]
            if image.mode.startswith("I"):  # Sixteen bits.
                shades = image.convert("I").point(lambda shade: shade / 257 + 0.5)
                return shades.convert("L").point(table)
            if image.mode == "L" and not image.has_transparency_data:
                return image.point(table)
            pixels = image.convert("RGBA")
            greys = pixels.convert("RGB").convert("L", (1 / 3, 1 / 3, 1 / 3, 0)).point(table)
            greys.paste(UNKNOWN, mask=pixels.getchannel("A").point([255] * 255 + [0]))
            return greys
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read its image {path}: {error}") from None


def _grey(shade: float, file: MapFile) -> int:
    occupancy = shade * 2.55 if file.mode == "raw" else shade if file.negate else 1 - shade
    # ROS 2 Humble saves free_thresh as 0.25, by which its own unknown grey would be free.
    is_unknown = any(abs(occupancy - unknown) < 0.5 / 255 for unknown in UNKNOWN_OCCUPANCIES)
    if (file.mode == "trinary" and is_unknown) or occupancy > 1.001:
        return UNKNOWN
    # A grey between the two thresholds is where beams often ended, so it counts as a wall too.
    # That is why occupied_thresh is not read.
    return FREE if occupancy < file.free_thresh else WALL
