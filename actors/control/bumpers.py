"""Keeps a robot from pushing on against what it has touched."""

import math
from collections.abc import Sequence

from sidestep.settings.sections import Robot


def without_pushing(
    v: float, omega: float, bumpers: Sequence[float], robot: Robot
) -> tuple[float, float]:
    """What is left of a velocity while bumpers at these bearings are pressed.

    A move that leads away from all of them passes whole. Otherwise a round robot may still turn on
    the spot, and any other must stop.
    """
    if all(v * math.cos(bearing) < 0 for bearing in bumpers):
        return v, omega
    return 0.0, 0.0 if robot.footprint else omega
