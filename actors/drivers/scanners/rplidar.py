"""An RPLIDAR in standard scan mode. The library makes the requests, and we read the samples."""

import contextlib
import math
import time
from collections.abc import Iterator
from pathlib import Path

from sidestep import _core
from sidestep.actors.drivers.protocol import Check, Scanner
from sidestep.actors.drivers.scanners.rplidar_checks import check_port
from sidestep.actors.drivers.scanners.serial_link import SerialLink, baud_rate
from sidestep.common.errors import DeviceError
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config, Options

# The seconds that the head may take to come up to speed, and then that a turn may be overdue.
SPIN_UP = 5.0
OVERDUE = 1.0
# Bytes trickle in. Waking for each would take a tenth of a small processor.
NAP = 0.004


class Rplidar(Scanner):
    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._config = config
        # A sweep ends on the robot's right, so that it is sent just after the beam has been ahead.
        self._seam = math.degrees(config.lidar.mount[2] + math.pi / 2) % 360
        with contextlib.ExitStack() as undo:
            self._link = SerialLink(config.lidar.port, baud_rate(config.lidar))
            undo.callback(self._link.close)
            self._spinner = None
            if config.lidar.spin_pin is not None:
                from sidestep.actors.drivers.scanners.spinner import Spinner

                self._spinner = undo.enter_context(contextlib.closing(Spinner(config)))
            self._link.start()
            self._close = undo.pop_all().close
        self._stream = _core.SampleStream(self._seam, aligned=True)
        self._listened = self._heard = time.monotonic()
        self._passed: tuple[float, float] | None = None
        """When the head was last seen past the seam, and by what share of a turn."""
        self._deadline = self._listened + SPIN_UP + 2 * config.period
        self._bytes = 0

    def read(self, timeout: float) -> Sweep | None:
        until = time.monotonic() + timeout
        while True:
            data = self._link.read(min(until - time.monotonic(), self._config.period / 3))
            if sweep := self._take(data, time.monotonic()):
                return sweep
            if self._listened > self._deadline:
                raise DeviceError(self._diagnosis())
            if self._listened >= until:
                return None
            time.sleep(NAP)

    def close(self) -> None:
        self._close()

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        return check_port(config)

    def _take(self, data: bytes, now: float) -> Sweep | None:
        paused, self._listened = now - self._listened, now
        if paused > max(self._config.period, 10 * NAP):
            # Samples that waited in a buffer cannot be dated, and must not pass for new.
            self._link.discard()
            self._stream, self._passed = _core.SampleStream(self._seam, aligned=False), None
            self._deadline += paused
            return None

        nodes, turns = self._stream.nodes, self._stream.push(data)
        self._bytes += len(data)
        if self._stream.nodes > nodes:
            silence, self._heard = now - self._heard, now
            # What follows may have been held up on its way, so only a new scan can be trusted.
            if self._passed and silence > self._config.ttl:
                raise DeviceError(
                    f"the scanner's samples broke off for {silence:.2f} s: check its cable, "
                    "and that lidar.rate is not above its real rate"
                )
        if not turns:
            return None

        before, self._passed = self._passed, (now, self._stream.progress)
        if before is None or now <= before[0]:
            return None
        duration = min(10.0, (now - before[0]) / (len(turns) + self._passed[1] - before[1]))
        self._deadline, self._bytes = now + 2 * self._config.period + OVERDUE, 0
        if self._spinner:
            self._spinner.adjust(1 / duration)
        return Sweep(*turns[-1], now - self._passed[1] * duration, duration)

    def _diagnosis(self) -> str:
        if self._bytes > 1000:
            return "the scanner's samples are garbled: check its cable, and its ground wire"
        return (
            "the scanner sends no samples: check that its head turns, that it gets enough power, "
            "and that no bolt is too long; if its motor is wired to a GPIO, set lidar.spin_pin"
        )
