"""What the emulated scanners share: a head that turns, and samples at a steady rate."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path

from sidestep.emulation.terminal import Terminal
from sidestep.settings.scanners import MODELS

Look = Callable[[float], float]
"""Takes a bearing in degrees clockwise, and gives the range in millimetres, or 0 for no return."""


class EmulatedScanner(Terminal, ABC):
    """A scanner on a serial line. Call `serve` and `turn` often."""

    def __init__(self, port: Path, model: str, seed: int = 0) -> None:
        self.model, self.rate = model, MODELS[model].rate
        self.scanning = False
        self.dropouts = 0.0
        self._degrees = self._owed = 0.0
        super().__init__(port, MODELS[model].baud, seed)

    @property
    @abstractmethod
    def samples_a_second(self) -> float: ...

    def serve(self) -> None:
        """Answers the requests that have come."""
        self._read()

    def turn(self, seconds: float, look: Look) -> None:
        """Turns the head for `seconds`, and sends the samples taken."""
        with self._lock:
            self.stream(self.measure(seconds, look))

    def measure(self, seconds: float, look: Look) -> bytes:
        with self._lock:
            count, self._owed = divmod(self._owed + seconds * self.samples_a_second, 1)
            step, data = 360 * self.rate / self.samples_a_second, []
            for _ in range(int(count)):
                laps, self._degrees = divmod(self._degrees + step, 360)
                is_lost = self.fault == "covered" or self._random.random() < self.dropouts
                if self.scanning:
                    data.append(self._sample(self._degrees, _dark if is_lost else look, laps > 0))
            return b"".join(data)

    @abstractmethod
    def _sample(self, degrees: float, look: Look, is_first: bool) -> bytes:
        """Takes a sample, and returns any packet that it completes. `is_first` begins a turn."""


def _dark(degrees: float) -> float:
    return 0.0
