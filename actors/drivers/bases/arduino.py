"""An Arduino with the ros_arduino_bridge sketch. A level is encoder counts in a frame.

The sketch holds each wheel's speed by adding to its motor's power, in whole numbers. Its own
weights suit fine encoders. With coarse ones it takes a second to speed up or slow down, and never
makes up a shortfall of two counts. So it is sent weights that do alike on any encoder.
"""

import math
import re
import time
from pathlib import Path
from typing import ClassVar, NoReturn

from sidestep.actors.drivers.bases.board import CREEP, Board, SilenceError
from sidestep.common.errors import DeviceError, InputError
from sidestep.protocol.messages import Feedback
from sidestep.settings.sections import Config, Options

# The sketch corrects each motor's power every this many seconds, which it calls a frame.
FRAME = 0.033
# The weights of a wheel's shortfall and of its gain in speed. They are small, since the sketch's
# numbers have only 16 bits.
SHORTFALL, DAMPING = 20, 30
# In each frame, a shortfall of 1 m/s adds this much to a power whose most is `FULL_POWER`.
URGENCY, FULL_POWER = 220, 255
# Until it is calibrated, it is tuned for this gain. That errs on the gentle side for most encoders.
FINE = 550.0
# The weights are sent again every this many seconds, since it forgets them when it restarts.
REMINDING = 1.0
# A reversed wheel may still roll the old way for this many seconds.
REVERSING = 0.7
# A driven wheel may stand still for this many.
STALLING = 1.5
# After a reset, a byte in the first of these seconds puts a Mega in its bootloader. The sketch has
# started by the second.
QUIET, BOOT = 1.2, 1.8
# It leaves its bootloader only after 7 s in which it hears nothing.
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
    advice = (
        "that it runs the ros_arduino_bridge sketch with USE_BASE defined, "
        "and that motor.baud is the sketch's"
    )
    worst_case = "the wheels turn on for the sketch's AUTO_STOP_INTERVAL, which comes as 2 s"
    # These outlive a driver.
    _left_alone: ClassVar[dict[str, tuple[float, str]]] = {}
    """For each port that must hear nothing, until when, and the message."""
    _answered: ClassVar[set[str]] = set()

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        until, message = self._left_alone.get(config.motor.port, (-math.inf, ""))
        if time.monotonic() < until:
            raise SilenceError(message)
        self._asked_at, self._wheels = -math.inf, (_Wheel("left"), _Wheel("right"))
        self._ways = 0, 0
        """The last level that turned each wheel, since both were stopped."""
        self.tune(_given_gain(config))
        super().__init__(config, options, folder)

    @classmethod
    def _creep(cls, config: Config) -> float:
        """A slower wheel would still be gathering power when it is measured."""
        return 2 * CREEP * (_given_gain(config) or cls.gain)

    def tune(self, gain: float | None) -> None:
        self._divisor = max(1, round(SHORTFALL * (gain or FINE) / URGENCY))
        self._tuned_at = -math.inf

    def _let_boot(self) -> None:
        if self._port.path in self._answered:
            # If this process waited, the supervisor would take it for hung, and send a stop.
            self._leave_alone(BOOT, SilenceError(f"{self.name} is starting again"))
        time.sleep(QUIET)

    def _wake(self, deadline: float) -> None:
        try:
            super()._wake(deadline)
        except SilenceError as error:
            self._leave_alone(LEFT_ALONE, error)
        self._answered.add(self._port.path)

    def _leave_alone(self, seconds: float, error: SilenceError) -> NoReturn:
        self._left_alone[self._port.path] = time.monotonic() + seconds, str(error)
        raise error

    def _command(self, left: int, right: int) -> bytes:
        for wheel in self._wheels:
            wheel.require_to_follow(wound_up=FULL_POWER * self._divisor / SHORTFALL)
        line = b"m %d %d\r" % (left, right)
        # A wheel that reverses stands still while its power is wound through zero, and the other
        # would carry the robot on meanwhile. Only a stop drops both powers at once.
        if left * self._ways[0] < 0 or right * self._ways[1] < 0:
            line, self._ways = b"m 0 0\r" + line, (0, 0)
        self._ways = (left or self._ways[0], right or self._ways[1]) if left or right else (0, 0)
        if (now := time.monotonic()) - self._tuned_at < REMINDING:
            return line
        self._tuned_at = now
        return b"u %d:%d:0:%d\r" % (SHORTFALL, DAMPING, self._divisor) + line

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


def _given_gain(config: Config) -> float | None:
    return max(map(abs, config.board.gain)) if config.board.gain else None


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

    def require_to_follow(self, wound_up: float) -> None:
        """A wheel that is `wound_up` counts behind is being given full power."""
        if self._behind < wound_up:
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
