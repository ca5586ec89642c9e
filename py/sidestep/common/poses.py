"""Poses as `(x, y, heading)`."""

import cmath
import math

Pose = tuple[float, float, float]
ORIGIN = 0.0, 0.0, 0.0


def then(pose: Pose, step: Pose) -> Pose:
    """The pose reached by making the move `step` from `pose`."""
    place = complex(*pose[:2]) + complex(*step[:2]) * cmath.rect(1, pose[2])
    return place.real, place.imag, math.remainder(pose[2] + step[2], math.tau)


def between(pose: Pose, other: Pose) -> Pose:
    """The move that leads from `pose` to `other`."""
    shift = (complex(*other[:2]) - complex(*pose[:2])) * cmath.rect(1, -pose[2])
    return shift.real, shift.imag, math.remainder(other[2] - pose[2], math.tau)


def side_of(x: float, y: float) -> str:
    """Where a point in the robot's frame is, in words."""
    sides = "ahead", "on the left", "behind", "on the right"
    return sides[round(math.atan2(y, x) / (math.pi / 2)) % 4]
