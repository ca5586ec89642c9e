"""Plays the recording at `lidar.port` as if it were a scanner, at `lidar.rate`."""

import itertools
import time
from pathlib import Path

from sidestep.protocol.messages import Sweep
from sidestep.scans import read_scans
from sidestep.settings.sections import Config


class LogScanner:
    def __init__(self, config: Config, folder: Path) -> None:
        self._reader = read_scans(Path(config.lidar.port), config)
        # A bag is slow to open, which the supervisor allows for only at the start.
        self._records = itertools.chain([next(self._reader)], self._reader)
        self._period = config.period
        self._due = time.monotonic() + self._period

    def read(self, timeout: float) -> Sweep | None:
        wait = self._due - time.monotonic()
        time.sleep(max(0.0, min(wait, timeout)))
        if wait > timeout:
            return None
        if (record := next(self._records, None)) is None:
            raise EOFError
        now = time.monotonic()
        self._due = max(self._due, now - self._period / 2) + self._period
        return Sweep(record.angles, record.ranges, now, 0.0)

    def close(self) -> None:
        self._reader.close()
