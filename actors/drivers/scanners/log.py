"""Plays the recording at `lidar.port` as if it were a scanner, at `lidar.rate`."""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path

from sidestep.actors.drivers.protocol import Check, Scanner
from sidestep.common.errors import InputError
from sidestep.protocol.messages import Sweep
from sidestep.scans import read_scans
from sidestep.settings.sections import Config, Options


class LogScanner(Scanner):
    is_real = False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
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

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        path = Path(config.lidar.port)
        try:
            count = sum(1 for _ in read_scans(path, config))
            yield Check("recording", True, f"{path} holds {count} scans")
        except InputError as error:
            yield Check("recording", False, str(error))
