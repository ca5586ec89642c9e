"""How Cyclone DDS holds a message in memory, and how a message is copied there and back.

A message is a `NamedTuple`, whose fields are of the types below or are messages themselves. The
instructions are those of Cyclone's `dds_opcodes.h`. By them it checks and decodes what it receives.
"""

import ctypes
import functools
from array import array
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, get_args, get_origin

int8 = Annotated[int, ctypes.c_int8]
uint8 = Annotated[int, ctypes.c_uint8]
int32 = Annotated[int, ctypes.c_int32]
uint32 = Annotated[int, ctypes.c_uint32]
float32 = Annotated[float, ctypes.c_float]
float64 = Annotated[float, ctypes.c_double]

# An instruction has its operation in the top byte, then the field's type, then its items' type.
END, FIELD = 0, 1 << 24
NUMBER_OF_SIZE, STRING, SEQUENCE, ARRAY, STRUCT, BOOLEAN = {1: 1, 4: 3, 8: 4}, 5, 7, 8, 10, 14


class Layout(NamedTuple):
    ctype: Any
    instructions: Callable[[int], list[int]]
    """For a field at that offset."""
    to_c: Callable[[Any], Any] = lambda value: value
    from_c: Callable[[Any], Any] = lambda value: value


@functools.cache
def layout_of(kind: Any) -> Layout:
    """`Sequence[item]` has any length, and `Annotated[Sequence[number], length]` a fixed one."""
    if kind is bool:
        return Layout(ctypes.c_bool, lambda at: [FIELD | BOOLEAN << 16, at])
    if kind is str:
        return Layout(ctypes.c_char_p, lambda at: [FIELD | STRING << 16, at], str.encode, text_of)
    if get_origin(kind) is Sequence:
        item = layout_of(*get_args(kind))
        is_nested = issubclass(item.ctype, ctypes.Structure)
        return _messages(item) if is_nested else _numbers(item.ctype)
    if get_origin(kind) is Annotated:
        plain, detail = get_args(kind)
        if get_origin(plain) is Sequence:
            return _array(layout_of(*get_args(plain)).ctype, detail)
        return Layout(detail, lambda at: [FIELD | _code(detail) << 16, at])
    return _message(kind)


def text_of(string: bytes | None) -> str:
    return (string or b"").decode(errors="replace")


def struct(**fields: Any) -> Any:
    return type("Struct", (ctypes.Structure,), {"_fields_": list(fields.items())})


def _message(kind: Any) -> Layout:
    fields = {name: layout_of(each) for name, each in kind.__annotations__.items()}
    ctype = struct(**{name: field.ctype for name, field in fields.items()})

    def instructions(at: int) -> list[int]:
        offsets = ((field, at + getattr(ctype, name).offset) for name, field in fields.items())
        return [word for field, offset in offsets for word in field.instructions(offset)]

    def to_c(message: Any) -> Any:
        return ctype(*[field.to_c(getattr(message, name)) for name, field in fields.items()])

    def from_c(held: Any) -> Any:
        return kind(*[field.from_c(getattr(held, name)) for name, field in fields.items()])

    return Layout(ctype, instructions, to_c, from_c)


def _array(number: Any, length: int) -> Layout:
    ctype = number * length
    return Layout(
        ctype,
        lambda at: [FIELD | ARRAY << 16 | _code(number) << 8, at, length],
        lambda values: ctype.from_buffer(array(number._type_, values)),
        lambda held: array(number._type_, bytes(held)),
    )


def _numbers(number: Any) -> Layout:
    ctype, size = _sequence(number), ctypes.sizeof(number)

    def to_c(values: Sequence[float]) -> Any:
        items = (number * len(values)).from_buffer(array(number._type_, values))
        return ctype(len(items), len(items), items)

    return Layout(
        ctype,
        lambda at: [FIELD | SEQUENCE << 16 | _code(number) << 8, at],
        to_c,
        lambda held: array(number._type_, ctypes.string_at(held.items, held.length * size)),
    )


def _messages(item: Layout) -> Layout:
    ctype, each = _sequence(item.ctype), [*item.instructions(0), END]
    # From the first of the field's four words: where the next field is, and where `each` is.
    jumps = (4 + len(each)) << 16 | 4
    size = ctypes.sizeof(item.ctype)

    def to_c(messages: Sequence[Any]) -> Any:
        items = (item.ctype * len(messages))(*map(item.to_c, messages))
        return ctype(len(items), len(items), items)

    return Layout(
        ctype,
        lambda at: [FIELD | SEQUENCE << 16 | STRUCT << 8, at, size, jumps, *each],
        to_c,
        lambda held: [item.from_c(held.items[index]) for index in range(held.length)],
    )


def _sequence(item: Any) -> Any:
    count = ctypes.c_uint32
    return struct(room=count, length=count, items=ctypes.POINTER(item), is_owned=ctypes.c_bool)


def _code(number: Any) -> int:
    return NUMBER_OF_SIZE[ctypes.sizeof(number)]
