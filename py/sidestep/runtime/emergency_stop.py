"""The emergency stop: a file, so that it holds through restarts and needs no process to be well."""

import contextlib
import fcntl
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import zero

REASON = "stopped: emergency stop; `sidestep release` lifts it"


class EmergencyStop:
    """There is one for each user of a host. It stops all that user's runs."""

    def __init__(self) -> None:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self.path = Path(state, "sidestep", "stopped")
        self._roll = self.path.with_name("watchers")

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
            self._zero_outputs()
        # The battery may be pulled next, and the robot must not drive off at the next boot.
        for path in self.path, *self.path.parents:
            with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
                descriptor = os.open(path, os.O_RDONLY)
                stack.callback(os.close, descriptor)
                os.fsync(descriptor)

    def _zero_outputs(self) -> None:
        for record in self.path.parent.glob("outputs-*"):
            with contextlib.suppress(OSError):
                zero(Path(os.fsdecode(output)) for output in record.read_bytes().splitlines())
                if not self.is_watched():
                    record.unlink()

    def release(self) -> None:
        try:
            self.path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot remove {self.path} ({error.strerror})") from None

    @contextlib.contextmanager
    def watched(self, outputs: Iterable[Path]) -> Iterator[None]:
        """Held by whatever drives wheels, so that `is_watched` can tell.

        `outputs` would go on without their holder, so `set` writes 0 to them itself.
        """
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):  # A home that is read-only must not end the run.
                self.path.parent.mkdir(parents=True, exist_ok=True)
                fcntl.flock(stack.enter_context(self._roll.open("a")), fcntl.LOCK_SH)
                if names := b"\n".join(map(os.fsencode, outputs)):
                    record = self.path.with_name(f"outputs-{os.getpid()}")
                    record.write_bytes(names)
                    stack.callback(record.unlink, missing_ok=True)
            yield

    def is_watched(self) -> bool:
        try:
            with self._roll.open() as roll:
                fcntl.flock(roll, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False
