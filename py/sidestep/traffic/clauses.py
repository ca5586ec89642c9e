"""Cuts the part of a map below its grid into clauses, which know where they stand."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sidestep.common.errors import InputError
from sidestep.traffic.grid import Cell

_PAIR = r"\(\s*(-?\d{1,9})\s*,\s*(-?\d{1,9})\s*\)"


class Clause(NamedTuple):
    text: str
    line: int
    column: int

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}, column {self.column}: {cause}")

    def part(self, start: int, end: int | None = None) -> "Clause":
        text = self.text[start:end]
        return Clause(text.strip(), self.line, self.column + start + len(text) - len(text.lstrip()))

    def words(self) -> list["Clause"]:
        return [self.part(*word.span()) for word in re.finditer(r"\S+", self.text)]

    def unended(self) -> "Clause":
        if not self.text.endswith(";"):
            raise self.error(f"{self.text!r:.40} has no ';' at its end: finish it, or take it out")
        return self.part(0, -1)

    def keyed(self) -> tuple[str, "Clause"]:
        """Its first word, and the rest."""
        key = re.split(r"[^A-Za-z_]", self.text, maxsplit=1)[0]
        return key.lower(), self.unended().part(len(key))

    def number(self) -> int:
        if not re.fullmatch(r"\d{1,9}", self.text):
            raise self.error(f"write a whole number of up to 9 digits, not {self.text!r:.40}")
        return int(self.text)

    def pairs(self) -> list[tuple[Cell, "Clause"]]:
        """From `(x,y)` or `[(x,y),...]`."""
        if not re.fullmatch(rf"{_PAIR}|\[\s*({_PAIR}\s*(,\s*)?)*\]", self.text):
            raise self.error(f"write (x,y) or [(x,y),...], not {self.text!r:.40}")
        found = re.finditer(_PAIR, self.text)
        return [((int(each[1]), int(each[2])), self.part(*each.span())) for each in found]


def clauses(lines: Sequence[str], first: int) -> Iterator[Clause]:
    """Each ends with a semicolon, a colon or its line. `first` is the first line's number."""
    for number, line in enumerate(lines, first):
        for found in re.finditer(r"[^;:\s][^;:]*[;:]?|:", line):
            yield Clause(found[0].rstrip(), number, found.start() + 1)
