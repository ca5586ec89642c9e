"""A study's CSV file: a row for each finished run, which a later start takes up."""

import csv
import fcntl
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from sidestep.common.errors import InputError
from sidestep.studies import columns
from sidestep.studies.folder import replace, writing

Key = tuple[str, int]
"""A case's fingerprint, and a seed."""


class ResultsFile:
    """A context manager. `labels` holds those of each case, by its fingerprint."""

    def __init__(
        self, path: Path, labels: Mapping[str, Mapping[str, object]], kinds: Mapping[str, type]
    ) -> None:
        self._path, self._labels, self._kinds = path, labels, kinds
        self._header = columns.line([*next(iter(labels.values())), "seed", *kinds, "inputs"])

    def __enter__(self) -> Self:
        with writing(self._path):
            self._file = self._path.open("a+b")
        try:
            # Unlike flock, this lock is not handed down to workers, which may outlive us.
            fcntl.lockf(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            self._file.close()
            raise InputError(
                f"another study is writing {self._path}: wait, or give another --out"
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
        return self

    def __exit__(self, *_: object) -> None:
        with writing(self._path):
            self._file.close()

    def read(self) -> dict[Key, list[Any]]:
        """The rows so far. The file is changed only once all of it is known to be ours."""
        with writing(self._path):
            self._file.seek(0)
            if not (header := self._file.read(len(self._header))):
                self._append(self._header)
                return {}
            if header != self._header:
                raise InputError(
                    f"{self._path} is not this study's table: move it, or give another --out"
                )
            # What follows the last line's end is a row that was cut short.
            *lines, torn = self._file.read().split(b"\n")
            rows = dict(self._parse(number, line) for number, line in enumerate(lines, 2))
            self._file.truncate(self._file.tell() - len(torn))
        return rows

    def add(self, rows: Mapping[Key, list[Any]]) -> None:
        with writing(self._path):
            self._append(b"".join(self._line(key, row) for key, row in rows.items()))

    def sort(self, rows: Mapping[Key, list[Any]]) -> None:
        """Leaves a file that is the same whichever run finished first."""
        places = {mark: place for place, mark in enumerate(self._labels)}
        keys = sorted(rows, key=lambda key: (places[key[0]], key[1]))
        replace(self._path, self._header + b"".join(self._line(key, rows[key]) for key in keys))

    def _append(self, data: bytes) -> None:
        self._file.seek(0, os.SEEK_END)
        self._file.write(data)
        self._file.flush()

    def _line(self, key: Key, row: list[Any]) -> bytes:
        mark, seed = key
        return columns.line([*self._labels[mark].values(), seed, *row, mark])

    def _parse(self, number: int, line: bytes) -> tuple[Key, list[Any]]:
        try:
            seed, *cells, mark = next(csv.reader([line.decode()]))[-len(self._kinds) - 2 :]
            pairs = zip(self._kinds.values(), cells, strict=True)
            key, row = (mark, int(seed)), [columns.parse(kind, cell) for kind, cell in pairs]
        except (ValueError, csv.Error):
            raise InputError(
                f"{self._path}, line {number} is damaged: delete it, and its run is made again"
            ) from None
        if mark not in self._labels:
            raise InputError(
                f"{self._path}, line {number} was made with other settings, worlds or another "
                "version of sidestep: go back to those, or give another --out"
            )
        return key, row
