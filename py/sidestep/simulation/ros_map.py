"""A world from the YAML file and image of a ROS map_server. All that is not free is solid."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sidestep.common.errors import InputError
from sidestep.common.files import naming
from sidestep.home.grid import FREE, Grid
from sidestep.home.reading import read_grid
from sidestep.simulation.world import Wall, World

MAX_WALLS = 1_000_000
# The start is put where there is most free floor round it, counting up to this many metres.
ROOMY = 1.0

Cells = NDArray[np.bool_]
Greys = NDArray[np.uint8]


def read_map(path: Path) -> World:
    return world_of(read_grid(path, math.inf), path)


def greys(grid: Grid) -> Greys:
    """The cells by row and column. They cannot be changed."""
    return np.frombuffer(grid.cells, np.uint8).reshape(-1, grid.columns)


def free_cells(grid: Grid) -> Cells:
    free: Cells = greys(grid) == FREE
    return free


def world_of(grid: Grid, path: Path) -> World:
    free = free_cells(grid)
    with naming(path):
        walls = tuple(Wall((grid.place(*a), grid.place(*b))) for a, b in _outline(free))
        return World({"free": (*grid.place(*_roomiest(free, grid.resolution)), 0.0)}, walls)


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
    for _ in range(min(200, round(ROOMY / resolution))):
        padded = np.pad(free, 1)
        across = padded[:, :-2] & padded[:, 1:-1] & padded[:, 2:]
        if not (inner := across[:-2] & across[1:-1] & across[2:]).any():
            break
        free = inner
    cells = np.argwhere(free)
    row, column = cells[np.square(cells - cells.mean(axis=0)).sum(axis=1).argmin()]
    return float(column) + 0.5, float(row) + 0.5
