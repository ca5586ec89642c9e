"""Finds by how much to turn a view, so that a home's walls run across it and up it."""

import math

from sidestep import _core
from sidestep.home.grid import FREE, UNKNOWN, Grid

# A view that is within this many radians of straight is left as it is.
STRAIGHT = math.radians(1)
# Points are drawn on a grid with cells of this many millimetres, or with this many cells a side.
FINEST, MOST_CELLS = 50, 1000


def turn_for(grid: Grid, before: float = 0.0) -> float:
    """The heading that is to point right. It stays near the one `before`, so the view is steady."""
    change = math.remainder(_core.wall_angle(grid) - before, math.pi / 2)
    return before + change if abs(change) > STRAIGHT else before


def turn_for_points(points: list[int]) -> float:
    """The same for the x and y of each point on the walls in turn, in millimetres."""
    xs, ys = points[::2] or [0], points[1::2] or [0]
    left, bottom = min(xs), min(ys)
    side = max(FINEST, (max(xs) - left) // MOST_CELLS, (max(ys) - bottom) // MOST_CELLS)
    columns, rows = (max(xs) - left) // side + 1, (max(ys) - bottom) // side + 1
    # The angle is that of the free floor's edges, which here run along both sides of each wall.
    cells = bytearray([UNKNOWN]) * (columns * rows)
    for x, y in zip(xs, ys, strict=True):
        cells[(y - bottom) // side * columns + (x - left) // side] = FREE
    return turn_for(Grid(bytes(cells), columns, side / 1000, (0.0, 0.0, 0.0)))
