"""Unpickles a NumPy array of objects into plain lists, without running anything in the file."""

import io
import math
import pickle
import pickletools
from typing import Any

from sidestep.common.errors import InputError

# Enough for lists, tuples, dictionaries, numbers and arrays of them.
_OPCODES = (
    "PROTO FRAME STOP MARK GLOBAL STACK_GLOBAL REDUCE BUILD NONE NEWTRUE NEWFALSE BINFLOAT BININT "
    "BININT1 BININT2 LONG1 BINUNICODE SHORT_BINUNICODE BINSTRING SHORT_BINSTRING BINBYTES "
    "SHORT_BINBYTES EMPTY_LIST APPEND APPENDS EMPTY_TUPLE TUPLE TUPLE1 TUPLE2 TUPLE3 "
    "MEMOIZE BINPUT LONG_BINPUT BINGET LONG_BINGET EMPTY_DICT SETITEM SETITEMS"
)
# A real dictionary hashes its keys, and a nest of tuples can make that crash or never end. So each
# is made an `Entries` instead. That changes the pickle's length, so its frames have to go.
_REWRITTEN = {"EMPTY_DICT": b"ccollections\nOrderedDict\n)R", "FRAME": b""}
_CURE = (
    "save plain lists of (quality, angle, distance), "
    "or named arrays with np.savez(file, angles=..., distances=...)"
)
# What a damaged pickle can raise.
FAULTS = (pickle.UnpicklingError, ValueError, TypeError, AttributeError, LookupError, OverflowError)


def load(file: io.BytesIO) -> Any:
    """The pickle at the file's position, which is left just after it."""
    allowed, start, size = set(_OPCODES.split()), file.tell(), file.getbuffer().nbytes
    checked, copied = bytearray(), start
    for opcode, argument, at in pickletools.genops(file):
        # The unpickler allocates its memo up to the index given, so a huge index would fill memory.
        wasteful = opcode.name == "LONG_BINPUT" and (argument or 0) > size
        if wasteful or opcode.name not in allowed:
            raise InputError(f"its pickle holds more than lists of numbers: {_CURE}")
        if opcode.name in _REWRITTEN:
            checked += file.getbuffer()[copied:at]
            checked += _REWRITTEN[opcode.name]
            copied = file.tell()
    checked += file.getbuffer()[copied : file.tell()]
    return _Unpickler(io.BytesIO(checked), encoding="latin1").load()


# NumPy's own classes trust the state that a pickle gives them, so these stand in.
class _Dtype:
    def __init__(self, code: str, *_: object) -> None:
        self.code = code

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.order = state[1]

    def view(self, data: bytes | str) -> Any:
        import numpy as np

        if self.code not in "b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8".split():  # noqa: SIM905
            raise InputError(f"its pickle holds an array that is not of numbers: {_CURE}")
        kind = np.dtype(self.code).newbyteorder(self.order)
        return np.frombuffer(data.encode("latin1") if isinstance(data, str) else data, kind)


class Array:
    def __init__(self, *_: object) -> None:
        self.state: Any = None

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.state = state

    def tolist(self) -> Any:
        _, shape, dtype, fortran, data = self.state
        if len(shape) > 3 or not all(type(size) is int for size in shape):
            raise ValueError("an array has an odd shape")
        if 0 in shape:
            return []
        if not isinstance(data, list):
            return dtype.view(data).reshape(shape, order="F" if fortran else "C").tolist()
        if math.prod(shape) != len(data):
            raise ValueError("an array does not fit its shape")
        for size in reversed(shape[1:]):
            data = [data[at : at + size] for at in range(0, len(data), size)]
        return data


class Entries:
    """Stands in for a dictionary."""

    __slots__ = ("pairs",)

    def __init__(self) -> None:
        self.pairs: list[tuple[Any, Any]] = []

    def __setitem__(self, key: Any, value: Any) -> None:
        self.pairs.append((key, value))


def _scalar(dtype: _Dtype, data: bytes) -> Any:
    return dtype.view(data).item()


def _float_array(_class: object, _typecode: str, machine_format: int, data: bytes) -> Any:
    """Stands in for an `array.array`, in which ROS 2 hands over a scan's ranges."""
    floats = Array()
    dtype = _Dtype({14: "f4", 15: "f4", 16: "f8", 17: "f8"}.get(machine_format, ""))
    dtype.order = ">" if machine_format % 2 else "<"
    floats.state = None, dtype.view(data).shape, dtype, False, data
    return floats


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        makers = {"ndarray": Array, "_reconstruct": Array, "dtype": _Dtype, "scalar": _scalar}
        if module.partition(".")[0] == "numpy" and name in makers:
            # A new function each time, since a pickle can set attributes on what it is given.
            return lambda *arguments: makers[name](*arguments)  # type: ignore[operator]
        if module == "array" and name in ("array", "_array_reconstructor"):
            return lambda *arguments: _float_array(*arguments)
        if (module, name) == ("collections", "OrderedDict"):
            return lambda: Entries()
        if (module, name) == ("_codecs", "encode"):
            return lambda text, _: text  # How protocol 2 spells bytes.
        raise InputError(f"its pickle would run {f'{module}.{name}'!r:.80}: {_CURE}")
