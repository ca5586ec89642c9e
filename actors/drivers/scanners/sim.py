"""A scanner whose device is the simulated world's process."""

import time
from collections.abc import Iterator
from pathlib import Path

from sidestep.actors.drivers.protocol import Check, Scanner
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config, Options


class SimScanner(Scanner):
    is_real, _needs_world, _may_rest = False, True, True

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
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

    def _rest(self) -> None:
        self._bus.unsubscribe("sim-sweep")

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        yield Check("scanner", True, "simulated")
