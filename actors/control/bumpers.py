"""Keeps a robot from pushing on against what it has touched."""

import math
from collections.abc import Sequence

from sidestep.settings.sections import Robot


def without_pushing(
    v: float, omega: float, bumpers: Sequence[float], robot: Robot
) -> tuple[float, float]:
    """A move that leads away from every pressed bumper passes. Of any other, a disc's turn does."""
    if all(v * math.cos(bearing) < 0 for bearing in bumpers):
        return v, omega
    return 0.0, 0.0 if robot.footprint else omega
