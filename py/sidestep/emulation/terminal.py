"""A device's end of a serial line, on a pseudo-terminal, with the faults that real lines have."""

import contextlib
import fcntl
import os
import pty
import random
import struct
import threading
import tty
from pathlib import Path
from typing import Literal

# Linux's request for a terminal's settings with any baud rate, and where in them that rate is.
_TCGETS2, _BAUD = 0x802C542A, struct.Struct("40xI")

Fault = Literal["mute", "deaf", "silent", "garbled", "noisy", "covered", "no descriptor"]
"""A device that is `mute` is as if switched off. A `deaf` one gets nothing, and a `silent` one
sends no stream. A `noisy` line spoils one byte in `NOISE`. The last two are for scanners."""
NOISE = 2000


class Terminal:
    """A pseudo-terminal. A driver opens it through `port`, which is a symbolic link."""

    def __init__(self, port: Path, baud: int, seed: int) -> None:
        self.port, self.baud = port, baud
        self.fault: Fault | None = None
        self.lose = 0
        """How many of the stream's next bytes go missing."""
        self.heard = b""
        """The last of what has come from the computer, whatever its baud rate."""
        self._random = random.Random(seed)
        self._lock = threading.RLock()
        self._ends: tuple[int, int] | None = None
        self.plug()

    def plug(self) -> None:
        with self._lock:
            self._ends = device, terminal = pty.openpty()
            tty.setraw(terminal)
            os.set_blocking(device, False)
            self.port.symlink_to(os.ttyname(terminal))

    def unplug(self) -> None:
        with self._lock:
            for end in self._ends or ():
                os.close(end)
            self._ends = None
            self.port.unlink(missing_ok=True)

    def stream(self, data: bytes) -> None:
        with self._lock:
            if self.fault == "silent":
                return
            data, self.lose = data[self.lose :], max(0, self.lose - len(data))
            if self.fault == "noisy" and self._random.random() < len(data) / NOISE:
                at = self._random.randrange(len(data))
                flipped = bytes([data[at] ^ 1 << self._random.randrange(8)])
                data = data[:at] + self._random.choice([b"", flipped]) + data[at + 1 :]
            self._write(self._random.randbytes(len(data)) if self.fault == "garbled" else data)

    def _read(self) -> bytes:
        with self._lock, contextlib.suppress(BlockingIOError):
            data = os.read(self._ends[0], 4096) if self._ends else b""
            self.heard = (self.heard + data)[-4096:]
            return b"" if self.fault in ("mute", "deaf") else self._as_received(data)
        return b""

    def _write(self, data: bytes) -> None:
        # If nobody is reading, the buffer fills and the bytes are lost, as on a real line.
        with self._lock, contextlib.suppress(BlockingIOError):
            if self._ends and self.fault != "mute":
                os.write(self._ends[0], self._as_received(data))

    def _as_received(self, data: bytes) -> bytes:
        """The bytes as the other end gets them: noise, if the two baud rates differ."""
        if not (data and self._ends):
            return b""
        settings = fcntl.ioctl(self._ends[0], _TCGETS2, bytes(_BAUD.size))
        is_in_step = _BAUD.unpack(settings)[0] == self.baud
        return data if is_in_step else self._random.randbytes(len(data))
