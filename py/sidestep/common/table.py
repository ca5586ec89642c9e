"""Splits the rows of a table of numbers, however a tool or a spreadsheet wrote it."""

import csv
import re
from collections.abc import Iterable, Iterator

# Spreadsheets write these in the language of their menus.
_TRUE = "true t yes y on wahr vrai verdadero vero waar verdadeiro"
_FALSE = "false f no n off falsch faux falso onwaar"
FLAGS = dict.fromkeys(_TRUE.split(), 1.0) | dict.fromkeys(_FALSE.split(), 0.0)
_TYPESET = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None})
# If only spaces stand between two numbers, the commas are decimal marks and do not separate cells.
# A date followed by a time of day does not count as two numbers.
_SPACED_WITH_DECIMAL_COMMAS = re.compile(r"\d +\d(?!\d?:)")
# A mark surely sets thousands apart if it is a space, or if the other mark follows, as in 1,234.5.
_GROUPED = re.compile(r"-?\d{1,3}(?P<mark>[ .,])\d{3}((?!(?P=mark))[.,]\d+|(?<= \d{3}))")
# So is a mark that comes more than once, as in 1,700,000,000.
_MILLIONS = re.compile(r"-?\d{1,3}(?P<mark>[ .,])\d{3}((?P=mark)\d{3})+((?!(?P=mark))[.,]\d+)?")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "```")) and not _SPREADSHEET_ERROR.fullmatch(cells[0])


def rows(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """The trimmed cells of each row that has any, with its line number."""
    for number, line in lines:
        cells = split(line)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def split(line: str) -> list[str]:
    line = line.translate(_TYPESET).strip(" ")
    for delimiter in ";\t|" if _SPACED_WITH_DECIMAL_COMMAS.search(line) else ";\t|,":
        if delimiter in line:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                break  # A cell too long for the reader, which no table of numbers has.
            return [cell.strip() for cell in cells]
    return line.split()


def number(cell: str) -> float | None:
    """The cell's value, with either decimal mark, or `None` if it is not a number."""
    cell = cell if cell.isascii() else cell.translate(_TYPESET)
    if grouped := _GROUPED.fullmatch(cell) or _MILLIONS.fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
