"""The emergency stop: a file, so that it holds through restarts and needs no process to be well."""

import contextlib
import fcntl
import json
import os
import stat
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from sidestep.common.errors import InputError
from sidestep.common.halts import Halt, halt

REASON = "stopped: emergency stop; `sidestep release` lifts it"
# The seconds that a run has to see the stop, and to pass it on to its base.
OBEYING = 1.5
# These stand in for a state folder that cannot be written. The first two are in memory, where an
# empty file needs no space. The stop goes in all, since systemd empties the second at a logout.
SPARES = "/run/lock", "/dev/shm", "/tmp"
# A watcher is a process that drives wheels. It locks the first of these files for as long as it
# lives, and the second while its wheels may be turning.
WATCHERS, DOUBTS = "watchers", "doubts"


class EmergencyStop:
    """There is one for each user of a host. It stops all that user's runs."""

    def __init__(self) -> None:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self.path = Path(state, "sidestep", "stopped")
        name = f"sidestep-stop-{os.geteuid()}-{zlib.crc32(os.fsencode(os.path.realpath(state))):x}"
        self._spares = [Path(parent, name) for parent in SPARES]
        self._places = [str(self.path), *(str(each / self.path.name) for each in self._spares)]
        self._doubt: TextIO | None = None
        self._is_at_rest = True

    def is_set(self) -> bool:
        # The motor actor asks many times a second, and there is seldom a file to look into.
        for place in self._places:
            if os.access(place, os.F_OK):
                return bool(self._stops())
        return False

    def set(self) -> str:
        """Returns a warning if the stop may not outlast a reboot, and otherwise nothing."""
        try:
            self._make(self.path).close()
        except OSError as error:
            why = f"{self.path} cannot be made ({error.strerror})"
            if not self._set_spares():
                raise InputError(
                    f"NOT STOPPED, since {why}, nor a file in {', '.join(SPARES)}: "
                    "end the run, or cut the power"
                ) from None
            return f"The stop may not outlast a reboot, since {why}."
        finally:
            self.halt_wheels()
        # The battery may be pulled next, and the robot must not drive off at the next boot.
        for folder in self.path.parents:
            with contextlib.suppress(OSError):  # Not every folder can be opened.
                _sync(folder)
        try:
            _sync(self.path)
        except OSError as error:
            return f"The stop may not outlast a reboot, since it was not saved ({error.strerror})."
        return ""

    def halt_wheels(self) -> None:
        """Stops wheels that a process has left turning. This holds nothing back afterwards."""
        for folder in self._folders():
            with contextlib.suppress(OSError):
                for record in folder.glob("halt-*"):
                    self._halt_by(record)

    def release(self) -> None:
        for path in self._stops():
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                raise InputError(f"cannot remove {path} ({error.strerror})") from None

    @contextlib.contextmanager
    def watched(self, writes: Halt) -> Iterator[None]:
        """Held by whatever drives wheels, so that `is_watched` can tell.

        The wheels might go on without their holder, so `set` makes those `writes` itself.
        """
        with contextlib.ExitStack() as stack:
            for folder in self.path.parent, *self._spares:
                with contextlib.suppress(OSError):
                    fcntl.flock(stack.enter_context(self._make(folder / WATCHERS)), fcntl.LOCK_SH)
                    self._doubt = self._doubt or stack.enter_context(self._make(folder / DOUBTS))
                    self.vouch(is_at_rest=False)
                    if writes:
                        record = folder / f"halt-{os.getpid()}"
                        stack.callback(_discard, record)
                        record.write_text(json.dumps({k: data.hex() for k, data in writes.items()}))
                    break
            yield

    def vouch(self, *, is_at_rest: bool) -> None:
        """A watcher says whether it has seen the stop, and its base has taken the order."""
        if self._doubt and is_at_rest != self._is_at_rest:
            fcntl.flock(self._doubt, fcntl.LOCK_UN if is_at_rest else fcntl.LOCK_SH)
            self._is_at_rest = is_at_rest

    def is_watched(self) -> bool:
        return any(_is_locked(folder / WATCHERS) for folder in self._folders())

    def is_obeyed(self) -> bool:
        """Waits a little for every watcher to vouch for its wheels."""
        deadline = time.monotonic() + OBEYING
        while any(_is_locked(folder / DOUBTS) for folder in self._folders()):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.01)
        return True

    def _folders(self) -> list[Path]:
        return [self.path.parent, *filter(_is_private, self._spares)]

    def _stops(self) -> list[Path]:
        paths = (folder / self.path.name for folder in self._folders())
        return [path for path in paths if os.access(path, os.F_OK)]

    def _set_spares(self) -> bool:
        for folder in self._spares:
            with contextlib.suppress(OSError):
                self._make(folder / self.path.name).close()
        return self.is_set()

    def _make(self, path: Path) -> TextIO:
        is_spare = path.parent in self._spares
        path.parent.mkdir(0o700, parents=not is_spare, exist_ok=True)
        if is_spare and not _is_private(path.parent):
            raise PermissionError(path)
        return path.open("a")

    def _halt_by(self, record: Path) -> None:
        with contextlib.suppress(OSError, ValueError):
            writes = json.loads(record.read_text())
            halt({path: bytes.fromhex(data) for path, data in writes.items()})
            if not self.is_watched():
                record.unlink()


def _is_private(folder: Path) -> bool:
    """Anyone may make a folder among the spares, so only one of this user's own is believed."""
    if not os.access(folder, os.F_OK):  # The usual case, and the quickest to find.
        return False
    try:
        status = folder.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _discard(path: Path) -> None:
    with contextlib.suppress(OSError):  # Its disk may have turned read-only since.
        path.unlink()


def _is_locked(path: Path) -> bool:
    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
