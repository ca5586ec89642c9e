"""An Arduino with the ros_arduino_bridge sketch. A level is encoder counts in a frame."""

import math
import re
import time
from pathlib import Path
from typing import ClassVar

from sidestep.actors.drivers.bases.board import Board
from sidestep.common.errors import DeviceError, InputError
from sidestep.protocol.messages import Feedback
from sidestep.settings.sections import Config, Options

# The sketch corrects each motor's power every this many seconds, which it calls a frame.
FRAME = 0.033
# By the sketch's own gains, a wheel that is this many counts behind is being given full power.
WOUND_UP = 640
# A reversed wheel may still roll the old way for this many seconds.
REVERSING = 0.7
# A driven wheel may stand still for this many.
STALLING = 1.5
# A Mega that has entered its bootloader leaves only after 7 s in which it hears nothing.
LEFT_ALONE = 7.5
COUNTS = re.compile(rb"(-?\d{1,10}) (-?\d{1,10})\r?")


class Arduino(Board):
    name = "the Arduino"
    baud = 57_600
    # This suits coarse encoders, so that a robot that is not yet calibrated errs on the slow side.
    gain = 100.0
    span = 1000
    # The first carriage return ends any half of a line that came before.
    stop = b"\rm 0 0\r"
    greeting = stop + b"e\r"
    # Opening the port may reset it, and a byte in the next second keeps a Mega in its bootloader.
    quiet = 1.2
    advice = "that it runs the ros_arduino_bridge sketch, and that motor.baud is the sketch's"
    worst_case = "the wheels turn on for the sketch's AUTO_STOP_INTERVAL, which comes as 2 s"
    _unanswered: ClassVar[dict[str, tuple[float, str]]] = {}
    """For each port that gave no answer, when that was, and the message. It outlives a driver."""

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        when, message = self._unanswered.get(config.motor.port, (-math.inf, ""))
        if time.monotonic() < when + LEFT_ALONE:
            raise DeviceError(message)
        self._asked_at, self._wheels = -math.inf, (_Wheel("left"), _Wheel("right"))
        super().__init__(config, options, folder)

    def _wake(self) -> None:
        try:
            super()._wake()
        except DeviceError as error:
            self._unanswered[self._port.path] = time.monotonic(), str(error)
            raise

    def _command(self, left: int, right: int) -> bytes:
        for wheel in self._wheels:
            wheel.require_to_follow()
        return b"m %d %d\r" % (left, right)

    def _parse(self, data: bytes, now: float) -> bytes:
        *lines, rest = data.split(b"\n")
        for found in filter(None, map(COUNTS.fullmatch, lines)):
            counts = int(found[1]), int(found[2])
            for wheel, level, count in zip(self._wheels, self._levels, counts, strict=True):
                wheel.watch(now, level, count)
            left, right = (abs(gain) / FRAME for gain in self._swap(self._motors.gain))
            self._report(now, Feedback(), (counts[0] / left, counts[1] / right))
        if self._heard > -math.inf and now - self._asked_at >= FRAME:
            self._asked_at = now
            self._port.write(b"e\r")
        return rest


class _Wheel:
    """Catches a dead or reversed encoder, whose motor the sketch would run at full power."""

    def __init__(self, side: str) -> None:
        self._side = side
        self._last: tuple[float, int, int] | None = None
        self._lasted = self._behind = 0.0
        self._backwards = 0

    def watch(self, now: float, level: int, count: int) -> None:
        (then, last_level, last_count) = self._last or (now, level, count)
        self._last, gained = (now, level, count), (count - last_count) * math.copysign(1, level)
        if level * last_level <= 0 or gained > 0:
            self._lasted = self._behind = self._backwards = 0
        else:
            self._lasted += now - then
            self._behind += abs(level) * (now - then) / FRAME - gained
            self._backwards = self._backwards + 1 if gained else 0

    def require_to_follow(self) -> None:
        if self._behind < WOUND_UP:
            return
        if self._backwards * FRAME > REVERSING:
            raise InputError(
                f"the Arduino's {self._side} encoder counts against its motor, which makes that "
                "run away: swap the encoder's two signal wires"
            )
        if self._lasted > STALLING:
            raise DeviceError(
                f"the Arduino's {self._side} encoder counts nothing at full power: "
                "check its wires, the motors' supply, and that the wheel is free"
            )
