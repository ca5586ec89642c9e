"""Reads a trace as a stream of steps, from a table with a header row or from JSON Lines."""

import csv
import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sidestep.common import table
from sidestep.common.errors import InputError, suggest
from sidestep.common.files import naming, read_lines

Step = tuple[int, dict[str, float]]
"""The number of the line that a step ends on, and each signal's value."""

# The header must come within this many lines.
HEAD = 100
DELIMITERS = ",;\t| "
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+\u2212]?[1-9]\d{0,2}([.,])\d{3}")


def read_trace(path: Path, signals: Sequence[str]) -> Iterator[Step]:
    """Only these signals are read. Raises `InputError` at the first that is missing or unusable."""
    # Comments become blank lines, so that the other lines keep their numbers.
    lines = ("" if line.startswith(("//", "```")) else line for line in read_lines(path))
    head = list(itertools.islice(lines, HEAD))
    first = next((line.strip() for line in head if line.strip()[:1] not in ("", "#")), "")
    if not first:
        raise InputError(f"{path} holds no steps")
    if first.startswith(("[{", "[ ")) or first == "[":
        raise InputError(f"{path} is one JSON list: write an object to a line")
    whole = itertools.chain(head, lines)
    steps = _objects(whole, signals) if first.startswith("{") else _rows(head, whole, signals)
    empty = True
    with naming(path):
        for step in steps:
            empty = False
            yield step
    if empty:
        raise InputError(f"{path} holds no steps")


def _objects(lines: Iterable[str], signals: Sequence[str]) -> Iterator[Step]:
    for number, line in enumerate(lines, 1):
        line = line.strip().lstrip("\ufeff\x1e")
        if not line or line.startswith("#"):
            continue
        try:
            record = json.loads(line, object_pairs_hook=_without_repeats)
            if not isinstance(record, dict):
                raise InputError("it is no object")
            yield number, {name: _value(name, _look_up(record, name), ".") for name in signals}
        except json.JSONDecodeError as error:
            problem = f"{error.msg} at column {error.colno}"
            raise InputError(f"line {number} is not one JSON object: {problem}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"line {number}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if record.setdefault(key, value) != value and value == value:
            raise InputError(f"{key!r} is given twice")
    return record


def _look_up(record: Mapping[str, Any], name: str) -> Any:
    """A dotted name may lead into nested objects."""
    value: Any = record
    for key in [name] if name in record else name.split("."):
        if not isinstance(value, dict) or key not in value:
            raise InputError(f"the signal {name!r} is missing: {suggest(name, record)}")
        value = value[key]
    return value


def _rows(head: list[str], lines: Iterable[str], signals: Sequence[str]) -> Iterator[Step]:
    start, delimiter, header = _header(head, signals)
    columns = {name: _column(header, name) for name in signals}
    marks = {mark for line in head[start + 1 :] for mark in re.findall(r"\d([.,])\d", line)}
    if delimiter == ";" and marks == {","}:
        decimal = ","
    elif delimiter == "," or "," not in marks:
        decimal = "."
    else:
        decimal = ""  # The decimal mark is not known, so a value such as 1,234 is refused.
    text = (f"{line}\n" for line in itertools.islice(lines, start + 1, None))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            cells = _trimmed(row)
            if not cells or cells == header or table.is_comment(cells):
                continue
            if len(cells) > len(header):
                raise InputError(f"it has {len(cells)} cells, but the header has {len(header)}")
            cells += [""] * (len(header) - len(cells))
            values = {name: _value(name, cells[at], decimal) for name, at in columns.items()}
            yield start + 1 + reader.line_num, values
    except (InputError, csv.Error) as error:
        raise InputError(f"line {start + 1 + reader.line_num}: {error}") from None


def _header(head: list[str], signals: Sequence[str]) -> tuple[int, str, list[str]]:
    """The first line that names the most signals, and its delimiter. Titles may come before it."""
    wanted, best, most = set(map(_plain, signals)), (0, ",", [""]), (-1, False, 0)
    for (number, line), delimiter in itertools.product(enumerate(head), DELIMITERS):
        if delimiter == " " and any(other in line for other in DELIMITERS[:-1]):
            continue
        try:
            text = re.sub(r"^# +", "", line)  # NumPy writes its header as a comment.
            row = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            continue
        cells = _trimmed(row)
        # A title may mention a signal too, so words between spaces count for less.
        score = len(wanted & set(map(_plain, cells))), delimiter != " ", len(cells)
        if cells and score > most:
            best, most = (number, delimiter, cells), score
    return best


def _column(header: list[str], name: str) -> int:
    exact = [at for at, cell in enumerate(header) if cell == name]
    found = exact or [at for at, cell in enumerate(header) if _plain(cell) == _plain(name)]
    if not found:
        raise InputError(f"the signal {name!r} has no column: {suggest(name, header[:100])}")
    if len(found) > 1:
        raise InputError(f"more than one column is called {name!r}: keep one")
    return found[0]


def _plain(name: str) -> str:
    return "".join(name.lstrip("#").casefold().split())


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip().strip("\ufeff\u200b") for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _value(name: str, given: object, decimal: str) -> float:
    value = None
    if isinstance(given, str):
        doubt = _THOUSANDS_OR_DECIMALS.fullmatch(given)
        if doubt and doubt[1] != decimal:
            raise InputError(
                f"{given!r} for {name!r} could have a thousands mark: write it plainly"
            )
        value = table.FLAGS.get(given.casefold(), table.number(given))
    elif isinstance(given, int | float):
        value = max(-1e308, min(1e308, given)) if isinstance(given, int) else given
    if value is None or math.isnan(value):
        shown = "nothing" if given in ("", None) else f"{given!r:.60}"
        raise InputError(f"the signal {name!r} must be true, false or a number, not {shown}")
    return value
