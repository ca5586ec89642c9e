"""An Arduino with the ros_arduino_bridge sketch, as it comes."""

import re
import time

from sidestep.emulation.bases.board import EmulatedBoard

# In seconds: the period of the sketch's control loop, and how long it drives with no new command.
FRAME, AUTO_STOP = 0.033, 2.0
# A Mega's bootloader is entered by any byte within this many seconds of a reset, and is left only
# after this many of silence.
BOOTLOADER_LISTENS, BOOTLOADER_LINGERS = 1.0, 7.0


class EmulatedArduino(EmulatedBoard):
    BAUD, GAIN, BOOT = 57_600, 100.0, 1.6
    encoders = 1, 1
    """Make one of these 0 for an encoder that is dead, or -1 for one that is wired backwards."""

    _in_bootloader_until = 0.0

    def restart(self) -> None:
        super().restart()
        self._in_bootloader_until = time.monotonic() + BOOTLOADER_LISTENS

    def _read(self) -> bytes:
        data, now = super()._read(), time.monotonic()
        if data and now < self._in_bootloader_until:
            self._booted = self._in_bootloader_until = now + BOOTLOADER_LINGERS
        return data

    def _power_on(self) -> None:
        self._commanded, self._zero = 0.0, self._counts()

    def _counts(self) -> list[int]:
        travel = self._travel((abs(self.gain[0]) / FRAME, abs(self.gain[1]) / FRAME))
        return [way * int(each) for way, each in zip(self.encoders, travel, strict=True)]

    def _obey(self, data: bytes, now: float) -> bytes:
        *lines, rest = data.split(b"\r")
        for line in lines:
            # The sketch keeps only the last letter of the first word.
            word, first, second, *_ = (*line.split(b" "), b"", b"")
            answer = b"OK"
            if word[-1:] == b"m":
                self.levels, self._commanded = (_atoi(first), _atoi(second)), now
            elif word[-1:] == b"e":
                left, right = self._counts()
                answer = b"%d %d" % (left - self._zero[0], right - self._zero[1])
            elif word[-1:] == b"r":
                self._zero = self._counts()
            else:
                answer = b"Invalid Command"
            self.stream(answer + b"\r\n")
        return rest

    def _tick(self, now: float) -> None:
        if now - self._commanded > AUTO_STOP:
            self.levels = 0, 0


def _atoi(text: bytes) -> int:
    found = re.match(rb"-?\d+", text)
    return int(found[0]) if found else 0
