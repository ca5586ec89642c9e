"""Scores the rooms that are found in furnished floor plans against their true rooms.

The plans are laid out as those of Bormann and others (2016) are: `NAME_furnitures.png` is white
where there is floor, and `NAME_gt_segmentation.png` has a white patch for each true room.
"""

import statistics
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from sidestep import _core
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.settings.sections import Config
from sidestep.settings.values import Point

FURNISHED, TRUE = "_furnitures.png", "_gt_segmentation.png"
RESOLUTION, WHITE = 0.05, 250
# A room of this many cells or fewer is left out.
SCRAP = 100
Labels = NDArray[np.int32]
"""Each cell's room, counted from 1."""


def study(_: Config, file: Path) -> Result:
    names = sorted(path.name.removesuffix(TRUE) for path in file.glob(f"*{TRUE}"))
    if not names:
        raise InputError(f"{file} must be a folder of plans, as NAME{FURNISHED} and NAME{TRUE}")
    rows = [_score(file, name) for name in names]
    # Sidestep's own figures were chosen on the odd-numbered of Bormann's plans, and on no others.
    groups = {"odd plans": rows[::2], "even plans": rows[1::2], "all plans": rows}
    return dict(zip(names, rows, strict=True)) | {
        name: {key: statistics.fmean(row[key] for row in group) for key in rows[0]}
        for name, group in groups.items()
        if group
    }


def painted(rooms: Sequence[Sequence[Point]], grid: Grid) -> Labels:
    """A cell is in a room if its centre is, whether it is floor, furniture or wall."""
    labels = np.zeros((grid.rows, grid.columns), np.int32)
    middles = np.arange(grid.rows) + 0.5
    for label, room in enumerate(rooms, 1):
        corners = np.array(room) / grid.resolution
        crossings = np.zeros((grid.rows, grid.columns + 1), bool)
        for (x, y), (next_x, next_y) in zip(corners, np.roll(corners, 1, 0), strict=True):
            rows = np.flatnonzero((y > middles) != (next_y > middles))
            columns = x + (middles[rows] - y) * (next_x - x) / (next_y - y)
            crossings[rows, np.clip(columns + 0.5, 0, grid.columns).astype(int)] ^= True
        labels[np.logical_xor.accumulate(crossings, 1)[:, :-1]] = label
    return labels


def precision_and_recall(found: Labels, true: Labels) -> tuple[float, float]:
    """The mean share of a found room that is in one true room, and the other way round."""
    shared = np.zeros((found.max() + 1, true.max() + 1))
    np.add.at(shared, (found, true), 1)

    def mean_best(cells: NDArray[np.float64]) -> float:
        rooms = (room for room in cells[1:] if room.sum() > SCRAP)
        return statistics.fmean([room[1:].max(initial=0) / room.sum() for room in rooms] or [0])

    return mean_best(shared), mean_best(shared.T)


def _score(folder: Path, name: str) -> dict[str, float]:
    greys, marked = (_greys(folder / f"{name}{ending}") for ending in (FURNISHED, TRUE))
    if greys.shape != marked.shape:
        raise InputError(f"{name}{FURNISHED} and {name}{TRUE} differ in size")
    cells = np.select([greys > WHITE, greys == UNKNOWN], [FREE, UNKNOWN], WALL).astype(np.uint8)
    grid = Grid(cells.tobytes(), cells.shape[1], RESOLUTION, (0.0, 0.0, 0.0))
    began = time.process_time()
    rooms = _core.find_rooms(grid, [])
    seconds = time.process_time() - began
    true, _ = ndimage.label(marked > WHITE, np.ones((3, 3)))
    precision, recall = precision_and_recall(painted(rooms, grid), true)
    corners = statistics.median(map(len, rooms or [[]]))
    scores = {"precision": precision, "recall": recall}
    return scores | {"rooms": len(rooms), "corners": corners, "seconds": seconds}


def _greys(path: Path) -> NDArray[np.uint8]:
    """From the bottom row up, as a map is read."""
    try:
        with Image.open(path) as image:
            return np.array(image.convert("L"))[::-1]
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
