"""Shapes for a planner's evidence."""

import itertools
from array import array
from collections.abc import Iterable, Sequence

from sidestep.protocol.messages import Kind, Role, Shape


def shape(kind: Kind, role: Role, points: Iterable[Sequence[float]], name: str = "") -> Shape:
    return Shape(kind, role, array("f", itertools.chain.from_iterable(points)).tobytes(), name)


def box(name: str, x: Sequence[float], y: Sequence[float], is_open: bool) -> Shape:
    corners = (x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])
    return shape("area", "open" if is_open else "shut", corners, name)
