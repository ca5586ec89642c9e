"""The evidence for one decision, in its grid's frame."""

import cmath
import itertools
import math
from collections.abc import Iterable

from sidestep.actors.guidance.shapes import box, shape
from sidestep.actors.planners.zones.grid import CELLS, Grid
from sidestep.protocol.messages import Choice, Shape
from sidestep.synthesis.agent import MOVES


def draw(grid: Grid, choice: Choice, target: tuple[float, float]) -> list[Shape]:
    shapes, half = [], grid.cell / 2
    for zone, cells in CELLS.items():
        is_open = zone not in choice.occupied
        for cell in cells:
            at, name = grid.place(*cell), zone * (cell == cells[-1])
            x, y = (at.real - half, at.real + half), (at.imag - half, at.imag + half)
            shapes.append(box(name, x, y, is_open))
        if not is_open:
            for start, end in itertools.pairwise(grid.spine(zone)):
                shapes.append(shape("line", "shut", _pairs(_strip(start, end, grid.width(zone)))))
    move = next(move for move in MOVES if move.name == choice.move)
    end = grid.place(move.right, move.forward)
    track = [0j, end, end + half * 1j**move.turn] if end else [0j]
    shapes.append(shape("line", "chosen", _pairs(track)))
    return [*shapes, shape("dots", "guide", [target], "target")]


def _strip(start: complex, end: complex, width: float) -> list[complex]:
    """The outline of all that is within `width` of a line."""
    right = cmath.phase(end - start) - math.pi / 2
    arc = [cmath.rect(width, right + step * math.pi / 8) for step in range(9)]
    return [*(end + at for at in arc), *(start - at for at in arc), end + arc[0]]


def _pairs(places: Iterable[complex]) -> list[tuple[float, float]]:
    return [(place.real, place.imag) for place in places]
