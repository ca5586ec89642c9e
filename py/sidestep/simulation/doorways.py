"""Finds the doorways in a real building's map, and shuts them. It needs SciPy."""

import random
from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from sidestep.home.grid import WALL, Grid
from sidestep.simulation.furniture import Piece
from sidestep.simulation.ros_map import free_cells, greys

# The least and the greatest width of a door, in metres.
WIDTHS = 0.6, 1.0
# A door shuts off at least this many square metres,
SMALLEST_ROOM = 3.0
# and is at least this many metres from the next.
APART = 1.5
TRIES = 300


def doorways(grid: Grid, draw: random.Random, most: int) -> list[Piece]:
    """The cells across each of some narrow places, each of which is the only way into a room."""
    free, cell = free_cells(grid), grid.resolution
    room, nearest = ndimage.distance_transform_edt(free, return_indices=True)
    middles = np.argwhere((room > WIDTHS[0] / 2 / cell) & (room < WIDTHS[1] / 2 / cell))
    found: list[Piece] = []
    for middle in middles[draw.sample(range(len(middles)), min(TRIES, len(middles)))]:
        jamb = nearest[:, middle[0], middle[1]]
        across = (middle - jamb) / room[tuple(middle)]
        line = (jamb + np.outer(np.arange(0, WIDTHS[1] / cell, 0.5), across)).round().astype(int)
        line = np.clip(line, 0, np.subtract(free.shape, 1))
        is_free, shut = free[tuple(line.T)], free.copy()
        door = line[: 4 + np.argmin(is_free[4:])]
        shut[tuple(door.T)] = False
        areas = np.bincount(ndimage.label(shut)[0].ravel())[1:] * cell**2
        is_apart = all(np.hypot(*(other[0] - door[0])) * cell > APART for other in found)
        if (areas > SMALLEST_ROOM).sum() > 1 and is_apart:
            found.append(door[free[tuple(door.T)]])
        if len(found) == most:
            break
    return found


def with_shut(grid: Grid, doors: Iterable[Piece]) -> Grid:
    cells = greys(grid).copy()
    for door in doors:
        cells[tuple(door.T)] = WALL
    return grid._replace(cells=cells.tobytes())
