"""Tells which kind of scanner sent some bytes."""

import itertools
import statistics
from array import array

from sidestep import _core

# An RPLIDAR begins a scan with a descriptor, whose last byte names the format.
RPLIDAR_FORMATS = {0x81: "standard", 0x82: "express", 0x85: "dense"}
# For each format: the driver that reads it, and the fewest bytes that it takes for one sample.
FORMATS = {
    "ld06": ("ld06", 47 / 12),
    "ydlidar": ("ydlidar", 2.0),
    "dense": ("rplidar", 2.1),
    "express": ("rplidar", 2.6),
    "standard": ("rplidar", 5.0),
}
LEAST_SAMPLES = 60


def format_of(data: bytes) -> str | None:
    """The format that most of `data` is in, if it is in any."""
    for name, (_, size) in FORMATS.items():
        stream = _core.SampleStream(name, 0.0, False)
        stream.push(data)
        # The standard format has no checksum, so more of the data must fit it.
        share = 0.8 if name == "standard" else 0.4
        if stream.nodes >= LEAST_SAMPLES and stream.nodes * size > share * len(data):
            if name == "dense":  # Dense and express packets look alike, until they are decoded.
                return min("dense", "express", key=lambda each: _roughness(each, data))
            return None if data.isascii() else name
    return None


def _roughness(name: str, data: bytes) -> float:
    """The mean change between neighbouring ranges. It is small if `name` is the right format."""
    stream = _core.SampleStream(name, 0.0, False)
    turns = stream.push(data) + stream.close()
    returns = [each for _, ranges in turns for each in array("f", ranges) if each > 0]
    changes = [abs(a - b) / (a + b) for a, b in itertools.pairwise(returns)]
    return statistics.fmean(changes) if changes else 0.0
