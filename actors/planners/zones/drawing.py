"""The evidence for one decision, in its grid's frame."""

from collections.abc import Iterable

from sidestep.actors.planners.shapes import box, shape
from sidestep.actors.planners.zones.grid import CELLS, Grid
from sidestep.messages import Choice, Shape
from sidestep.synthesis.agent import MOVES


def draw(grid: Grid, choice: Choice, target: tuple[float, float]) -> list[Shape]:
    shapes, half = [], grid.cell / 2
    for zone, cells in CELLS.items():
        is_open = zone not in choice.occupied
        for cell in cells:
            at, name = grid.place(*cell), zone * (cell == cells[-1])
            x, y = (at.real - half, at.real + half), (at.imag - half, at.imag + half)
            shapes.append(box(name, x, y, is_open))
    move = next(move for move in MOVES if move.name == choice.move)
    end = grid.place(move.right, move.forward)
    track = [0j, end, end + half * 1j**move.turn] if end else [0j]
    shapes.append(shape("line", "chosen", _pairs(track)))
    return [*shapes, shape("dots", "guide", [target], "target")]


def _pairs(places: Iterable[complex]) -> list[tuple[float, float]]:
    return [(place.real, place.imag) for place in places]
