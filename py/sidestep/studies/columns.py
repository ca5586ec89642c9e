"""Turns outcomes, which are named tuples of numbers or of more such tuples, into CSV and back."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from sidestep.common.errors import printable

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


def parse(kind: type, cell: str) -> Any:
    return bool(("False", "True").index(cell)) if kind is bool else kind(cell)


def line(values: Iterable[object]) -> bytes:
    text = io.StringIO()
    cells = [value if isinstance(value, int | float) else _inert(value) for value in values]
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _inert(value: object) -> str:
    """Text that no spreadsheet takes for a formula."""
    text = printable(str(value))
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
