"""The folder of `--out`. A file there is replaced only if a study wrote it."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import InputError

SIGNATURE = "written by sidestep study"


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path
        with writing(path):
            path.mkdir(parents=True, exist_ok=True)

    def table(self, name: str) -> Path:
        """The place for a study's rows. Whoever reads them checks whose they are."""
        path = self._path / f"{name}.csv"
        if os.path.lexists(path) and not path.is_file():
            raise _foreign(path)
        return path

    def claim(self, name: str, sign: bytes = SIGNATURE.encode()) -> Path:
        """The place for a file that has `sign` near its start, if no other file is there."""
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
    """Leaves the old file or the new one, whenever the process dies."""
    draft = path.with_name(f".{path.name}.{os.urandom(6).hex()}")
    with writing(path):
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): give another --out") from None


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} was not written by this study: move it, or give another --out")
