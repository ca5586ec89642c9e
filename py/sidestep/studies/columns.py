"""Turns outcomes, which are named tuples of numbers or of more such tuples, into CSV and back."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from sidestep.common import table

T = TypeVar("T")


def of(kind: type) -> dict[str, type]:
    """The name and the type of each column."""
    found: dict[str, type] = {}
    for name, inner in kind.__annotations__.items():
        if issubclass(inner, tuple):
            found |= {f"{name}_{part}": leaf for part, leaf in of(inner).items()}
        else:
            found[name] = inner
    return found


def unpack(outcome: Any) -> list[Any]:
    if isinstance(outcome, tuple):
        return [value for part in outcome for value in unpack(part)]
    return [outcome]


def pack(kind: type[T], values: Iterator[Any]) -> T:
    parts = kind.__annotations__.values()
    return kind(
        *(pack(part, values) if issubclass(part, tuple) else next(values) for part in parts)
    )


def totals(outcomes: Sequence[Any]) -> dict[str, Any]:
    """The sum of each field."""
    return dict(zip(outcomes[0]._fields, map(sum, zip(*outcomes, strict=True)), strict=True))


def parse(kind: type, cell: str) -> Any:
    """The value in a cell, as we or a spreadsheet wrote it. Raises `ValueError` if it has none."""
    if kind is str or (kind is int and cell.isdecimal()):
        return kind(cell)
    value = table.FLAGS.get(cell.lower()) if kind is bool else table.number(cell)
    if value is None or (kind is int and not value.is_integer()):
        raise ValueError(cell)
    return kind(value)


def line(values: Iterable[object]) -> bytes:
    text = io.StringIO()
    cells = [
        value if isinstance(value, int | float) else _never_a_formula(value) for value in values
    ]
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def printable(value: object) -> str:
    """A user's name for something, with its control codes escaped and the rest as it was typed."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in str(value))


def _never_a_formula(value: object) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
