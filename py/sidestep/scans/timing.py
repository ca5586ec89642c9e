"""Gives each scan of a file a time and a duration, where the file does not."""

import functools
import itertools
import statistics
from array import array
from collections.abc import Iterator

from sidestep.scans.record import Record

# The time from one scan to the next is judged on this many.
HEAD = 20
# No scanner sweeps faster or slower than this, in seconds. Some drivers state nonsense.
QUICKEST, SLOWEST = 0.004, 0.5
# The slow scanners see all round. One that sees under this many radians is taken to be quick.
ALL_ROUND = 5.0


def timed(records: Iterator[Record], period: float) -> Iterator[tuple[float, float, Record]]:
    """When each scan began, and how long its head may have taken to sweep it.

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
            duration = turn if _goes_round(record.angles) else 0.0
        yield stamp, duration, record


@functools.lru_cache(maxsize=4)
def _goes_round(packed: bytes) -> bool:
    angles = array("f", packed) or [0.0]
    return max(angles) - min(angles) > ALL_ROUND
