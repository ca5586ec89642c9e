"""A serial adapter's DTR line, which a pseudo-terminal lacks. It needs Linux."""

import contextlib
import ctypes
import os
import struct
import termios

# The events of Linux's inotify for a file that is opened and closed, and how each is laid out.
OPENED, CLOSED, EVENT = 0x20, 0x18, struct.Struct("4xI8x")
_LIBC = ctypes.CDLL(None, use_errno=True)


class Dtr:
    """It rises when the port is opened. It drops when that is closed, unless HUPCL is cleared."""

    def __init__(self, terminal: int) -> None:
        self._terminal, self._is_up = terminal, False
        flags = termios.tcgetattr(terminal)
        flags[2] |= termios.HUPCL
        termios.tcsetattr(terminal, termios.TCSANOW, flags)
        self._events = _LIBC.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        path = os.fsencode(os.ttyname(terminal))
        if self._events < 0 or _LIBC.inotify_add_watch(self._events, path, OPENED | CLOSED) < 0:
            raise OSError(ctypes.get_errno(), "the emulated port cannot be watched")

    def has_risen(self) -> bool:
        """Since the last call."""
        has_risen = False
        with contextlib.suppress(BlockingIOError):
            for (event,) in EVENT.iter_unpack(os.read(self._events, 256 * EVENT.size)):
                if event & OPENED:
                    has_risen, self._is_up = has_risen or not self._is_up, True
                elif termios.tcgetattr(self._terminal)[2] & termios.HUPCL:
                    self._is_up = False
        return has_risen

    def close(self) -> None:
        os.close(self._events)
