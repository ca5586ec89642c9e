"""The time of day, if the computer knows it.

A Pi has no clock that runs while it is off. It wakes believing that no time has passed, so even a
likely date may be wrong until a time server has answered.
"""

import contextlib
import functools
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import Any

# The start of 2026. No clock that reads less has been set.
EARLIEST = 1_767_225_600
# The microseconds that Linux gives as its greatest error while no time server has answered.
UNKNOWN_ERROR = 16_000_000
HARDWARE_CLOCK = Path("/sys/class/rtc/rtc0")
# The seconds by which the hardware clock may differ from the system's.
AGREEING = 60
# The seconds between two looks at whether the clock has been set.
ASKING = 2.0


class WallClock:
    def __init__(self, *, is_trusted: bool) -> None:
        self._is_set = is_trusted or sys.platform != "linux"
        """Once it is set it stays so, though the network may go."""
        self._due = 0.0

    def read(self) -> datetime | None:
        """The local time, with its zone."""
        if not self._is_set and time.monotonic() >= self._due:
            self._is_set = _is_synchronised() or _is_from_hardware()
            self._due = time.monotonic() + ASKING
        now = time.time()
        return datetime.fromtimestamp(now).astimezone() if self._is_set and now > EARLIEST else None


def _is_synchronised() -> bool:
    """By the same test as `timedatectl` makes."""
    adjtimex, timex = _adjtimex()
    return bool(adjtimex(answer := timex()) >= 0 and answer[3] < UNKNOWN_ERROR)


@functools.cache
def _adjtimex() -> tuple[Any, Any]:
    """With room for a `struct timex`, whose fourth field is `maxerror`. Zeros change nothing."""
    import ctypes

    return ctypes.CDLL(None).adjtimex, ctypes.c_long * 64


def _is_from_hardware() -> bool:
    """A hardware clock with no battery starts from 1970, and so does not agree."""
    with contextlib.suppress(OSError, ValueError):
        return abs(int((HARDWARE_CLOCK / "since_epoch").read_text()) - time.time()) < AGREEING
    return False
