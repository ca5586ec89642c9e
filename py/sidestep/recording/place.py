"""Makes way for a new recording without losing anything."""

import itertools
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.recording.layout import MAGIC


def prepare(path: Path) -> None:
    """Leaves an empty file at `path`. An earlier recording there is kept under another name."""
    try:
        if path.is_fifo():
            raise InputError(f"{path} is a pipe: record to a file")
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as file:
                if not MAGIC.startswith(file.read(len(MAGIC))):
                    raise InputError(f"{path} exists and is no recording: give another name")
            names = (path.with_stem(f"{path.stem}.{number}") for number in itertools.count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
            warn(f"the earlier {path} is now {kept}")
        path.open("wb").close()
    except OSError as error:
        raise InputError(f"cannot record to {path} ({error.strerror}): give another path") from None
