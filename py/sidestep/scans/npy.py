"""NumPy's .npy files: a table of samples, or a list of scans that are each such a table."""

import itertools
import math
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError
from sidestep.scans import arrays, columns, turns, units
from sidestep.scans.arrays import MAX_COLUMNS
from sidestep.scans.columns import Columns
from sidestep.scans.record import Record
from sidestep.scans.units import COLUMNS_CURE, Sample
from sidestep.settings.sections import Config, Log

# The layout of the columns is guessed from this many rows.
HEAD = 200
# This many items are looked at to tell whether each sample is a row or a column. The number can
# be divided by 2, 3 and 4, which are the numbers of values that a sample may have.
SURVEY = 12
# With fewer values than this, a row may as well be one sample as a whole column.
LONG_ROW = 16

Row = tuple[list[float], bool | None]
"""A row's values, and whether it begins a scan: `None` if the array's shape does not say."""


def recognises(opening: bytes) -> bool:
    return opening.startswith(arrays.MAGIC)


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    names: list[str] = []
    with arrays.naming_faults(path):
        yield from records(path, arrays.items(file, names), names, config.log)


def records(path: Path, items: Iterator[Any], names: list[str], log: Log) -> Iterator[Record]:
    """The scans in `items`, each of which is a row or a table.

    `names` are the columns' names, if the array has any. Taking the first item fills them in.
    """
    layout = columns.given(log.columns) if log.columns else None
    items = filter(None, map(_without_time, filter(None, items)))
    is_turn_to_a_row = layout is not None and layout.angle is None
    rows = _rows(items if is_turn_to_a_row else _upright(items))
    if not (head := list(itertools.islice(rows, HEAD))):
        return
    layout = layout or (columns.named(names) if names else columns.usual([row for row, _ in head]))
    stated = units.Units("deg" if layout.angle is None else "")
    if layout.angle is not None and max(layout.angle, layout.distance) < len(names):
        stated = units.stated_by(names[layout.angle], names[layout.distance])
    samples = _samples(path, itertools.chain(head, rows), layout)
    trim = layout.start is not None and head[0][1] is None
    yield from turns.records(path, samples, stated, log, trim)


def _without_time(item: Any) -> Any:
    """The scan of `(time, scan)` or of `(time, angles, distances)`. Any other item is kept."""
    if _is_table(item) or not isinstance(item[-1], list | tuple):
        return item
    return item[1] if len(item) == 2 else item[1:]


def _upright(items: Iterator[Any]) -> Iterator[Any]:
    """Turns scans that were saved as `[angles, distances]` into a row for each sample."""
    head = list(itertools.islice(items, SURVEY))
    items = itertools.chain(head, items)
    if any(map(_is_table, head)):
        is_sideways = any(map(_is_sideways, filter(_is_table, head)))
        return (list(zip(*scan, strict=True)) for scan in items) if is_sideways else items
    # The columns of a plain array come one after another, and so do those of the next array.
    for count in range(2, MAX_COLUMNS + 1):
        groups = [head[at : at + count] for at in range(0, len(head), count)]
        if groups and len(head) % count == 0 and all(map(_is_sideways, groups)):
            return _regrouped(items, count)
    return items


def _regrouped(rows: Iterator[Any], count: int) -> Iterator[Any]:
    while group := list(itertools.islice(rows, count)):
        yield from zip(*group, strict=True)


def _is_sideways(table: Any) -> bool:
    """Whether it is a few long rows of one length, of which one holds angles."""
    lengths = set(map(len, table))
    is_shaped = 2 <= len(table) <= MAX_COLUMNS and len(lengths) == 1 and min(lengths) >= LONG_ROW
    return is_shaped and any(map(_goes_one_way, table))


def _goes_one_way(values: list[float]) -> bool:
    """Whether the values nearly always rise, or fall. Angles do, and distances do not."""
    steps = [after - before for before, after in itertools.pairwise(values)]
    rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return max(rises, falls) > 0.9 * sum(not math.isnan(step) for step in steps)


def _is_table(item: Any) -> bool:
    return isinstance(item[0], list | tuple)


def _rows(items: Iterator[Any]) -> Iterator[Row]:
    for item in filter(None, items):
        if _is_table(item):
            for index, row in enumerate(item):
                yield list(map(float, row)), index == 0
        else:
            yield list(map(float, item)), None


def _samples(path: Path, rows: Iterator[Row], layout: Columns) -> Iterator[Sample]:
    for row, start in rows:
        if len(row) <= max(at or 0 for at in layout):
            raise InputError(f"{path} has a row of only {len(row)} values: {COLUMNS_CURE}")
        if layout.angle is None:
            yield from columns.spread(row[layout.distance :])
        elif not math.isnan(row[layout.angle]):  # NaN is often used to pad scans to one length.
            if start is None and layout.start is not None:
                start = bool(row[layout.start])
            yield Sample(row[layout.angle], row[layout.distance], start)
