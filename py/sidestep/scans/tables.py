"""Tables of samples in text, as a tool or a spreadsheet wrote them."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from sidestep.common import table
from sidestep.common.errors import InputError, warn
from sidestep.common.files import naming
from sidestep.scans import columns, turns, units
from sidestep.scans.columns import Columns
from sidestep.scans.laser_scan import WHOLE_TOPIC_CURE
from sidestep.scans.record import Record
from sidestep.scans.units import COLUMNS_CURE, DISTANCE_CURE, Sample, Units
from sidestep.settings.sections import Log

Row = tuple[int, list[str]]

# The layout is guessed from the first HEAD rows. A header must come within the first TITLES.
HEAD = 400
TITLES = 30
# How the header of `rostopic echo -p /scan/ranges` begins.
_ECHOED_RANGES = ["%time", "field0", "field1"]
_THOUSANDS_OR_METRES = re.compile(r"[1-9]\d?[.,]\d{3}")


def read(path: Path, lines: Iterable[tuple[int, str]], log: Log) -> Iterator[Record]:
    rows = table.rows(lines)
    head = list(itertools.islice(rows, HEAD))
    start = _first_row([cells for _, cells in head])
    titles, head = [cells for _, cells in head[:start]], head[start:]
    if not head:
        return
    if any(cells[:3] == _ECHOED_RANGES for cells in titles):
        problem = f"{path} has a ROS topic's ranges but not its angles"
        if not log.columns:
            raise InputError(f"{problem}: {WHOLE_TOPIC_CURE}")
        warn(f"{problem}, which seldom start at 0. To be sure of them, {WHOLE_TOPIC_CURE}")
    with naming(path):
        layout, stated = _layout(titles, [row for _, row in head if _numbers(row)], log)
    if layout.angle is None:
        stated = stated._replace(angle_unit="deg")
    millimetres = (log.distance_unit or stated.distance_unit or "mm") == "mm"
    samples = _samples(path, itertools.chain(head, rows), layout, titles, millimetres)
    yield from turns.records(path, samples, stated, log, trim=layout.start is not None)


def _first_row(rows: list[list[str]]) -> int:
    """The index of the first row of data. The titles above it can have numbers in them too."""
    names = (at for at, row in enumerate(rows[:TITLES]) if columns.is_header(row))
    header = next((at for at in names if not _numbers(rows[at])), -1)
    for at, row in enumerate(rows[header + 1 :], header + 1):
        numbers = _numbers(row)
        words = sum(cell.rstrip(":").isalpha() and cell.lower() not in table.FLAGS for cell in row)
        if numbers > max(1, words) or (numbers and header >= 0 and len(row) == len(rows[header])):
            return at
    return len(rows)


def _numbers(cells: list[str]) -> int:
    return 0 if table.is_comment(cells) else sum(table.number(cell) is not None for cell in cells)


def _layout(titles: list[list[str]], head: list[list[str]], log: Log) -> tuple[Columns, Units]:
    names = _header(titles, len(head[0]))
    values = [[_flag_or_number(cell) for cell in row] for row in head]
    if log.columns:
        layout = columns.given(log.columns)
    elif names:
        layout = columns.named(names)
        # Decimal commas between commas, or a column of row names, would shift the values.
        width = max(at for at, value in enumerate(values[0]) if value is not None) + 1
        if width > len(names) and (width > 3 or columns.usual(values) != layout):
            raise InputError(
                f"the rows have {width} values, but the header has {len(names)}: {COLUMNS_CURE}"
            )
    else:
        layout = columns.usual(values)
    angle, distance = (_cell(names, at or 0) for at in layout[:2])
    return layout, units.stated_by(angle, distance, " ".join(map(" ".join, titles)))


def _header(titles: list[list[str]], width: int) -> list[str]:
    """The columns' names, each with its unit. There are none if the rows above are only titles."""
    below: list[str] = []
    for cells in reversed(titles):
        names = _names(cells)
        if columns.is_header(names) and not _is_units(names):
            return [f"{name} {_cell(below, at)}".strip() for at, name in enumerate(names)]
        if _is_units(names):
            below = names
    last = _names(titles[-1]) if titles else []
    return last if len(last) == width and all(table.number(name) is None for name in last) else []


def _is_units(names: list[str]) -> bool:
    """Whether the row has bare units, such as `deg` and `mm`, for the header above it."""
    short = (name for name in names if len(name.split()) == 1 and "_" not in name)
    bare = [name for name in short if not re.search(r"\w[(\[/]|[a-z][A-Z]", name)]
    return any(units.stated_by("", name).distance_unit for name in bare)


def _names(cells: list[str]) -> list[str]:
    # If spaces separate the cells, a leading `#` and a unit in brackets look like extra columns.
    names: list[str] = []
    for cell in cells[cells[0] == "#" :]:
        if cell.startswith(("(", "[")) and names and names[-1][:1].isalpha():
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _samples(
    path: Path, rows: Iterator[Row], layout: Columns, titles: list[list[str]], millimetres: bool
) -> Iterator[Sample]:
    width = 0
    for line, cells in rows:
        # Files that were joined end to end repeat their titles.
        if table.is_comment(cells) or cells in titles:
            continue
        width = width or len(cells)
        try:
            if layout.angle is not None:
                distance = _distance(_cell(cells, layout.distance), millimetres)
                yield Sample(_angle(_cell(cells, layout.angle)), distance, _start(cells, layout))
            elif len(cells) == width:
                ranges = cells[layout.distance :]
                yield from columns.spread([_distance(cell, millimetres) for cell in ranges])
            else:
                raise InputError(f"it has {len(cells)} values, not {width}: mend or delete it")
        except InputError as error:
            # A logger that is killed leaves half a line at the end.
            if len(cells) >= width or next(rows, None):
                raise InputError(f"{path}, line {line}: {error}") from None
            warn(f"{path}, line {line} is cut short; it is the last, so it is left out")


def _angle(cell: str) -> float:
    angle = table.number(cell.rstrip("°"))
    if angle is None or not math.isfinite(angle):
        raise InputError(f"{cell!r:.60} is not an angle: mend the row, or {COLUMNS_CURE}")
    return angle


def _distance(cell: str, millimetres: bool) -> float:
    distance = table.number(cell)
    if distance is None or -math.inf < distance < 0:
        raise InputError(
            f"{cell!r:.60} is not a distance: write 0 for no return, or {COLUMNS_CURE}"
        )
    if millimetres and _THOUSANDS_OR_METRES.fullmatch(cell):
        raise InputError(
            f"{cell!r} is not in millimetres or has a thousands mark: "
            f"give {DISTANCE_CURE}, or take out the mark"
        )
    return distance


def _start(cells: list[str], layout: Columns) -> bool | None:
    flag = None if layout.start is None else _flag_or_number(_cell(cells, layout.start))
    return bool(flag) if flag in (0, 1) else None


def _flag_or_number(cell: str) -> float | None:
    return table.FLAGS[word] if (word := cell.lower()) in table.FLAGS else table.number(cell)


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""
