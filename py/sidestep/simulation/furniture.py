"""Rearranges the furniture of a world or of a map."""

import dataclasses
import math
import random
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from sidestep.common.poses import between
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.simulation.floor_plan import THICKNESS
from sidestep.simulation.movers import Point
from sidestep.simulation.ros_map import Cells, Greys, free_cells, greys
from sidestep.simulation.world import Box, Post, World

# A free-standing obstacle up to this many metres long counts as furniture.
LONGEST = 2.5
# Anything narrower than this, in metres, is a leg or a door, and keeps its width.
NARROWEST = 0.3
# The least and the greatest side of a new box, in metres.
BOX_SIDES = 0.3, 0.8
# Nothing is put down within this many metres of a place that is to be kept clear.
ROOM = 0.5

Piece = NDArray[np.intp]
"""The row and the column of each of its cells."""
Shape = TypeVar("Shape", Box, Post)


def rearranged(
    world: World, draw: random.Random, share: float, shift: float, growth: float = 0.0
) -> World:
    """As `refurnished`, for a generated world. Its furniture is all that is thicker than a wall."""

    def moved(piece: Shape) -> Shape:
        if draw.random() > share or min(getattr(piece, "size", [1])) <= 2 * THICKNESS:
            return piece
        x, y = (at + draw.uniform(-shift, shift) for at in piece.centre)
        changes: dict[str, Any] = {"centre": (x, y)}
        if growth and isinstance(piece, Box):
            sides = (side + draw.uniform(-growth, growth) for side in piece.size)
            changes["size"] = tuple(max(NARROWEST, side) for side in sides)
        return dataclasses.replace(piece, **changes)

    return dataclasses.replace(
        world, box=tuple(map(moved, world.box)), post=tuple(map(moved, world.post))
    )


def refurnished(
    grid: Grid,
    draw: random.Random,
    share: float,
    shift: float,
    growth: float = 0.0,
    clear: Iterable[Point] = (),
) -> Grid:
    """Moves that share of the furniture by up to `shift` metres along each axis.

    Each side of it grows or shrinks by up to `growth` metres. A piece that would come to stand at
    one of the places `clear` is taken away. The way between two places may end up blocked.
    """
    from scipy import ndimage  # Generated worlds are rearranged without the `study` extra.

    labels, _ = ndimage.label(~free_cells(grid), np.ones((3, 3)))
    longest, steps = (round(metres / grid.resolution) for metres in (LONGEST, shift))
    pieces = [
        np.argwhere(labels[box] == number) + [side.start for side in box]
        for number, box in enumerate(ndimage.find_objects(labels), 1)
        if max(side.stop - side.start for side in box) <= longest
    ]
    cells, is_kept = greys(grid).copy(), _near(grid, clear)
    for piece in draw.sample(pieces, math.ceil(share * len(pieces))):
        cells[tuple(piece.T)] = FREE
        resized = _resized(piece, draw, growth, grid.resolution) if growth else piece
        way = np.array([draw.randint(-steps, steps) for _ in range(2)], np.intp)
        _put_down(cells, resized + way, is_kept)
    return grid._replace(cells=cells.tobytes())


def with_boxes(grid: Grid, draw: random.Random, count: int, clear: Iterable[Point] = ()) -> Grid:
    """Puts up to that many boxes on the free floor, but none at the places `clear`."""
    cells, is_kept, floor = greys(grid).copy(), _near(grid, clear), np.argwhere(free_cells(grid))
    for _ in range(count):
        size = [round(draw.uniform(*BOX_SIDES) / grid.resolution) for _ in range(2)]
        box = np.argwhere(np.ones(size)) - np.floor_divide(size, 2)
        _put_down(cells, box + floor[draw.randrange(len(floor))], is_kept)
    return grid._replace(cells=cells.tobytes())


def _near(grid: Grid, places: Iterable[Point]) -> Cells:
    rows, columns = (grid.resolution * at for at in np.ogrid[: grid.rows, : grid.columns])
    is_near = np.zeros((grid.rows, grid.columns), bool)
    for place in places:
        x, y, _ = between(grid.origin, (*place, 0.0))
        is_near |= np.hypot(columns - x, rows - y) < ROOM
    return is_near


def _resized(piece: Piece, draw: random.Random, growth: float, cell: float) -> Piece:
    corner, size = piece.min(axis=0), np.ptp(piece, axis=0) + 1
    shape = np.zeros(size, bool)
    shape[tuple((piece - corner).T)] = True
    sides = [
        max(NARROWEST, side + draw.uniform(-growth, growth)) if side > NARROWEST else side
        for side in size * cell
    ]
    rows, columns = (
        np.linspace(0, old - 1, round(side / cell)).round().astype(int)
        for old, side in zip(size, sides, strict=True)
    )
    shape = shape[np.ix_(rows, columns)]
    resized: Piece = np.argwhere(shape) + corner + (size - shape.shape) // 2
    return resized


def _put_down(cells: Greys, piece: Piece, is_kept: Cells) -> None:
    covered = tuple(np.clip(piece, 0, np.subtract(cells.shape, 1)).T)
    if not is_kept[covered].any():
        cells[covered] = WALL
