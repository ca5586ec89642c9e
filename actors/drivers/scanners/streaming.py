"""What the serial scanners share: turning a stream of bytes into sweeps with time stamps."""

import contextlib
import math
import time
from abc import abstractmethod
from collections.abc import Iterator
from pathlib import Path

from sidestep import _core
from sidestep.actors.drivers.describe import describe
from sidestep.actors.drivers.protocol import Check, Scanner
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.common.errors import DeviceError, warn
from sidestep.common.streams import format_of
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config, Options

# The seconds that the head may take to come up to speed, and then that a turn may be overdue.
SPIN_UP = 5.0
OVERDUE = 1.0
# The seconds to sleep between reads near a turn's end, and the most share of a turn before that.
# Waking for each byte would take a tenth of a small processor.
NAP, LONGEST_NAP = 0.004, 1 / 6
# No more than this many bytes may come during a nap, since a read gives at most 4,095.
NAP_BYTES = 2000
# Bytes that were held up on their way come in a burst, which is over in this many seconds.
BURST = 0.02
# A warning is given if the head turns at under this share of `lidar.rate`,
SLOWEST = 0.8
# for this many turns in a row.
SLOW_TURNS = 15
KEPT_BYTES = 4096


class StreamingScanner(Scanner):
    _may_rest = True

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._config, self._has_swept = config, False
        # The seam is the angle at which one sweep ends and the next begins. It is on the robot's
        # right, so that a sweep is sent just after the beam has passed the front.
        self._seam = math.degrees(config.lidar.mount[2] + math.pi / 2) % 360
        with contextlib.ExitStack() as undo:
            self._port = SerialPort(config.lidar.port, config.lidar.baud_rate, "lidar")
            undo.callback(self._port.close)
            self._turning, self._spinner = undo.enter_context(contextlib.ExitStack()), None
            if config.lidar.spin_pin is not None:
                from sidestep.actors.drivers.scanners.spinner import Spinner

                self._spinner = self._turning.enter_context(contextlib.closing(Spinner(config)))
            self._format = self._start(self._turning)
            self._close = undo.pop_all().close
        self._stream = _core.SampleStream(self._format, self._seam, aligned=True)
        self._listened = self._heard = time.monotonic()
        self._passed: tuple[float, float] | None = None
        """When the head was last seen past the seam, and by what share of a turn."""
        self._deadline = self._listened + SPIN_UP + 2 * config.period
        self._unused, self._slow_turns = b"", 0
        self._duration = self._slept = 0.0
        """The seconds of the last turn, if it is known, and of the last nap."""
        self._longest_nap = min(LONGEST_NAP * config.period, 10 * NAP_BYTES / self._port.baud)

    @abstractmethod
    def _start(self, undo: contextlib.ExitStack) -> str:
        """Gets the samples going, and returns their format. Whatever stops them goes in `undo`."""

    def read(self, timeout: float) -> Sweep | None:
        until = time.monotonic() + timeout
        while True:
            data = self._port.read(min(until - time.monotonic(), self._config.period / 3))
            if sweep := self._take(data, time.monotonic()):
                return sweep
            if self._listened > self._deadline:
                raise DeviceError(self._diagnosis())
            if self._listened >= until:
                return None
            self._slept = min(self._nap(), until - self._listened)
            time.sleep(self._slept)

    def close(self) -> None:
        self._close()

    def _rest(self) -> None:
        """The port stays open, since closing it clears DTR, which would start an A1's motor."""
        self._turning.close()

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        from sidestep.actors.drivers.scanners.checks import check_scanner

        return check_scanner(config.lidar)

    def _take(self, data: bytes, now: float) -> Sweep | None:
        paused, self._listened = now - self._listened, now
        if paused > max(self._config.period, 10 * NAP):
            self._deadline += paused
            self._start_afresh()
            return None

        nodes, turns = self._stream.nodes, self._stream.push(data)
        if len(self._unused) < KEPT_BYTES:
            self._unused += data
        if self._stream.nodes > nodes:
            # The last of these bytes may have come as early as the start of the nap.
            silence, self._heard = now - self._heard, now - max(0.0, self._slept - NAP)
            if nodes and silence > min(self._config.ttl, 0.9 * self._config.period):
                time.sleep(BURST)
                self._start_afresh()
                return None
        if not turns:
            return None

        before, self._passed = self._passed, (now, self._stream.progress)
        if before is None or now <= before[0]:
            return None
        duration = min(10.0, (now - before[0]) / (len(turns) + self._passed[1] - before[1]))
        self._deadline, self._unused = now + 2 * self._config.period + OVERDUE, b""
        self._has_swept, self._duration = True, duration
        self._watch_rate(1 / duration)
        return Sweep(*turns[-1], now - self._passed[1] * duration, duration)

    def _nap(self) -> float:
        """Half the time that the turn has left, so that its end is still seen at once."""
        left = (1 - self._stream.progress) * self._duration if self._passed else 0.0
        return max(NAP, min(left / 2, self._longest_nap))

    def _start_afresh(self) -> None:
        """Samples that waited in a buffer cannot be dated, and must not pass for new."""
        self._port.discard()
        self._stream = _core.SampleStream(self._format, self._seam, aligned=False)
        self._passed, self._listened = None, time.monotonic()

    def _watch_rate(self, rate: float) -> None:
        if self._spinner:
            self._spinner.adjust(rate)
        if self._slow_turns < SLOW_TURNS:
            expected = self._config.lidar.rate
            self._slow_turns = self._slow_turns + 1 if rate < SLOWEST * expected else 0
            if self._slow_turns == SLOW_TURNS:
                warn(
                    f"the scanner turns {rate:.1f} times a second, not {expected:g}, so "
                    f"the robot may stutter: check its power, or set lidar.rate = {rate:.1f}"
                )

    def _diagnosis(self) -> str:
        port = self._port
        if format_of(self._unused) == self._format:
            return (
                "the scanner's samples keep breaking off: check its cable, "
                "and that lidar.rate is not above its real rate"
            )
        if len(self._unused) > 1000:
            return (
                f"the scanner's samples are garbled: at {port.baud} baud, {port.path} gives "
                f"{describe(self._unused)}. Check its cable and its ground wire, and run "
                "`sidestep doctor`, which tries the other models"
            )
        return (
            f"the scanner on {port.path} sends no samples: check that its head turns, that it gets "
            "enough power, and that no bolt is too long; if its motor's control wire is on a "
            "GPIO, set lidar.spin_pin"
        )
