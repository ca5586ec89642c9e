"""Poses as `(x, y, heading)`."""

import math

Point = tuple[float, float]
Pose = tuple[float, float, float]
ORIGIN = 0.0, 0.0, 0.0


def then(pose: Pose, step: Pose) -> Pose:
    """The pose reached by making the move `step` from `pose`."""
    (x, y, heading), (ahead, left, turn) = pose, step
    cos, sin = math.cos(heading), math.sin(heading)
    heading = math.remainder(heading + turn, math.tau)
    return x + (ahead * cos - left * sin), y + (ahead * sin + left * cos), heading


def between(pose: Pose, other: Pose) -> Pose:
    """The move that leads from `pose` to `other`."""
    x, y, cos, sin = other[0] - pose[0], other[1] - pose[1], math.cos(pose[2]), math.sin(pose[2])
    return x * cos + y * sin, y * cos - x * sin, math.remainder(other[2] - pose[2], math.tau)


def side_of(x: float, y: float) -> str:
    """Where a point in the robot's frame is, in words."""
    sides = "ahead", "on the left", "behind", "on the right"
    return sides[round(math.atan2(y, x) / (math.pi / 2)) % 4]
