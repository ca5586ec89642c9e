"""A world from the YAML file and image of a ROS map_server. All that is not free is solid."""

import cmath
import dataclasses
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal
from urllib.parse import unquote

import numpy as np
import yaml
from numpy.typing import NDArray
from PIL import Image

from sidestep.common.errors import InputError
from sidestep.common.files import read_lines
from sidestep.common.schema import build
from sidestep.settings.sections import Positive, Share
from sidestep.simulation.world import Start, Wall, World

MAX_YAML = 100_000
MAX_CELLS = 64_000_000
MAX_WALLS = 1_000_000
# The metres of free floor round a start beyond which more is no better.
ROOMY = 1.0

# The occupancies of grey 205, which map savers paint unknown ground, and of 204 in edited maps.
UNKNOWN_OCCUPANCIES = 50 / 255, 51 / 255
# How C libraries and YAML print "not a number".
_NAN = re.compile(r"[-+]?(\.?nan(\(\w*\))?|1\.#(IND|QNAN)0*)", re.IGNORECASE)
_QUOTED_WINDOWS_PATH = re.compile(r"""\s*image\s*:\s*"[A-Za-z]:\\""")

Cells = NDArray[np.bool_]


@dataclass(frozen=True)
class MapFile:
    image: str
    resolution: Positive
    origin: Start
    free_thresh: Share
    negate: bool = False
    mode: Literal["trinary", "scale", "raw"] = "trinary"

    def place(self, column: float, row: float) -> tuple[float, float]:
        """Rows count up from the bottom of the image."""
        x, y, turn = self.origin
        point = complex(x, y) + complex(column, row) * cmath.rect(self.resolution, turn)
        return point.real, point.imag


def read_map(path: Path) -> World:
    return read_floor(path)[0]


def read_floor(path: Path) -> tuple[World, MapFile, Cells]:
    """The world, with the file's entries and its free cells by row and column."""
    try:
        file = _read_yaml(path)
        free = _free_cells(_find_image(path.parent, file.image), file)
        walls = tuple(Wall((file.place(*a), file.place(*b))) for a, b in _outline(free))
        start = (*file.place(*_roomiest(free, file.resolution)), 0.0)
        return World({"free": start}, walls), file, free
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _read_yaml(path: Path) -> MapFile:
    text = ""
    for line in read_lines(path):
        if _QUOTED_WINDOWS_PATH.match(line):  # YAML would take its backslashes for escapes.
            line = line.replace("\\", "/")
        if len(text := text + line.replace("\t", " ") + "\n") > MAX_YAML:
            raise InputError(f"it is over the limit of {MAX_YAML:,} characters")
    try:
        # As text, since YAML 1.1 would not take 5e-2 for a number.
        data = yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"it is not valid YAML: {' '.join(str(error).split()):.200}") from None
    if not isinstance(data, dict):
        raise InputError("it must give a map's image, resolution, origin and free_thresh")
    # Other tools add keys of their own.
    known = {field.name for field in dataclasses.fields(MapFile)} & data.keys()
    return build(MapFile, {key: _typed(key, data[key]) for key in known})


def _typed(key: str, value: Any) -> Any:
    if key == "origin" and isinstance(value, list):
        # Some savers work out the yaw from an unset quaternion. Their maps are not turned.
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


def _find_image(folder: Path, image: str) -> Path:
    """The image where the YAML file says, or else where it lies if the two were copied together."""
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


def _free_cells(path: Path, file: MapFile) -> Cells:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.width * image.height > MAX_CELLS:
                raise ValueError(f"it has over {MAX_CELLS:,} pixels")
            if image.mode.startswith("I"):  # Sixteen bits.
                shade, opaque = np.asarray(image, np.float32) / 65_535, np.True_
            else:
                pixels = np.asarray(image.convert("RGBA"))
                shade, opaque = pixels[..., :3].sum(-1, np.float32) / 765, pixels[..., 3] == 255
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read its image {path}: {error}") from None
    occupancy = shade * 2.55 if file.mode == "raw" else shade if file.negate else 1 - shade
    free: Cells = (occupancy < file.free_thresh) & opaque
    if file.mode == "trinary":
        # ROS 2 Humble saves free_thresh as 0.25, by which its own unknown grey would be free.
        for unknown in UNKNOWN_OCCUPANCIES:
            free &= np.abs(occupancy - unknown) > 0.5 / 255
    return free[::-1]


def _outline(free: Cells) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """The longest straight runs of edges between free cells and the rest."""
    padded = np.pad(free, 1)
    for cells, flipped in (padded, False), (padded.T, True):
        edges = (cells[1:] != cells[:-1]).astype(np.int8)
        lines, ends = np.nonzero(np.diff(edges, axis=1))
        if len(ends) > MAX_WALLS:
            raise InputError(f"its image makes over {MAX_WALLS:,} walls: is it an occupancy map?")
        for line, start, end in np.column_stack([lines[::2], ends[::2], ends[1::2]]).tolist():
            yield ((line, start), (line, end)) if flipped else ((start, line), (end, line))


def _roomiest(free: Cells, resolution: float) -> tuple[float, float]:
    """Of the cells with most room round them, the one nearest the middle of them all."""
    if not free.any():
        raise InputError(
            "no pixel of its image is free: check negate, mode and free_thresh. "
            "Grey 205 is unknown ground unless the mode is scale"
        )
    for _ in range(min(200, round(ROOMY / resolution))):
        padded = np.pad(free, 1)
        across = padded[:, :-2] & padded[:, 1:-1] & padded[:, 2:]
        if not (inner := across[:-2] & across[1:-1] & across[2:]).any():
            break
        free = inner
    cells = np.argwhere(free)
    row, column = cells[np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
    return float(column) + 0.5, float(row) + 0.5
