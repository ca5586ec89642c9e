"""A study's CSV file. It has a row for each finished run, so that the study can be resumed."""

import csv
import fcntl
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from sidestep.common.errors import InputError
from sidestep.common.files import decode_lines
from sidestep.studies import columns
from sidestep.studies.folder import replace, writing

Key = tuple[str, int]
"""A case's fingerprint, and a seed."""


class ResultsFile:
    """A context manager, which locks the file against other studies.

    `labels` has the first cells of each case's rows, by the case's fingerprint. `kinds` has the
    name and the type of each column of results.
    """

    def __init__(
        self, path: Path, labels: Mapping[str, Mapping[str, object]], kinds: Mapping[str, type]
    ) -> None:
        self._path, self._labels, self._kinds = path, labels, kinds
        self._header = columns.line([*next(iter(labels.values())), "seed", *kinds, "inputs"])

    def __enter__(self) -> Self:
        self._open()
        return self

    def _open(self) -> None:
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

    def __exit__(self, *_: object) -> None:
        with writing(self._path):
            self._file.close()

    def read(self) -> dict[Key, list[Any]]:
        """The rows so far. The file is changed only once all of it is known to be ours."""
        with writing(self._path):
            self._file.seek(0)
            data = self._file.read()
        rows = self._rows(data) if data else {}
        # New rows are appended, so the file must end with a whole row, and be in our own form.
        clean = self._header + b"".join(self._line(key, row) for key, row in rows.items())
        with writing(self._path):
            if not data:
                self._append(clean)
            elif data != clean:
                replace(self._path, clean)
                self._file.close()
                self._open()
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

    def _rows(self, data: bytes) -> dict[Key, list[Any]]:
        """A spreadsheet may have saved the file again, with other delimiters and quotes."""
        lines = list(decode_lines(self._path, io.BufferedReader(io.BytesIO(data)))) or [""]
        names = _cells(self._header.decode(), ",")
        delimiter = next((mark for mark in ",;\t" if _cells(lines[0], mark) == names), None)
        if delimiter is None:
            raise InputError(
                f"{self._path} is not this study's table, or its first line has been changed: "
                "move it, or give another --out"
            )
        rows = {}
        for number, line in enumerate(lines[1:], 2):
            cells = _cells(line, delimiter)
            # A study that is killed can leave half a row at the end. That run is made again.
            is_torn = number == len(lines) and not data.endswith((b"\n", b"\n\0", b"\r"))
            if cells and not (is_torn and cells[-1] not in self._labels):
                key, row = self._parse(number, cells)
                rows[key] = row
        return rows

    def _parse(self, number: int, line: list[str]) -> tuple[Key, list[Any]]:
        try:
            seed, *cells, mark = line[-len(self._kinds) - 2 :]
            pairs = zip(self._kinds.values(), cells, strict=True)
            row = [columns.parse(kind, cell) for kind, cell in pairs]
            key = mark, columns.parse(int, seed)
        except ValueError:
            raise InputError(
                f"{self._path}, line {number} is damaged: delete it, and its run is made again"
            ) from None
        if mark not in self._labels:
            raise InputError(
                f"{self._path}, line {number} was made with other settings, worlds or another "
                "version of sidestep: go back to those, or give another --out"
            )
        return key, row


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]
