"""Streams the arrays of a .npy file as plain lists."""

import io
import math
import tokenize
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from sidestep.common import table
from sidestep.common.errors import InputError
from sidestep.common.files import naming
from sidestep.scans import columns, pickles
from sidestep.scans.record import MAX_BEAMS

MAGIC = b"\x93NUMPY"
# A pickle, or an array stored column by column, has to be read whole. This is its limit in bytes.
MAX_WHOLE = 64_000_000
MAX_PICKLED_SAMPLES = 5_000_000
BLOCK = 1 << 16
# A sample has up to four values: start, quality, angle and distance.
MAX_COLUMNS = 4


@contextmanager
def naming_faults(path: Path) -> Iterator[None]:
    """Turns whatever a damaged NumPy file raises into an `InputError` that names the file."""
    try:
        with naming(path):
            yield
    except InputError:  # It is a kind of ValueError, which is caught below.
        raise
    except (*pickles.FAULTS, SyntaxError, tokenize.TokenError) as error:
        raise InputError(
            f"{path} is damaged, or is not rows of numbers ({error!s:.100}): save it again"
        ) from None


def items(file: IO[bytes], names: list[str]) -> Iterator[Any]:
    """What lies along the first axis of each array. A flat array of numbers is one item.

    Adds the fields of a structured array, or the keys of a dictionary, to `names`, before the first
    item.
    """
    from numpy.lib import format as npy

    if file.read(len(MAGIC)) != MAGIC:
        raise ValueError("an array lacks NumPy's header")
    unpacker = _Unpacker(names)
    while True:
        is_old = file.read(2) == b"\1\0"
        read_header = npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(file)
        names[:] = names or dtype.names or ()
        if dtype.hasobject:
            file = file if isinstance(file, io.BytesIO) else io.BytesIO(_whole(file))
            yield from unpacker.items(pickles.load(file))
        else:
            yield from _plain_items(file, shape, fortran, dtype)
        # Calling np.save in a loop on an open file puts one array after another.
        if file.read(len(MAGIC)) != MAGIC:
            return


def _plain_items(
    file: IO[bytes], shape: tuple[int, ...], fortran: bool, dtype: Any
) -> Iterator[Any]:
    import numpy as np

    if 0 in shape:
        return
    if len(shape) <= 1 and not dtype.names:
        shape = (1, math.prod(shape))
    size = math.prod(shape[1:]) * dtype.itemsize
    if not 1 <= len(shape) <= 3 or min(shape) < 0 or not 0 < size <= 32 * MAX_BEAMS:
        raise InputError(f"an array of shape {shape} is neither samples nor scans: reshape it")
    whole = None
    if fortran:
        _check_size(shape[0] * size)
        whole = np.frombuffer(_take(file, shape[0] * size), dtype).reshape(shape, order="F")
    step = BLOCK // size + 1
    for at in range(0, shape[0], step):
        count = min(step, shape[0] - at)
        if whole is not None:
            yield from whole[at : at + count].tolist()
        else:
            data = _take(file, count * size)
            yield from np.frombuffer(data, dtype).reshape(count, *shape[1:]).tolist()


class _Unpacker:
    """Turns what was unpickled into lists.

    It counts the samples, because a small pickle can repeat one list until memory runs out.
    """

    def __init__(self, names: list[str]) -> None:
        self.samples, self._names = 0, names

    def items(self, array: Any) -> Iterator[Any]:
        values = self._listed(array)
        if values and not any(map(_is_list, values)):
            values = [values]
        # The places in `np.empty(count, object)` that were never filled hold None.
        return (self._plain(value, depth=2) for value in values if value is not None)

    def _plain(self, value: Any, depth: int) -> Any:
        if not _is_list(value):
            return value
        if depth < 0:
            raise ValueError("its lists are nested too deeply")
        values = self._listed(value)
        lists = sum(map(_is_list, values))
        self.samples += 1 + (len(values) - lists) // (2 * MAX_COLUMNS)
        if self.samples > MAX_PICKLED_SAMPLES or len(values) > MAX_BEAMS:
            raise InputError(f"it has over {MAX_PICKLED_SAMPLES:,} samples: split it")
        return [self._plain(one, depth - 1) for one in values] if lists else values

    def _listed(self, value: Any) -> Any:
        if isinstance(value, pickles.Entries):
            return self._table(value.pairs)
        return value.tolist() if isinstance(value, pickles.Array) else value

    def _table(self, pairs: list[tuple[Any, Any]]) -> Any:
        """A dictionary of angles as a row for each, or one of names as its angle and distance."""
        keys = [key for key, _ in pairs]
        if all(isinstance(key, str) and table.number(key) is None for key in keys) and keys:
            angle, distance, _ = columns.named(keys)
            chosen = pairs[angle or 0], pairs[distance]
            self._names[:] = [name for name, _ in chosen]
            return [value for _, value in chosen]
        # A dictionary that is filled over several turns has its angles in no order.
        return sorted((float(angle), float(distance or 0)) for angle, distance in pairs)


def _is_list(value: Any) -> bool:
    return isinstance(value, (list, tuple, pickles.Array, pickles.Entries))


def _take(file: IO[bytes], size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise InputError("it is cut off: copy it again")
    return data


def _whole(file: IO[bytes]) -> bytes:
    _check_size(len(data := file.read(MAX_WHOLE + 1)))
    return data


def _check_size(size: int) -> None:
    if size > MAX_WHOLE:
        raise InputError(
            f"it is over {MAX_WHOLE:,} bytes, and has to be read whole: "
            "split it, or save plain numbers in C order"
        )
