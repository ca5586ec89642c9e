"""CARMEN logs: metres and radians, anticlockwise, one message to a line."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.common.poses import Pose
from sidestep.scans.record import Record, fan, pack, warn_of_table_options
from sidestep.settings.sections import Log

# SICK scanners give a number just above this where nothing came back.
NO_RETURN = 80.0

_MESSAGES = {"FLASER", "ROBOTLASER1", "PARAM", "ODOM", "SYNC", "VERTEX2", "EDGE2"}


def recognises(head: Sequence[str]) -> bool:
    return any(line.split(maxsplit=1)[0] in _MESSAGES for line in head)


def read(path: Path, lines: Iterable[tuple[int, str]], log: Log) -> Iterator[Record]:
    warn_of_table_options(path, log)
    numbered, last_name, last_stamp = iter(lines), "", None
    for number, line in numbered:
        name, *fields = line.split()
        parse = {"FLASER": _flaser, "ROBOTLASER1": _robotlaser}.get(name)
        if parse is None:
            continue
        try:
            record = parse(fields)
            # The logger can write each scan in both forms.
            if name == last_name or record.stamp != last_stamp:
                last_name, last_stamp = name, record.stamp
                yield record
        except (ValueError, IndexError) as error:
            cause = "it has too few values" if isinstance(error, IndexError) else error
            problem = f"{path}, line {number}: cannot read this {name} message ({cause})"
            # A logger that is killed leaves half a line at the end.
            if not last_name or next(numbered, None):
                raise InputError(f"{problem}: mend or delete the line") from None
            warn(f"{problem}; it is the last, so it is left out")


def _flaser(fields: list[str]) -> Record:
    """`count ranges... x y theta odom_x odom_y odom_theta time host logger_time`"""
    ranges, rest = _counted(fields)
    if len(rest) > 9:
        raise ValueError(f"it has more than the {len(ranges)} ranges that it declares")
    # Half a turn: with an odd count both ends are included, and with an even one only the first.
    step = math.pi / max(1, len(ranges) // 2 * 2)
    return _record(-math.pi / 2, step, ranges, NO_RETURN, rest[:6], rest[6])


def _robotlaser(fields: list[str]) -> Record:
    """`type start view step max_range accuracy mode count ranges... count remissions... pose...`"""
    start, _, step, max_range = map(_finite, fields[1:5])
    ranges, rest = _counted(fields[7:])
    _, rest = _counted(rest)
    return _record(start, step, ranges, min(max_range, NO_RETURN), rest[:6], rest[11])


def _counted(fields: list[str]) -> tuple[list[str], list[str]]:
    count = int(fields[0])
    if not 0 <= count < len(fields):
        raise ValueError(f"it declares {count} values but has {len(fields) - 1}")
    return fields[1 : count + 1], fields[count + 1 :]


def _record(
    start: float, step: float, ranges: list[str], limit: float, poses: list[str], stamp: str
) -> Record:
    readings = map(_reader(limit), ranges)
    x, y, heading = map(_finite, poses[:3])
    angles, rolled = fan(start, step, len(ranges)), _odometry(poses[3:])
    # A SICK's mirror sweeps its view in a hundredth of a second, which is as good as an instant.
    return Record(angles, pack(readings), _finite(stamp), (x, y, heading), rolled, duration=0.0)


@functools.lru_cache(maxsize=4)
def _reader(limit: float) -> Callable[[str], float]:
    """Ranges come in whole centimetres, so looking one up is far quicker than parsing it."""

    @functools.lru_cache(maxsize=10_000)
    def reading(text: str) -> float:
        return math.inf if float(text) >= limit else float(text)

    return reading


def _odometry(fields: list[str]) -> Pose | None:
    """A logger with no wheels to read writes zeros."""
    with contextlib.suppress(ValueError):
        x, y, heading = map(_finite, fields)
        return (x, y, heading) if x or y or heading else None
    return None


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(f"{text} is not a finite number")
    return value
