"""A process's end of the two pipes to its supervisor."""

import contextlib
import json
import os
import signal
import threading
import time
from typing import NamedTuple

# The wheels may turn for this long after the last sign of life from the supervisor.
LEASE = 1.0
# A process that has not finished its clean-up by then is stuck.
LEAVING = 0.8
# The kernel sends the second to a frozen child whose supervisor has died, and wakes it.
ENDINGS = signal.SIGTERM, signal.SIGHUP, signal.SIGINT


class Health(NamedTuple):
    """What each heartbeat says."""

    working: bool = False
    trouble: str | None = None
    dropped: int = 0
    """How many bad frames, or peers without a listed key, have been turned away."""
    is_bad_input: bool = False
    """Whether the trouble is the user's to mend, so that no restart would help."""


class Heartbeat:
    def __init__(self) -> None:
        self.leaving = LEAVING
        self._parent = os.getppid()
        self._heard = time.monotonic()
        self._health, self._line = Health(), b""
        # Whatever a library prints must not pass for a heartbeat.
        self._pipe = os.dup(1)
        os.dup2(2, 1)
        os.set_blocking(self._pipe, False)
        threading.Thread(target=self._listen, daemon=True).start()

    def beat(self, dropped: int, trouble: str | None = None, *, working: bool = True) -> None:
        """Call this from the work loop itself. A timer would go on beating for one that hangs."""
        health = working and not trouble, trouble, dropped
        if health != self._health[:3] or not self._line:
            self._health = Health(*health)
            # A short write to a pipe is never split.
            self._line = (
                json.dumps([health[0], trouble and trouble[:600], dropped]).encode() + b"\n"
            )
        try:  # noqa: SIM105 (this is on the way from every scan to the wheels)
            os.write(self._pipe, self._line)
        except OSError:
            pass  # The supervisor is frozen, or gone.

    def refuse(self, problem: str) -> None:
        """The last heartbeat of a process that was given bad input."""
        with contextlib.suppress(OSError):
            health = Health(trouble=problem[:600], is_bad_input=True)
            os.write(self._pipe, json.dumps(health).encode() + b"\n")

    def is_supervised(self, now: float) -> bool:
        return now - self._heard < LEASE

    def is_orphaned(self) -> bool:
        return os.getppid() != self._parent

    def _listen(self) -> None:
        with contextlib.suppress(OSError):
            while os.read(0, 4096):
                self._heard = time.monotonic()
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        time.sleep(self.leaving)
        os._exit(128 + signal.SIGTERM)
