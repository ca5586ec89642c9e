"""The emergency stop: a file, so that it holds through restarts and needs no process to be well."""

import contextlib
import fcntl
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from sidestep.common.errors import InputError
from sidestep.common.halts import Halt, halt

REASON = "stopped: emergency stop; `sidestep release` lifts it"
# The seconds that a run has to see the stop, and to pass it on to its base.
OBEYING = 1.5


class EmergencyStop:
    """There is one for each user of a host. It stops all that user's runs."""

    def __init__(self) -> None:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self.path = Path(state, "sidestep", "stopped")
        self._roll = self.path.with_name("watchers")
        self._doubts = self.path.with_name("doubts")
        """A watcher is a process that drives wheels. It locks this while they may be turning."""
        self._doubt: TextIO | None = None
        self._is_at_rest = True

    def is_set(self) -> bool:
        return os.access(self.path, os.F_OK)

    def set(self) -> None:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self.path.touch()
        except OSError as error:
            raise InputError(
                f"NOT STOPPED, since {self.path} cannot be made ({error.strerror}): "
                "end the run, or cut the power"
            ) from None
        finally:
            self.halt_wheels()
        # The battery may be pulled next, and the robot must not drive off at the next boot.
        for path in self.path, *self.path.parents:
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                descriptor = os.open(path, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                os.fsync(descriptor)

    def halt_wheels(self) -> None:
        """Stops wheels that a process has left turning. This holds nothing back afterwards."""
        for record in self.path.parent.glob("halt-*"):
            with contextlib.suppress(OSError, ValueError):
                writes = json.loads(record.read_text())
                halt({path: bytes.fromhex(data) for path, data in writes.items()})
                if not self.is_watched():
                    record.unlink()

    def release(self) -> None:
        try:
            self.path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot remove {self.path} ({error.strerror})") from None

    @contextlib.contextmanager
    def watched(self, writes: Halt) -> Iterator[None]:
        """Held by whatever drives wheels, so that `is_watched` can tell.

        The wheels might go on without their holder, so `set` makes those `writes` itself.
        """
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # A home that is read-only must not end the run.
                self.path.parent.mkdir(parents=True, exist_ok=True)
                fcntl.flock(stack.enter_context(self._roll.open("a")), fcntl.LOCK_SH)
                self._doubt = stack.enter_context(self._doubts.open("a"))
                self.vouch(is_at_rest=False)
                if writes:
                    record = self.path.with_name(f"halt-{os.getpid()}")
                    record.write_text(json.dumps({k: data.hex() for k, data in writes.items()}))
                    stack.callback(record.unlink, missing_ok=True)
            yield

    def vouch(self, *, is_at_rest: bool) -> None:
        """A watcher says whether it has seen the stop, and its base has taken the order."""
        if self._doubt and is_at_rest != self._is_at_rest:
            fcntl.flock(self._doubt, fcntl.LOCK_UN if is_at_rest else fcntl.LOCK_SH)
            self._is_at_rest = is_at_rest

    def is_watched(self) -> bool:
        return _is_locked(self._roll)

    def is_obeyed(self) -> bool:
        """Waits a little for every watcher to vouch for its wheels."""
        deadline = time.monotonic() + OBEYING
        while _is_locked(self._doubts):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.01)
        return True


def _is_locked(path: Path) -> bool:
    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False
