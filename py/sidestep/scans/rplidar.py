"""RPLIDAR samples as a table: degrees clockwise and millimetres, one sample to a row."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sidestep import table
from sidestep.errors import InputError
from sidestep.scans.record import MAX_BEAMS, Record, pack

# A sample's angle can be a few degrees behind the last one's. A larger fall is a new turn.
JITTER = 30.0
_FLAGS = {"true": True, "false": False, "1": True, "0": False}
_ANGLE = re.compile(r"^\W*(angu?le|theta|bearing|deg)", re.IGNORECASE)
_DISTANCE = re.compile(r"^\W*(dist|range)", re.IGNORECASE)
_START = re.compile(r"^\W*(new.?scan|start|sync)", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"(?<![a-z])(rad(ian)?s?|c?m|(centi)?met(er|re)s?|in(ch(es)?)?|ft|ccw)\W*$", re.IGNORECASE
)
_THOUSANDS_OR_METRES = re.compile(r"[1-9]\d?[.,]\d{3}")
_COLUMNS_CURE = "add a header row that names the Angle and Distance columns"


class Columns(NamedTuple):
    angle: int
    distance: int
    start: int | None


class Sample(NamedTuple):
    angle: float
    distance: float
    start: bool | None
    """The device's mark on the first sample of a turn, if the file kept it."""


def read(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
    turns = _turns(path, _samples(path, lines))
    first = list(itertools.islice(turns, 3))
    if len(first) == 2 and _are_one_turn(*first):
        first = [first[0] + first[1]]
    for turn in _whole(itertools.chain(first, turns)):
        _check_units(path, turn)
        angles = pack(-math.radians(sample.angle) for sample in turn)
        yield Record(angles, pack(sample.distance / 1000 for sample in turn))


def _samples(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[Sample]:
    columns, started = None, False
    for line, cells in table.rows(lines):
        try:
            if named := _named_columns(cells):
                columns = named
            elif table.is_comment(cells) or (not started and not _is_data(cells, columns)):
                continue
            else:
                columns, started = columns or _usual_columns(cells), True
                yield _sample(cells, columns)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None


def _is_data(cells: list[str], columns: Columns | None) -> bool:
    """Whether this row is past the titles: it has two numbers, and no header says otherwise."""
    numbers = sum(table.number(cell) is not None for cell in cells)
    return numbers >= (1 if columns else max(2, len(cells) - 1))


def _named_columns(cells: list[str]) -> Columns | None:
    if table.number(cells[-1]) is not None:
        return None
    angle, distance, start = (
        [index for index, cell in enumerate(cells) if pattern.match(cell)]
        for pattern in (_ANGLE, _DISTANCE, _START)
    )
    if not angle or not distance:
        return None
    if len(angle) + len(distance) > 2:
        raise InputError(
            "more than one column could be the angle or the distance: keep one of each"
        )
    for name in cells[angle[0]], cells[distance[0]]:
        if _OTHER_UNIT.search(name):
            raise InputError(
                f"column {name!r} is not in degrees clockwise or millimetres: convert it"
            )
    return Columns(angle[0], distance[0], start[0] if start else None)


def _usual_columns(cells: list[str]) -> Columns:
    if len(cells) == 4 and cells[0].lower() in _FLAGS:
        return Columns(angle=2, distance=3, start=0)
    if len(cells) in (2, 3):
        return Columns(angle=0, distance=1, start=None)
    raise InputError(f"a row of {len(cells)} values is not an RPLIDAR sample: {_COLUMNS_CURE}")


def _sample(cells: list[str], columns: Columns) -> Sample:
    def cell(index: int) -> str:
        return cells[index] if index < len(cells) else ""

    angle, distance = table.number(cell(columns.angle)), table.number(cell(columns.distance))
    if angle is None or not -360 <= angle < 512:
        raise InputError(
            f"{cell(columns.angle)!r} is not an angle in degrees: mend the row, or {_COLUMNS_CURE}"
        )
    if distance is None or distance < 0:
        raise InputError(
            f"{cell(columns.distance)!r} is not a distance in millimetres: write 0 for no return"
        )
    if _THOUSANDS_OR_METRES.fullmatch(cell(columns.distance)):
        raise InputError(
            f"{cell(columns.distance)!r} is in metres or has a thousands mark: "
            "write millimetres as plain numbers"
        )
    start = None if columns.start is None else _FLAGS.get(cell(columns.start).lower())
    return Sample(angle, distance, start)


def _turns(path: Path, samples: Iterable[Sample]) -> Iterator[list[Sample]]:
    turn: list[Sample] = []
    furthest = -math.inf
    for sample in samples:
        wrapped = sample.angle < furthest - JITTER if sample.start is None else sample.start
        if wrapped and turn:
            yield turn
            turn, furthest = [], -math.inf
        # Just after the wrap, a step back across zero looks like a leap of almost a turn.
        if not turn or sample.angle < furthest + 360 - JITTER:
            furthest = max(furthest, sample.angle)
        turn.append(sample)
        if len(turn) > MAX_BEAMS:
            raise InputError(
                f"{path} has a turn of over {MAX_BEAMS:,} samples: check its angle column"
            )
    if turn:
        yield turn


def _are_one_turn(first: list[Sample], second: list[Sample]) -> bool:
    """Whether a file's only two pieces are one turn that did not begin at zero."""
    return first[0].start is None and second[-1].angle < first[0].angle + JITTER


def _whole(turns: Iterable[list[Sample]]) -> Iterator[list[Sample]]:
    """Drops the part turns at both ends of a marked recording, unless they are all that it has."""
    parts: list[Sample] = []
    found = False
    for turn, following in itertools.pairwise(itertools.chain(turns, [[]])):
        began = turn[0].start
        finished = following or turn[-1].angle > 360 - JITTER / 3
        if began is None or (began and finished):
            found = True
            yield turn
        elif not found:
            parts += turn
    if not found and parts:
        yield parts


def _check_units(path: Path, turn: list[Sample]) -> None:
    if len(turn) < 30:
        return
    angles = [sample.angle for sample in turn]
    if max(angles) - min(angles) <= math.tau + 0.01:
        raise InputError(
            f"{path}: the angles span under 7 degrees, so they are radians or another "
            f"column: give degrees, and {_COLUMNS_CURE}"
        )
    if 0 < max(sample.distance for sample in turn) < 45:
        raise InputError(
            f"{path}: every distance is under 45, so they are not millimetres: "
            f"convert them, and {_COLUMNS_CURE}"
        )
