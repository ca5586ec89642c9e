"""What the emulated bases on a serial port share."""

import time
from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar

from sidestep.emulation.terminal import Terminal
from sidestep.settings.sections import Config


class EmulatedBoard(Terminal, ABC):
    """A motor board. Call `serve` often, and keep `rolled` up to date.

    It runs on the robot's battery, so it keeps driving when its serial cable is pulled out.
    `truth` says how the robot is really built, which the driver's own settings may get wrong.
    """

    BAUD: ClassVar[int]
    GAIN: ClassVar[float]
    """The level that drives a wheel at 1 m/s. A level is a speed in the board's own unit."""
    BOOT: ClassVar[float]
    """The seconds that it takes to start again."""

    def __init__(self, port: Path, truth: Config, seed: int = 0) -> None:
        self.gain = truth.board.gain or (self.GAIN, self.GAIN)
        self.levels = 0.0, 0.0
        self.rolled = 0.0, 0.0
        """The metres that the robot's left and right wheels have rolled forwards."""
        self._truth, self._order = truth, slice(None, None, -1 if truth.board.swapped else 1)
        self._received, self._booted = b"", 0.0
        super().__init__(port, truth.motor.baud or self.BAUD, seed)
        self._power_on()

    @property
    def speeds(self) -> tuple[float, float]:
        """What the board asks of the robot's left and right wheels."""
        levels = list(self.levels)[self._order]
        left, right = (
            (level - max(-band, min(band, level))) / gain
            for level, band, gain in zip(
                levels, self._truth.board.dead_band, self.gain, strict=True
            )
        )
        return left, right

    def restart(self) -> None:
        """Reboots the board, as a dip in its supply would."""
        with self._lock:
            self.levels, self._received = (0.0, 0.0), b""
            self._booted = time.monotonic() + self.BOOT
            self._power_on()

    def serve(self) -> None:
        with self._lock:
            data, now = self._read(), time.monotonic()
            if now >= self._booted:
                self._received = self._obey(self._received + data, now)
                self._tick(now)

    def _travel(self, scales: tuple[float, float]) -> list[float]:
        """`rolled`, scaled, and with the board's own order of wheels and its own signs."""
        sides = zip(self.rolled, scales, self.gain, strict=True)
        return [metres * scale * (1 if gain > 0 else -1) for metres, scale, gain in sides][
            self._order
        ]

    @abstractmethod
    def _power_on(self) -> None: ...

    @abstractmethod
    def _obey(self, data: bytes, now: float) -> bytes:
        """Carries out the whole commands in `data`, and returns the bytes that are left over."""

    @abstractmethod
    def _tick(self, now: float) -> None: ...
