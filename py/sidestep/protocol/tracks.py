"""The moving things that a scan shows."""

import struct
from typing import NamedTuple

TRACK = struct.Struct("<I7f")
"""The fields of a `Track`, in their order."""


class Track(NamedTuple):
    """A disc that holds a moving thing, in the robot's frame at one scan."""

    id: int
    """It stays the same for as long as the thing is followed."""
    x: float
    y: float
    vx: float
    """With `vy`, its velocity over the ground."""
    vy: float
    radius: float
    place_error: float
    """The standard deviation of `x` and of `y`."""
    velocity_error: float
    """That of `vx` and of `vy`."""
