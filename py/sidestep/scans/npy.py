"""NumPy's .npy files: a table of samples, or a list of scans that are each such a table."""

import itertools
import math
import tokenize
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError
from sidestep.scans import columns, pickles, turns, units
from sidestep.scans.columns import Columns
from sidestep.scans.record import MAX_BEAMS, Record
from sidestep.scans.units import COLUMNS_CURE, Sample
from sidestep.settings.sections import Config

# A pickle, or an array stored column by column, cannot be read as a stream.
MAX_WHOLE = 64_000_000
MAX_PICKLED_SAMPLES = 5_000_000
BLOCK = 1 << 16
HEAD = 200

Row = tuple[list[float], bool | None]
"""The values, and whether they begin a scan if the array's shape says."""


def recognises(opening: bytes) -> bool:
    return opening.startswith(b"\x93NUMPY")


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    log, names = config.log, list[str]()
    rows = _rows(path, file, names)
    if not (head := list(itertools.islice(rows, HEAD))):
        return
    try:
        if log.columns:
            layout = columns.given(log.columns)
        else:
            layout = columns.named(names) if names else columns.usual([row for row, _ in head])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    stated = units.Units("deg" if layout.angle is None else "")
    if layout.angle is not None and max(layout.angle, layout.distance) < len(names):
        stated = units.stated_by(names[layout.angle], names[layout.distance])
    samples = _samples(path, itertools.chain(head, rows), layout)
    trim = layout.start is not None and head[0][1] is None
    yield from turns.records(path, samples, stated, log, trim)


def _samples(path: Path, rows: Iterator[Row], layout: Columns) -> Iterator[Sample]:
    for row, start in rows:
        if len(row) <= max(at or 0 for at in layout):
            raise InputError(f"{path} has a row of only {len(row)} values: {COLUMNS_CURE}")
        if layout.angle is None:
            yield from columns.spread(row[layout.distance :])
        elif not math.isnan(row[layout.angle]):  # Scans are often padded to one length so.
            if start is None and layout.start is not None:
                start = bool(row[layout.start])
            yield Sample(row[layout.angle], row[layout.distance], start)


def _rows(path: Path, file: BufferedReader, names: list[str]) -> Iterator[Row]:
    """Adds the fields of a structured array to `names`, before the first row."""
    from numpy.lib import format as npy

    try:
        old = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
        names += dtype.names or ()
        for item in _pickled(file) if dtype.hasobject else _items(file, shape, fortran, dtype):
            if item and isinstance(item[0], list | tuple | pickles.Array):
                for index, row in enumerate(item):
                    yield list(map(float, _listed(row))), index == 0
            elif item:
                yield list(map(float, item)), None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (*pickles.FAULTS, SyntaxError, tokenize.TokenError) as error:
        raise InputError(
            f"{path} is damaged, or is not rows of numbers ({error!s:.100}): save it again"
        ) from None


def _pickled(file: BufferedReader) -> Iterator[Any]:
    items, count = _listed(pickles.load(_whole(file))), 0
    for item in map(_listed, items):
        # A small pickle can name the same list over and over.
        count += 1 + sum(len(row) // 5 + 1 for row in map(_listed, item) if hasattr(row, "__len__"))
        if count > MAX_PICKLED_SAMPLES or len(item) > MAX_BEAMS:
            raise InputError(f"it has over {MAX_PICKLED_SAMPLES:,} samples: split it")
        yield item


def _items(
    file: BufferedReader, shape: tuple[int, ...], fortran: bool, dtype: Any
) -> Iterator[Any]:
    import numpy as np

    if len(shape) == 1 and not dtype.names:
        shape = (1, *shape)
    size = math.prod(shape[1:]) * dtype.itemsize
    if not 1 <= len(shape) <= 3 or min(shape) < 0 or not 0 < size <= 32 * MAX_BEAMS:
        raise InputError(f"an array of shape {shape} is neither samples nor scans: reshape it")
    whole = np.frombuffer(_whole(file), dtype).reshape(shape, order="F") if fortran else None
    step = BLOCK // size + 1
    for at in range(0, shape[0], step):
        count = min(step, shape[0] - at)
        if whole is not None:
            yield from whole[at : at + count].tolist()
        elif len(data := file.read(count * size)) == count * size:
            yield from np.frombuffer(data, dtype).reshape(count, *shape[1:]).tolist()
        else:
            raise InputError("it is cut off: copy it again")


def _whole(file: BufferedReader) -> bytes:
    if len(data := file.read(MAX_WHOLE + 1)) > MAX_WHOLE:
        raise InputError(
            f"it is over {MAX_WHOLE:,} bytes, and has to be read whole: "
            "split it, or save plain numbers in C order"
        )
    return data


def _listed(value: Any) -> Any:
    return value.tolist() if isinstance(value, pickles.Array) else value
