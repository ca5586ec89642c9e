"""What the emulated bases on a serial port share."""

import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar

from sidestep.emulation.bases.dtr import Dtr
from sidestep.emulation.bases.motors import Effort, Efforts
from sidestep.emulation.terminal import Terminal
from sidestep.settings.sections import Config


class EmulatedBoard(Terminal, ABC):
    """A motor board. Call `roll` and `serve` often.

    It runs on the robot's battery, so it keeps driving when its serial cable is pulled out.
    `truth` says how the robot is really built, which the driver's own settings may get wrong.
    """

    BAUD: ClassVar[int]
    GAIN: ClassVar[float]
    """The level that drives a wheel at 1 m/s. A level is a speed in the board's own unit."""
    BOOT: ClassVar[float]
    """The seconds that it takes to start again."""
    HAS_LOOP: ClassVar[bool] = False
    """Whether its speed loop is emulated, which needs the wheels' own travel, and no lag after."""
    is_reset_by_dtr = False
    """Whether it starts again when its port is opened, as many do behind a USB socket."""

    def __init__(self, port: Path, truth: Config, seed: int = 0) -> None:
        self.gain = truth.board.gain or (self.GAIN, self.GAIN)
        self.levels = 0.0, 0.0
        self.rolled = 0.0, 0.0
        """The metres that the robot's left and right wheels have rolled forwards."""
        self._truth, self._order = truth, slice(None, None, -1 if truth.board.swapped else 1)
        self._received, self._booted = b"", 0.0
        self._dtr: Dtr | None = None
        super().__init__(port, truth.motor.baud or self.BAUD, seed)
        self._power_on()

    @property
    def asked(self) -> Efforts:
        """What the board's orders ask of the robot's left and right wheels."""
        levels, bands = list(self.levels)[self._order], self._truth.board.dead_band
        left, right = (
            Effort(level / gain, band / abs(gain))
            for level, band, gain in zip(levels, bands, self.gain, strict=True)
        )
        return left, right

    @property
    def efforts(self) -> Efforts:
        """What their motors are really given."""
        return self.asked

    def roll(self, rolled: tuple[float, float], seconds: float) -> None:
        """The wheels have come to `rolled`, in that many seconds."""
        self.rolled = rolled

    def plug(self) -> None:
        with self._lock:
            super().plug()
            assert self._ends
            self._dtr = Dtr(self._ends[1])

    def unplug(self) -> None:
        with self._lock:
            if self._dtr:
                self._dtr.close()
            self._dtr = None
            super().unplug()

    def restart(self) -> None:
        """Reboots the board, as a dip in its supply would."""
        with self._lock:
            self.levels, self._received = (0.0, 0.0), b""
            self._booted = time.monotonic() + self.BOOT
            self._power_on()

    def serve(self) -> None:
        with self._lock:
            if self._dtr and self._dtr.has_risen() and self.is_reset_by_dtr:
                self.restart()
            data, now = self._read(), time.monotonic()
            if now >= self._booted:
                self._received = self._obey(self._received + data, now)
                self._tick(now)

    def _travel(self, scales: tuple[float, float]) -> list[float]:
        """`rolled`, scaled, and with the board's own order of wheels and its own signs."""
        sides = zip(self.rolled, scales, self.gain, strict=True)
        travel = [metres * scale * (1 if gain > 0 else -1) for metres, scale, gain in sides]
        return travel[self._order]

    @abstractmethod
    def _power_on(self) -> None: ...

    @abstractmethod
    def _obey(self, data: bytes, now: float) -> bytes:
        """Carries out the whole commands in `data`, and returns the bytes that are left over."""

    @abstractmethod
    def _tick(self, now: float) -> None: ...
