"""Builds dataclasses from plain data, checking it against their annotations.

Settings, worlds and wire frames all come in through here.
"""

import contextlib
import dataclasses
import functools
import itertools
import math
import numbers
import reprlib
import sys
import types
from collections.abc import Callable, Collection
from typing import (
    Annotated,
    Any,
    Literal,
    Self,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
    overload,
)

from sidestep.common.errors import InputError, suggest

T = TypeVar("T")
Reader = Callable[[Any], Any]
MAX_DEPTH = 16


@dataclasses.dataclass(frozen=True)
class Between:
    """Annotates a number with its range, or a list with the range of its length."""

    low: float
    high: float


_FINITE = Between(-sys.float_info.max, sys.float_info.max)


class FaultError(InputError):
    """A value that does not fit. Its key is pieced together on the way out, to spare good data."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(f"{key.removeprefix('.')} {problem}".strip())
        self.problem, self.key = problem, key

    @classmethod
    def needs(cls, what: str, value: object) -> Self:
        return cls(f"must be {what}, not {reprlib.repr(value)}")


@overload
def build(kind: type[T], data: object) -> T: ...
@overload
def build(kind: object, data: object) -> Any: ...
def build(kind: object, data: object) -> Any:
    """The `kind` that `data` describes. Raises `InputError` naming the first key at fault."""
    try:
        return _reader(kind)(data)
    except FaultError as fault:
        raise InputError(f"{fault.key.removeprefix('.') or 'the value'} {fault.problem}") from None


def prepare(kind: type) -> None:
    """Does the one-off work for `kind` now, so that the first `build` is not slow."""
    _reader(kind)


@functools.cache
def _reader(kind: Any) -> Reader:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _bounded(_reader(arguments[0]), arguments[1])
    if origin in (Union, types.UnionType):
        return _either(arguments)
    if origin is Literal:
        return _choice(arguments)
    if origin is tuple:
        return _sequence(arguments)
    if origin is dict:
        return _named(_reader(arguments[1]))
    if dataclasses.is_dataclass(kind):
        return _table(kind)
    return {
        float: _number,
        int: _whole_number,
        bool: _exactly(bool, "true or false"),
        str: _exactly(str, "text"),
        bytes: _exactly(bytes, "binary data"),
        Any: _plain,
    }[kind]


def _number(value: Any) -> float:
    if type(value) is float and value - value == 0:  # The quickest test that it is finite.
        return value
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            if math.isfinite(value):
                return float(value)
    raise FaultError.needs("a finite number", value)


def _whole_number(value: Any) -> int:
    if type(value) is int:
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    raise FaultError.needs("a whole number", value)


def _exactly(kind: type, what: str) -> Reader:
    def read(value: Any) -> Any:
        if not isinstance(value, kind):
            raise FaultError.needs(what, value)
        return value

    return read


def _plain(value: Any, depth: int = 0) -> Any:
    """Whatever TOML and JSON can both hold."""
    if depth > MAX_DEPTH:
        raise FaultError(f"is nested more than {MAX_DEPTH} deep")
    inner = functools.partial(_plain, depth=depth + 1)
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, dict):
        return _named(inner)(value)
    if isinstance(value, (tuple, list)):
        return list(map(inner, value))
    if not isinstance(value, (str, int, float)):
        raise FaultError.needs("text, a number, true, false, a list or a table", value)
    return value


def _either(kinds: tuple[Any, ...]) -> Reader:
    *others, last = (_reader(kind) for kind in kinds if kind is not types.NoneType)
    may_be_nil = types.NoneType in kinds

    def read(value: Any) -> Any:
        if value is None and may_be_nil:
            return None
        for other in others:
            with contextlib.suppress(FaultError):
                return other(value)
        return last(value)

    return read


def _bounded(inner: Reader, bounds: Between) -> Reader:
    def read(value: Any) -> Any:
        result = inner(value)
        size = result if type(result) in (float, int) else len(result)
        if not bounds.low <= size <= bounds.high:
            items = "characters" if isinstance(result, str) else "items"
            unit = "" if size is result else f" {items} long"
            raise FaultError.needs(f"between {bounds.low:g} and {bounds.high:g}{unit}", size)
        return result

    return read


def _choice(choices: Collection[str]) -> Reader:
    def read(value: Any) -> Any:
        if not isinstance(value, str) or value not in choices:
            raise FaultError.needs(" or ".join(map(repr, choices)), value)
        return value

    return read


def _sequence(kinds: tuple[Any, ...]) -> Reader:
    length = None if kinds[-1] is Ellipsis else len(kinds)
    readers = [_reader(kind) for kind in kinds] if length else itertools.repeat(_reader(kinds[0]))

    low, high = _float_range(kinds[0] if len(set(kinds)) == 1 else None)

    def read(value: Any) -> Any:
        if not length and type(value) is tuple and not value:
            return value
        # Poses and corners come in great numbers, and are nearly always right as they come.
        if low < high and type(value) in (tuple, list) and len(value) == length:
            for item in value:
                if type(item) is not float or not low <= item <= high:
                    break
            else:
                return tuple(value)
        items = value if type(value) is tuple or not hasattr(value, "tolist") else value.tolist()
        if not isinstance(items, (tuple, list)) or length not in (None, len(items)):
            raise FaultError.needs(f"a list of {length}" if length else "a list", value)
        result: list[Any] = []
        try:
            for reader, item in zip(readers, items, strict=False):
                result.append(reader(item))
        except FaultError as fault:
            fault.key = f"[{len(result)}]{fault.key}"
            raise
        return tuple(result)

    return read


def _float_range(kind: Any) -> tuple[float, float]:
    """The numbers that a kind of float allows. It is empty for any other kind."""
    inner, bounds = get_args(kind) if get_origin(kind) is Annotated else (kind, _FINITE)
    if inner is not float:
        return math.inf, -math.inf
    return max(bounds.low, _FINITE.low), min(bounds.high, _FINITE.high)


def _named(inner: Reader) -> Reader:
    def read(value: Any) -> Any:
        if not isinstance(value, dict):
            raise FaultError.needs("a table", value)
        for key in value:
            if not isinstance(key, str):
                raise FaultError.needs("keyed by text", key)
        return {key: _entry(inner, key, item) for key, item in value.items()}

    return read


def _table(kind: Any) -> Reader:
    hints = get_type_hints(kind, include_extras=True)
    fields = dataclasses.fields(kind)
    # Most of a frame is right as it comes, and to see that here takes half the time of a reader.
    plans = {field.name: _plan(hints[field.name]) for field in fields}
    missing = dataclasses.MISSING
    required = {each.name for each in fields if each.default is each.default_factory is missing}

    def read(value: Any) -> Any:
        if not isinstance(value, dict):
            raise FaultError.needs("a table", value)
        entries = value.copy()
        try:
            for key, item in value.items():
                if not (plan := plans.get(key)):
                    raise FaultError(f"is an unknown key: {suggest(str(key), plans)}")
                kinds, low, high, reader = plan
                if not (low <= item <= high if type(item) is float else type(item) in kinds):
                    entries[key] = reader(item)
        except FaultError as fault:
            fault.key = f".{key}{fault.key}"
            raise
        if not required <= entries.keys():
            raise FaultError("is missing: add it", f".{min(required - entries.keys())}")
        return kind(**entries)

    return read


def _plan(kind: Any) -> tuple[tuple[type, ...], float, float, Reader]:
    """The types of which every value will do, the floats that will, and a reader for the rest."""
    kinds = get_args(kind) if get_origin(kind) in (Union, types.UnionType) else (kind,)
    unchecked = tuple(each for each in kinds if each in (types.NoneType, bool, int, str, bytes))
    others = [each for each in kinds if each is not types.NoneType]
    if len(others) > 1:  # An earlier kind may convert what a later one would take as it is.
        return (), *_float_range(None), _reader(kind)
    return unchecked, *_float_range(others[0]), _reader(others[0])


def _entry(reader: Reader, key: str, value: Any) -> Any:
    try:
        return reader(value)
    except FaultError as fault:
        fault.key = f".{key}{fault.key}"
        raise
