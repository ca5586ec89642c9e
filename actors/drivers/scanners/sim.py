"""A scanner whose device is the simulated world's process."""

import time
from pathlib import Path

from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config


class SimScanner:
    def __init__(self, config: Config, folder: Path) -> None:
        self._bus = Bus(folder, hears=["sim-sweep"])

    def read(self, timeout: float) -> Sweep | None:
        for frame, _ in self._bus.receive(timeout):
            sweep = frame.message
            assert isinstance(sweep, Sweep)
            # Like a real scanner's, the sweep is finished when its last sample arrives.
            sweep.stamp = time.monotonic()
            return sweep
        return None

    def close(self) -> None:
        self._bus.close()
