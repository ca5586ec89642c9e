"""Finds which of a table's columns are which."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sidestep.common.errors import InputError
from sidestep.scans.record import option
from sidestep.scans.units import COLUMNS_CURE, Sample

Row = Sequence[float | None]

_PREFIX = r"[\W\d_]*((lidar|laser|scan|raw)[\W_]*)?"
_ANGLE, _DISTANCE, _START = (
    re.compile(f"{_PREFIX}({names})", re.IGNORECASE)
    for names in (
        r"angu?le|[aá]ng[uo]lo|ang\b|theta|bearing|azimuth|deg|radians|winkel",
        r"dist|range|radius|rho\b|r\b|abstand|entfernung",
        r"new.?scan|start(.?(flag|bit))?\W*$|sync",
    )
)


class Columns(NamedTuple):
    angle: int | None
    """`None` if each row is a whole turn, whose ranges run from `distance` to its end."""
    distance: int
    start: int | None = None


def given(text: str) -> Columns:
    """The layout that the user has given in the setting `log.columns`."""
    names = [name.strip().lower() for name in text.split(",")]
    if names[-1] == "ranges" and "angle" not in names:
        return Columns(None, len(names) - 1)
    names = ["distance" if name == "range" else name for name in names]
    if names.count("angle") != 1 or names.count("distance") != 1:
        raise InputError(
            f"log.columns is {text!r}: name one angle and one distance, as in "
            "start,quality,angle,distance, or end with ranges for a turn to a row"
        )
    start = names.index("start") if "start" in names else None
    return Columns(names.index("angle"), names.index("distance"), start)


def is_header(names: Sequence[str]) -> bool:
    return any(map(_ANGLE.match, names)) and any(map(_DISTANCE.match, names))


def named(names: Sequence[str]) -> Columns:
    """The layout that a header's names give."""
    angle, distance, start = (
        [index for index, name in enumerate(names) if pattern.match(name)]
        for pattern in (_ANGLE, _DISTANCE, _START)
    )
    if len(angle) != 1 or len(distance) != 1:
        raise InputError(
            f"the header {', '.join(names)!r:.200} does not name one angle and one distance: "
            f"{COLUMNS_CURE}"
        )
    return Columns(angle[0], distance[0], start[0] if start else None)


def usual(head: Sequence[Row]) -> Columns:
    """For a table with no header: the layout of whichever RPLIDAR tool its first rows fit."""
    width = len(head[0])

    def within(column: int, most: int) -> bool:
        values = ((row[column] or 0) for row in head if column < len(row))
        return all(math.isnan(value) or (0 <= value <= most and value % 1 == 0) for value in values)

    # A quality is a byte, and the mark on a turn's first sample is a bit.
    if width == 2 or (width == 3 and within(2, 255)):
        return Columns(angle=0, distance=1)
    if width == 3 and within(0, 255):
        return Columns(angle=1, distance=2)
    if width == 4 and within(0, 1) and within(1, 255):
        return Columns(angle=2, distance=3, start=0)
    if width >= 90:
        names = "skip," * (width % 90 if width % 90 < 10 else 0) + "ranges"
        raise InputError(
            f"rows of {width} values have no angles and no header: if each ends in one turn's "
            f"ranges, evenly spread from 0 degrees, give {option('columns', names)}"
        )
    raise InputError(
        f"rows of {width} values like these are not an RPLIDAR's samples: "
        f"add a header, or {COLUMNS_CURE}"
    )


def spread(ranges: Sequence[float]) -> Iterator[Sample]:
    """The samples of a row that is a whole turn."""
    for beam, distance in enumerate(ranges):
        yield Sample(360 * beam / len(ranges), distance, beam == 0)
