"""Gives ROS's `LaserScan` message one meaning, whichever kind of file it came from."""

import math
import re
from array import array
from collections.abc import Mapping
from typing import Any, NamedTuple

from sidestep.common import table
from sidestep.common.errors import InputError
from sidestep.scans.record import MAX_BEAMS, Record, fan, pack

# The numbers between a message's header and its ranges, in the message's order.
FIELDS = (
    "angle_min",
    "angle_max",
    "angle_increment",
    "time_increment",
    "scan_time",
    "range_min",
    "range_max",
)
WHOLE_TOPIC_CURE = "echo the whole topic, as in `rostopic echo /scan` or `ros2 topic echo -f /scan`"
# A little over one turn, in radians.
MAX_ANGLE = 6.5


class Geometry(NamedTuple):
    """Where a scan's beams point, in radians, and which ranges are measurements, in metres."""

    angle_min: float
    angle_increment: float
    range_min: float = 0.0
    range_max: float = 0.0
    time_increment: float = 0.0
    """The seconds from one beam to the next. Many drivers leave it at 0."""


def geometry_of(scan: Any) -> Geometry:
    return Geometry(*(getattr(scan, name) for name in Geometry._fields))


def record(geometry: Geometry, ranges: Any, stamp: float | None, mirrored: bool = False) -> Record:
    start, step, least, most, beat = geometry
    count = len(ranges)
    span = abs(step) * (count - 1)
    if count > 1 and not (abs(start) < MAX_ANGLE and 0 < span < MAX_ANGLE and count <= MAX_BEAMS):
        raise InputError(
            f"it has a scan of {count} beams from {start:g} in steps of {step:g}, which "
            "is not up to one turn in radians: mend the driver that published it"
        )
    # REP 117: a number outside the limits is no measurement. Some drivers leave the limits at 0.
    least, most = array("f", [least, most if most > least else math.inf])
    ranges = array("f", ranges)
    ranges = [each if least <= each <= most or math.isinf(each) else math.nan for each in ranges]
    sign = -1 if mirrored else 1
    angles = fan(sign * start, sign * step, count)
    return Record(angles, pack(ranges), stamp, duration=abs(beat) * count or None)


def printed_record(fields: Mapping[str, str], ranges: list[str]) -> Record:
    """The scan whose fields and ranges an echo tool printed."""
    *needed, optional = Geometry._fields
    beat = _number(optional, fields.get(optional, "0"))
    geometry = Geometry._make([*(printed_field(fields, name) for name in needed), beat])
    return record(geometry, [_number("a range", text) for text in ranges], _stamp(fields))


def printed_field(fields: Mapping[str, str], name: str) -> float:
    if name not in fields:
        raise InputError(f"the scan has no {name}: {WHOLE_TOPIC_CURE}")
    value = _number(name, fields[name])
    if not math.isfinite(value) and name != "range_max":
        raise InputError(f"{name} is {value}: mend or delete the scan")
    return value


def refuse_if_abridged(text: str) -> None:
    """Raises if the echo tool printed only a part of an array, or only its type and length."""
    if "..." in text or "\u2026" in text:
        raise InputError(
            "the ranges stop at '...', so part of the scan is missing: "
            "run `ros2 topic echo` again with --full-length"
        )
    if "<array" in text or "<sequence" in text:
        raise InputError("the ranges were left out: echo again without --noarr or --no-arr")


def _stamp(fields: Mapping[str, str]) -> float | None:
    """ROS 1 and ROS 2 name the two parts differently, and ROS 1's CSV has nanoseconds alone."""
    for seconds, nanoseconds in ("sec", "nanosec"), ("secs", "nsecs"):
        if seconds in fields:
            return printed_field(fields, seconds) + printed_field(fields, nanoseconds) / 1e9
    if "stamp" not in fields:
        return None
    # A float cannot hold all nineteen digits.
    digits = re.fullmatch(r"(\d{1,20})([.,]0*)?", fields["stamp"])
    return (int(digits[1]) if digits else printed_field(fields, "stamp")) / 10**9


def _number(name: str, text: str) -> float:
    # YAML spells these two with a dot.
    plain = text.strip("'\" ").lower().replace(".inf", "inf").replace(".nan", "nan")
    if (value := table.number(plain)) is None:
        raise InputError(f"{name} is {text!r:.60}, which is not a number: mend or delete the scan")
    return value
