"""Finds the sectors of a scan that have no readings."""

import math
from array import array
from collections.abc import Iterator

from sidestep.protocol.messages import Cloud

# The shield allows no driving with a dark sector within this many radians of straight ahead.
AHEAD = math.radians(30)


def dark_sectors(cloud: Cloud, least: float) -> Iterator[tuple[float, float]]:
    """The middle and the half-width, in radians, of each that is at least that wide."""
    bins = len(cloud.view) // 4
    # Most scans have none, which their bytes show quickly.
    if bytes(4 * int(min(least, math.tau) / math.tau * bins)) not in 2 * cloud.view:
        return
    known = [at for at, free in enumerate(array("f", cloud.view)) if free]
    if not known:
        yield 0.0, math.pi
        return
    for before, after in zip(known, [*known[1:], known[0] + bins], strict=True):
        if (width := (after - before - 1) * math.tau / bins) >= least:
            yield (before + after + 1) / 2 * math.tau / bins - math.pi, width / 2
