"""What every reader of scans yields, and the helpers that the readers share."""

import functools
from array import array
from collections.abc import Iterable
from pathlib import Path
from typing import IO, NamedTuple

from sidestep.common.errors import warn
from sidestep.common.poses import Pose
from sidestep.settings.sections import Log

MAX_BEAMS = 400_000
# No chunk of a real bag is near this, so a larger one is damage.
MAX_CHUNK = 1 << 28


class Message(NamedTuple):
    """What every kind of bag yields."""

    topic: str
    kind: str
    """Its type, in ROS 1's or ROS 2's spelling."""
    encoding: str
    data: bytes


class Record(NamedTuple):
    """One scan. The angles, in radians anticlockwise, and the ranges, in metres, are `pack`ed."""

    angles: bytes
    ranges: bytes
    stamp: float | None = None
    reference: Pose | None = None
    """Where the file says that the scanner was."""
    odometry: Pose | None = None
    """Where the file's wheel odometry says that the robot was."""
    duration: float | None = None
    """The seconds from its first beam to its last, if the file says."""


def read_exactly(file: IO[bytes], size: int) -> bytes:
    """Raises `EOFError` if a bag is cut off, and `ValueError` if `size` shows it to be damaged."""
    if not 0 <= size <= MAX_CHUNK:
        raise ValueError(f"a record claims {size:,} bytes")
    if len(data := file.read(size)) < size:
        raise EOFError
    return data


def pack(values: Iterable[float]) -> bytes:
    return array("f", values).tobytes()


@functools.lru_cache(maxsize=4)
def fan(start: float, step: float, count: int) -> bytes:
    """The angles of evenly spread beams."""
    return pack(start + step * beam for beam in range(count))


def option(key: str, value: str) -> str:
    """Words for an error message: a `[log]` setting as a flag of `sidestep plan`, and as a key."""
    return f"--{key.replace('_', '-')} {value} (log.{key})"


def warn_of_table_options(path: Path, log: Log) -> None:
    if given := [f"log.{key}" for key, value in vars(log).items() if value and key != "topic"]:
        warn(f"{path} has a format with fixed units, so {', '.join(given)} had no effect")
