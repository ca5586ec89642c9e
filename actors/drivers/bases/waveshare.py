"""The ESP32 board of a Waveshare rover, which takes lines of JSON.

A level is a thousandth of its own unit. That is a metre a second where the firmware holds the
speed, and twice full power where it does not, as on the WAVE ROVER.
"""

import contextlib
import json
import math
import time
from pathlib import Path

from sidestep.actors.drivers.bases.board import Board
from sidestep.actors.drivers.protocol import DEAD_MAN
from sidestep.protocol.messages import Feedback
from sidestep.settings.sections import Config, Options

SPEED, FLOW, TIMEOUT, INTERVAL, ECHO, REPORT = 1, 131, 136, 142, 143, 1001
OWN_TIMEOUT_MS = 3000
# The settings are sent again every this many seconds. The board acknowledges none of them, and
# forgets them when it restarts.
REMINDING = 1.0
# A reported speed of over this many m/s is damaged.
FASTEST = 2.5


def _setting(command: int, value: int) -> bytes:
    return b'{"T":%d,"cmd":%d}\n' % (command, value)


class Waveshare(Board):
    name = "the Waveshare board"
    baud = 115_200
    gain = 1000.0
    # Past this, the firmware that does not hold the speed overflows its PWM.
    span = 498
    # Three lithium-ion cells, which fall away quickly below 3.4 V each.
    volts = 10.2, 12.6
    stop = b'\n{"T":1,"L":0,"R":0}\n'
    _settings = (
        _setting(TIMEOUT, round(1000 * DEAD_MAN))
        + _setting(ECHO, 0)
        + _setting(INTERVAL, 40)
        + _setting(FLOW, 1)
    )
    greeting = stop + _settings
    farewell = _setting(FLOW, 0) + _setting(TIMEOUT, OWN_TIMEOUT_MS)
    advice = "and that the rover is switched on and has finished starting"
    worst_case = f"the wheels stop within {DEAD_MAN:g} s"

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._reminded = time.monotonic()
        self._rolled: tuple[float, float] | None = None
        super().__init__(config, options, folder)

    def _command(self, left: int, right: int) -> bytes:
        # Not the command for speed and turn rate: one firmware's time-out takes no notice of that.
        line = b'{"T":%d,"L":%.3f,"R":%.3f}\n' % (SPEED, left / 1000, right / 1000)
        if time.monotonic() - self._reminded < REMINDING:
            return line
        self._reminded = time.monotonic()
        return line + self._settings

    def _parse(self, data: bytes, now: float) -> bytes:
        *lines, rest = data.split(b"\n")
        for line in lines:
            with contextlib.suppress(
                ValueError, TypeError, KeyError, OverflowError, RecursionError
            ):
                if (report := json.loads(line))["T"] == REPORT:
                    volts = float(report.get("v", 0))
                    volts /= 100 if volts > 100 else 1  # One firmware gives hundredths.
                    battery = volts if 0 < volts < 100 else None
                    self._report(now, Feedback(battery=battery), self._roll(report, now))
        return rest

    def _roll(self, report: dict[str, float], now: float) -> tuple[float, float] | None:
        """The metres that each wheel has rolled. `None` if the rover may have no encoders."""
        speeds = float(report["L"]), float(report["R"])
        if not (all(abs(speed) < FASTEST for speed in speeds) and (self._rolled or any(speeds))):
            return None
        seconds, rolled = min(0.2, now - self._heard), []
        for key, before, speed in zip(("odl", "odr"), self._rolled or (0, 0), speeds, strict=True):
            metres = before + speed * seconds
            # Summed speeds are smooth but drift, so they are held to the count of centimetres if
            # there is one.
            if math.isfinite(centimetres := float(report.get(key, "nan"))):
                low, high = centimetres - (centimetres <= 0), centimetres + (centimetres >= 0)
                metres = min(high / 100, max(low / 100, metres))
            rolled.append(metres)
        self._rolled = rolled[0], rolled[1]
        return self._rolled
