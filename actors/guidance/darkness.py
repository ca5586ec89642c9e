"""Tells when the robot is held up by darkness: bearings at which the scanner gets no reading."""

import itertools
import math
from array import array

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# The shield allows no driving with a dark sector within this many radians of straight ahead.
AHEAD = math.radians(30)
# The shield calls a scanner covered if under this share of the bearings have a reading.
COVERED = 0.05


def blindness(config: Config, cloud: Cloud) -> str | None:
    """What is wrong with the scanner's view, if it could be what stops the robot."""
    view = array("f", cloud.view)
    known, pitch = [at for at, free in enumerate(view) if free], math.tau / len(view)
    if len(known) < COVERED * len(view):
        return "the scanner is covered, or sees nothing; uncover it"
    for before, after in itertools.pairwise([*known, known[0] + len(view)]):
        width, middle = (after - before - 1) * pitch, (before + after + 1) / 2 * pitch - math.pi
        is_ahead = abs(math.remainder(middle, math.tau)) < width / 2 + AHEAD
        if width >= config.shield.dark_sector and is_ahead:
            return (
                "it is too dark ahead; uncover the scanner, or if the walls there are black or "
                "out of its range, lower lidar.max_range or raise shield.dark_sector"
            )
    return None
