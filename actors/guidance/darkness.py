"""Finds the dark sectors of a scan: runs of bearings at which the scanner got no reading."""

import math
from array import array
from collections.abc import Iterator

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# The shield allows no driving with a dark sector within this many radians of straight ahead.
AHEAD = math.radians(30)
# The shield calls a scanner covered if under this share of the bearings have a reading.
COVERED = 0.05


def dark_sectors(cloud: Cloud, least: float) -> Iterator[tuple[float, float]]:
    """The middle and the half-width of each dark sector that is at least `least` radians wide."""
    bins = len(cloud.view) // 4
    # Most scans have none. Looking for a run of zero bytes shows that quickly.
    if bytes(4 * int(min(least, math.tau) / math.tau * bins)) not in 2 * cloud.view:
        return
    known = [at for at, free in enumerate(array("f", cloud.view)) if free]
    if not known:
        yield 0.0, math.pi
        return
    for before, after in zip(known, [*known[1:], known[0] + bins], strict=True):
        if (width := (after - before - 1) * math.tau / bins) >= least:
            yield (before + after + 1) / 2 * math.tau / bins - math.pi, width / 2


def blindness(config: Config, cloud: Cloud) -> str | None:
    """What is wrong with the scanner's view, if it could be what stops the robot."""
    view = array("f", cloud.view)
    if sum(map(bool, view)) < COVERED * len(view):
        return "the scanner is covered, or sees nothing; uncover it"
    for middle, half in dark_sectors(cloud, config.shield.dark_sector):
        if abs(math.remainder(middle, math.tau)) < half + AHEAD:
            return (
                "it is too dark ahead; uncover the scanner, or if the walls there are black or "
                "out of its range, lower lidar.max_range or raise shield.dark_sector"
            )
    return None
