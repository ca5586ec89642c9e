"""What every reader of scans yields."""

from array import array
from collections.abc import Iterable
from typing import NamedTuple

from sidestep.messages import Pose

MAX_BEAMS = 400_000


class Record(NamedTuple):
    angles: bytes
    ranges: bytes
    stamp: float | None = None
    reference: Pose | None = None
    """Where the file says that the scanner was."""


def pack(values: Iterable[float]) -> bytes:
    return array("f", values).tobytes()
