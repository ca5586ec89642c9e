"""Keeps a run's rounds in step with their file, which anyone may change at any time."""

import math
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.home.editing import data_or_trouble
from sidestep.home.rounds import Round, parse_rounds
from sidestep.home.watch import SETTLING


class RoundsWatch:
    """While the file is bad, no round starts, since the faulty edit may have removed a set time."""

    def __init__(self, path: Path) -> None:
        self.rounds: dict[str, Round] = {}
        self.trouble: str | None = None
        self._path, self._looked = path, -math.inf
        self._adopted: bytes | str = b""
        self._seen: bytes | str = b""
        self.read()

    def look(self, now: float) -> None:
        """A change counts once it has stood for a moment, since half a file can be valid."""
        if now - self._looked >= SETTLING:
            before, self._seen, self._looked = self._seen, data_or_trouble(self._path), now
            if self._seen == before:
                self._adopt(before)

    def read(self) -> None:
        """Takes the file as it is just now."""
        self._adopt(data_or_trouble(self._path))

    def _adopt(self, data: bytes | str) -> None:
        if data == self._adopted:
            return
        self._adopted = self._seen = data
        try:
            if isinstance(data, str):
                raise InputError(data)
            self.rounds, self.trouble = parse_rounds(self._path, data), None
        except InputError as error:
            self.rounds, self.trouble = {}, str(error)
