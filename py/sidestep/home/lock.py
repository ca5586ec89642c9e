"""Lets one writer at a time, of any thread or process, change the files in a folder."""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import InputError

# The seconds for which a writer waits its turn, since the one before it may be frozen.
PATIENCE = 10.0


@contextlib.contextmanager
def changing(path: Path) -> Iterator[None]:
    """Holds the lock on that file's folder. A failure of the disk becomes an `InputError`."""
    try:
        folder = os.open(path.resolve().parent, os.O_RDONLY)
        try:
            deadline = time.monotonic() + PATIENCE
            while not _lock(folder):
                if time.monotonic() > deadline:
                    raise InputError(f"cannot save {path}, since another run is saving there")
                time.sleep(0.005)
            yield
        finally:
            os.close(folder)
    except OSError as error:
        raise InputError(f"cannot save {path} ({error.strerror})") from None


def _lock(folder: int) -> bool:
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        pass  # Some network disks have no locks, and must still be able to hold a map.
    return True
