"""A process's end of the two pipes to its supervisor."""

import contextlib
import json
import os
import signal
import threading
import time
from typing import NamedTuple

# A process that has not finished its clean-up by then is stuck.
LEAVING = 0.8
# The same for one that has a file to finish.
FINISHING = 15.0
# What the supervisor says, after the launch. Either is a sign of its life.
WORK, REST = b".", b"z"
# In characters, since only a short write to a pipe is never split.
LONGEST_TROUBLE = 600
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
    """Each is a line: the time on the host's clock, a space, and a `Health` as JSON."""

    def __init__(self) -> None:
        self._leaving, self._parent = LEAVING, os.getppid()
        self._heard = time.monotonic()
        self.is_needed = threading.Event()
        """It is clear while the supervisor lets the process rest."""
        self.is_needed.set()
        self._health: tuple[object, ...] = ()
        self._line = b""
        # Whatever a library prints must not pass for a heartbeat.
        self._pipe = os.dup(1)
        os.dup2(2, 1)
        os.set_blocking(self._pipe, False)
        threading.Thread(target=self._listen, daemon=True).start()

    def beat(self, dropped: int, trouble: str | None = None, *, working: bool = True) -> None:
        """Call this from the work loop itself. A timer would go on beating for one that hangs."""
        health = working and not trouble, trouble and trouble[:LONGEST_TROUBLE], dropped
        if health != self._health:
            self._health, self._line = health, json.dumps(health).encode()
        self._write(self._line)

    def refuse(self, problem: str) -> None:
        """The last heartbeat of a process that was given bad input."""
        health = Health(trouble=problem[:LONGEST_TROUBLE], is_bad_input=True)
        self._write(json.dumps(health).encode())

    def only_note_endings(self) -> list[int]:
        """For a process with a file to finish. Signals to end are put in the list that it gives."""
        endings: list[int] = []
        self._leaving = FINISHING
        for ending in ENDINGS:
            signal.signal(ending, lambda number, _: endings.append(number))
        return endings

    def unsupervised_for(self) -> float:
        """The seconds since the last sign of life, for a process that `minds_supervisor`."""
        return time.monotonic() - self._heard

    def is_orphaned(self) -> bool:
        return os.getppid() != self._parent

    def _write(self, health: bytes) -> None:
        try:  # noqa: SIM105 (this is on the way from every scan to the wheels)
            os.write(self._pipe, b"%.3f %s\n" % (time.monotonic(), health))
        except OSError:
            pass  # The supervisor is frozen, or gone.

    def _listen(self) -> None:
        with contextlib.suppress(OSError):
            while words := os.read(0, 4096):
                self._heard = time.monotonic()
                if words.endswith(REST):
                    self.is_needed.clear()
                elif not self.is_needed.is_set():
                    self.is_needed.set()
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
        time.sleep(self._leaving)
        os._exit(128 + signal.SIGTERM)
