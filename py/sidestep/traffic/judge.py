"""Finds collisions from the true cells. It knows nothing of zones, moves or the controller."""

from collections.abc import Collection, Mapping, Sequence

from sidestep.traffic.grid import Cell


def crash(
    before: Sequence[Cell],
    after: Sequence[Cell],
    road: Collection[Cell],
    others: Mapping[Cell, str],
) -> str | None:
    """What a body hit as it went from some cells to others, on its way or at its end."""
    for (x0, y0), (x1, y1) in zip(before, after, strict=True):
        swept = [(x1, y1)]
        if x0 == x1 or y0 == y1:
            xs, ys = range(min(x0, x1), max(x0, x1) + 1), range(min(y0, y1), max(y0, y1) + 1)
            swept = [(x, y) for x in xs for y in ys]
        for x, y in swept:
            if (x, y) in others or (x, y) not in road:
                return f"{others.get((x, y), 'the side of the road')} at ({x},{y})"
    return None
