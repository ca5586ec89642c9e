"""An Arduino with the ros_arduino_bridge sketch, as it comes."""

import math
import re
import time

from sidestep.emulation.bases.board import EmulatedBoard
from sidestep.emulation.bases.motors import Effort, Efforts

# In seconds: the period of the sketch's control loop, and how long it drives with no new command.
FRAME, AUTO_STOP = 0.033, 2.0
# A Mega's bootloader is entered by any byte within this many seconds of a reset, and is left only
# after this many of silence.
BOOTLOADER_LISTENS, BOOTLOADER_LINGERS = 1.0, 7.0
FULL_POWER = 255


class EmulatedArduino(EmulatedBoard):
    BAUD, GAIN, BOOT = 57_600, 100.0, 1.6
    HAS_LOOP = is_reset_by_dtr = True
    top_speed, least_power = 0.5, 45
    """Its motors' m/s at full power, and the power under which they stand still."""
    encoders = 1, 1
    """Make one of these 0 for an encoder that is dead, or -1 for one that is wired backwards."""

    _in_bootloader_until = 0.0
    _due = FRAME
    """The seconds until the next frame."""

    @property
    def efforts(self) -> Efforts:
        unit = self.top_speed / (FULL_POWER - self.least_power)
        left, right = (
            Effort(power * math.copysign(unit, gain), self.least_power * unit)
            for power, gain in zip(self.powers[self._order], self.gain, strict=True)
        )
        return left, right

    def roll(self, rolled: tuple[float, float], seconds: float) -> None:
        with self._lock:
            before, self._due = self.rolled, self._due - seconds
            if self._due <= 0:
                # The frame fell somewhere within these seconds.
                left, right = (
                    new + (new - old) * self._due / seconds
                    for old, new in zip(before, rolled, strict=True)
                )
                self.rolled, self._due = (left, right), self._due + FRAME
                self._correct_powers()
            self.rolled = rolled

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
        self.tuning = [20, 12, 0, 50]
        """The weights of a wheel's shortfall, of its gain in speed and of its past shortfalls, and
        what their sum is divided by."""
        self._reset_loop()

    def _reset_loop(self) -> None:
        self.levels, self.powers = (0, 0), [0, 0]
        self._last, self._speeds, self._owed = self._counts(), [0, 0], [0, 0]

    def _correct_powers(self) -> None:
        """It adds to each power in whole numbers, so a small shortfall is never made up."""
        if not any(self.levels):
            self._reset_loop()
            return
        for_shortfall, for_change, for_past, divisor = self.tuning
        for side, count in enumerate(self._counts()):
            speed = count - self._last[side]
            shortfall, change = int(self.levels[side]) - speed, speed - self._speeds[side]
            total = for_shortfall * shortfall - for_change * change + self._owed[side]
            power = self.powers[side] + math.trunc(total / (divisor or 1))
            self._owed[side] += for_past * shortfall * (abs(power) < FULL_POWER)
            self.powers[side] = max(-FULL_POWER, min(FULL_POWER, power))
            self._last[side], self._speeds[side] = count, speed

    def _counts(self) -> list[int]:
        travel = self._travel((abs(self.gain[0]) / FRAME, abs(self.gain[1]) / FRAME))
        return [way * math.floor(each) for way, each in zip(self.encoders, travel, strict=True)]

    def _obey(self, data: bytes, now: float) -> bytes:
        *lines, rest = data.split(b"\r")
        for line in lines:
            # The sketch keeps only the last letter of the first word.
            word, first, second, *_ = (*line.split(b" "), b"", b"")
            answer = b"OK"
            if word[-1:] == b"m":
                self.levels, self._commanded = (_atoi(first), _atoi(second)), now
                if not any(self.levels):
                    self._reset_loop()
            elif word[-1:] == b"u":
                self.tuning = [_atoi(each) for each in [*first.split(b":"), b"", b"", b""][:4]]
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
            self._reset_loop()


def _atoi(text: bytes) -> int:
    found = re.match(rb"-?\d+", text)
    return int(found[0]) if found else 0
