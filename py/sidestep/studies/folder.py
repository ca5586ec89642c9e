"""The folder of `--out`. A file there is replaced only if a study wrote it."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import replace_file

SIGNATURE = "written by sidestep study"


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)

    def table(self, name: str) -> Path:
        """The path for a study's rows. `ResultsFile` checks that a file there is this study's."""
        path = self._path / f"{name}.csv"
        if os.path.lexists(path) and not path.is_file():
            raise _foreign(path)
        return path

    def claim(self, name: str, sign: bytes = SIGNATURE.encode()) -> Path:
        """The path for a file. One that is there already must have `sign` near its start."""
        path = self._path / name
        with writing(path):
            if os.path.lexists(path):
                if not path.is_file():
                    raise _foreign(path)
                with path.open("rb") as file:
                    if sign not in file.read(256):
                        raise _foreign(path)
        return path

    def summarise(self, name: str, summary: dict[str, object]) -> None:
        text = json.dumps({"about": SIGNATURE} | summary, indent=2)
        replace(self.claim(f"{name}.json"), f"{text}\n".encode())


def replace(path: Path, data: bytes) -> None:
    with writing(path):
        replace_file(path, data)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): give another --out") from None


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} was not written by this study: move it, or give another --out")
