"""What the bases on a serial port share: orders go out, and a thread takes in what comes back."""

import contextlib
import math
import threading
import time
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Self, TypeVar

from sidestep.actors.drivers.bases.encoders import Encoders
from sidestep.actors.drivers.bases.motors import Levels, Motors
from sidestep.actors.drivers.battery import check_battery
from sidestep.actors.drivers.describe import describe
from sidestep.actors.drivers.protocol import Base, Check
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.common.errors import DeviceError
from sidestep.common.halts import Halt
from sidestep.protocol.messages import Feedback, Wheels
from sidestep.settings.sections import Config, Options

T = TypeVar("T")
# The seconds that a board has to give its first report. The supervisor waits only a little longer.
WAKING = 2.4
# A board that has been reset may take this many seconds to start.
BOOTING = 8.0
# After this many seconds with no report the board counts as failed, since a bumper may be pressed.
SILENCE = 0.25
# Poses are given at least this many seconds apart. Closer ones would make noisy speeds.
POSE_PERIOD = 0.03
# While no command is in force, its reports are left to gather for this many seconds at a time.
DOZING = 0.1
LONGEST_REPORT = 2048
# Each level that calibration tries is this many times the one before.
RISE = 1.3
# The first is the level for this speed, in m/s.
CREEP = 0.02


class SilenceError(DeviceError):
    """The board has not answered, and may still be starting."""


class Board(Base):
    """A motor controller on a serial port. A "level" is its own unit of wheel speed.

    A subclass deals in the board's own left and right, whichever wheels those are.
    """

    name: ClassVar[str]
    """For messages."""
    baud: ClassVar[int]
    gain: ClassVar[float]
    """The level for a metre a second, until it is calibrated."""
    span: ClassVar[int]
    """The greatest level."""
    greeting: ClassVar[bytes]
    """Makes it report. It is sent again and again until it does."""
    volts: ClassVar[tuple[float, float] | None] = None
    """Those of its usual battery, empty and full, if it reports only its voltage."""
    stop: ClassVar[bytes]
    farewell: ClassVar[bytes] = b""
    """Is sent after the last stop, to leave the board as it was found."""
    advice: ClassVar[str]
    """What to check if it does not answer."""
    worst_case: ClassVar[str]
    """What the wheels do when the cable comes out."""

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._config, self._motors = config, self.motors(config)
        self._encoders, self._feedback = Encoders(config.robot.track), Feedback()
        self._levels, self._heard, self._pose_time = (0, 0), -math.inf, -math.inf
        self._unparsed, self._failure = b"", ""
        self._lock, self._done = threading.Lock(), threading.Event()
        self._is_in_use = threading.Event()
        self._is_in_use.set()
        with contextlib.ExitStack() as undo:
            self._port = SerialPort(config.motor.port, config.motor.baud or self.baud, "motor")
            undo.callback(self._port.close)
            deadline = time.monotonic() + WAKING
            if self._port.keep_dtr_after_closing():
                self._let_boot()
            (listener := threading.Thread(target=self._listen, daemon=True)).start()
            undo.callback(listener.join)
            undo.callback(self._done.set)
            undo.callback(self._send_farewell)
            self._wake(deadline)
            self._close = undo.pop_all().close

    @classmethod
    def motors(cls, config: Config) -> Motors:
        board = config.board
        gain = board.gain or (cls.gain, cls.gain)
        rungs = (round(cls._creep(config) * RISE**power) for power in range(40))
        ladder = tuple(sorted({rung for rung in rungs if 0 < rung <= cls.span}))
        figures = (0.0, 0.0), board.dead_band, gain
        return Motors("board", *figures, cls.span, 1, ladder, config.motor.scrub)

    @classmethod
    def _creep(cls, config: Config) -> float:
        """The first level that calibration tries."""
        return cls.gain * CREEP

    @classmethod
    def open_outputs(cls, config: Config) -> Self:
        """For `doctor` and `calibrate`, which can wait for a board that the opening has reset."""
        deadline = time.monotonic() + BOOTING
        while time.monotonic() < deadline:
            with contextlib.suppress(SilenceError):
                return cls(config, {}, Path())
            time.sleep(0.2)
        return cls(config, {}, Path())

    @classmethod
    def _halt(cls, config: Config) -> Halt:
        return {config.motor.port: cls.stop}

    @classmethod
    def diagnose(cls, config: Config, options: Options) -> Iterator[Check]:
        with contextlib.closing(cls.open_outputs(config)) as board:
            feedback = board.read()
        volts = f", with {feedback.battery:.1f} V" if feedback.battery else ""
        yield Check("base", True, f"{cls.name} answers on {config.motor.port}{volts}")
        yield from check_battery(config, feedback, cls.volts)
        yield Check("cable", True, f"if it comes out, {cls.worst_case}")
        if feedback.bumpers or feedback.is_held:
            cure = "unplug any charger, stand it on open floor, and clean its cliff sensors"
            yield Check("bumpers", False, f"it feels a bump or a drop, or is held: {cure}")

    def drive(self, wheels: Wheels, seconds: float) -> None:
        if wheels.stamp is None and not (wheels.v or wheels.omega):
            self._is_in_use.clear()
        elif not self._is_in_use.is_set():
            self._is_in_use.set()
        self.set(self._motors.levels(wheels.v, wheels.omega, self._config.robot.track), seconds)

    def set(self, levels: Levels, seconds: float) -> None:
        self._require_reports()
        left, right = (round(level or 0) for level in self._swap(levels))
        self._levels = left, right
        self._port.write(self._command(left, right))

    def read(self) -> Feedback:
        self._require_reports()
        with self._lock:
            now, feedback = time.monotonic(), self._feedback
            if now - self._pose_time < POSE_PERIOD:
                return feedback
            self._pose_time = now
            return replace(feedback, pose=self._encoders.pose(now))

    def close(self) -> None:
        self._close()

    @abstractmethod
    def _command(self, left: int, right: int) -> bytes: ...

    @abstractmethod
    def _parse(self, data: bytes, now: float) -> bytes:
        """Calls `_report` for each report in `data`, and returns what is left of it."""

    def _report(
        self, now: float, feedback: Feedback, rolled: tuple[float, float] | None = None
    ) -> None:
        """`rolled` is the metres that each motor has gone the way of a positive level."""
        with self._lock:
            self._heard, self._feedback = now, feedback
            if rolled:
                pairs = zip(self._swap(rolled), self._motors.gain, strict=True)
                self._encoders.count(now, *(each * math.copysign(1, gain) for each, gain in pairs))

    def _swap(self, pair: tuple[T, T]) -> tuple[T, T]:
        """From the robot's left and right to the board's, or back."""
        return (pair[1], pair[0]) if self._config.board.swapped else pair

    def _greet(self) -> None:
        self._port.write(self.greeting)

    def _let_boot(self) -> None:
        """Is called before any byte is sent, if the opening of the port may have reset it."""

    def _wake(self, deadline: float) -> None:
        while time.monotonic() < deadline and not self._failure:
            self._greet()
            for _ in range(20):
                time.sleep(0.01)
                if self._heard > -math.inf:
                    return
        if self._failure:
            raise DeviceError(self._failure)
        raise SilenceError(
            f"{self.name} does not answer on {self._port.path} at {self._port.baud} baud, which "
            f"gives {describe(self._unparsed)}: check motor.port and motor.driver, {self.advice}"
        )

    def _listen(self) -> None:
        """On a thread of its own, so that each report is dated as it comes."""
        rest = b""
        try:
            while not self._done.is_set():
                data = self._port.read(0.02)
                if self._heard == -math.inf:
                    self._unparsed = (self._unparsed + data)[-4096:]
                rest = self._parse(rest + data, time.monotonic())[-LONGEST_REPORT:]
                if self._is_in_use.is_set():
                    time.sleep(0.003)  # Bytes trickle in.
                else:
                    self._is_in_use.wait(DOZING)
        except DeviceError as error:
            self._failure = str(error)

    def _require_reports(self) -> None:
        # If this process was held up, so was its thread, which is given a moment to catch up.
        for _ in range(3):
            if self._failure:
                raise DeviceError(self._failure)
            if time.monotonic() - self._heard <= SILENCE:
                return
            self._is_in_use.set()
            time.sleep(0.01)
        raise DeviceError(f"{self.name} has stopped reporting: check its cable and its battery")

    def _send_farewell(self) -> None:
        with contextlib.suppress(DeviceError):
            self._port.write(self.stop + self.farewell)
