"""Gives each scan of a file a time and a duration, where the file does not."""

import functools
import itertools
import math
import statistics
from array import array
from collections.abc import Iterator

from sidestep.scans.record import Record

# The time from one scan to the next is judged on this many.
HEAD = 20
# No scanner sweeps faster or slower than this, in seconds. Some drivers state nonsense.
QUICKEST, SLOWEST = 0.004, 0.5


def timed(records: Iterator[Record], period: float) -> Iterator[tuple[float, float, Record]]:
    """When each scan began, and how long its head took to sweep it, if it has one that turns.

    Scans with no stamps are taken to be `period` seconds apart.
    """
    head = list(itertools.islice(records, HEAD))
    stamps = [record.stamp for record in head if record.stamp is not None]
    gaps = [after - before for before, after in itertools.pairwise(stamps)]
    usual = statistics.median(gaps) if gaps else period
    turn = usual if QUICKEST < usual < SLOWEST else period
    for number, record in enumerate(itertools.chain(head, records)):
        stamp = number * period if record.stamp is None else record.stamp
        duration = record.duration
        if duration is None or (duration and not QUICKEST < duration < SLOWEST):
            duration = turn * _share_of_a_turn(record.angles)
        yield stamp, duration, record


@functools.lru_cache(maxsize=4)
def _share_of_a_turn(packed: bytes) -> float:
    angles = array("f", packed) or [0.0]
    span = (max(angles) - min(angles)) / math.tau
    return span if span < 1 else 1.0
