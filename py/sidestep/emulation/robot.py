"""A robot in the simulated world, which can be reached only through emulated hardware."""

import contextlib
import dataclasses
import functools
import itertools
import operator
import random
import shutil
import tempfile
import threading
import time
from array import array
from pathlib import Path
from typing import Self

from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.emulation import devices
from sidestep.emulation.bases.create import EmulatedCreate
from sidestep.emulation.bases.motors import Efforts, Wheels, efforts_of, velocity
from sidestep.emulation.daemon import EmulatedDaemon
from sidestep.emulation.kernel import EmulatedKernel
from sidestep.protocol.messages import Truth
from sidestep.settings.scanners import MODELS
from sidestep.settings.sections import Config
from sidestep.simulation.battery import Battery
from sidestep.simulation.world import World

# The world moves on this many times a second, and samples go out as they are taken.
TICKS = 160
# The rays from which the scanner's samples are picked.
RAYS = 1440
# In m/s² and rad/s²: far more than any motor can do.
UNLIMITED = 1000.0
# Settings that name any other base are taken to mean bare motors on the pigpio daemon.
DRIVERS = {name: name for name in ("pwm", *devices.BOARDS)}


class EmulatedRobot:
    """A context manager, which runs in real time. `truth` is how the robot is really built."""

    def __init__(
        self,
        truth: Config,
        world: World,
        seed: int = 0,
        start: str | None = None,
        folder: Path | None = None,
    ) -> None:
        """The devices appear in `folder`, which is made for them and is removed at the end."""
        self._truth = truth
        self._driver = DRIVERS.get(truth.motor.driver, "pigpio")
        board = devices.BOARDS.get(self._driver)
        self._simulator = world.simulator(_body(truth, bool(board and board.HAS_LOOP)), seed, start)
        self.folder, self._is_temporary = _new_folder(folder), not folder
        self.scanner = devices.scanner(self.folder / "ttyUSB0", truth.lidar.model, seed)
        self.scanner.rate, self.scanner.dropouts = truth.lidar.rate, truth.sim.dropouts
        self.board = board(self.folder / "ttyUSB1", truth, seed) if board else None
        self._battery = Battery(truth, world.dock) if truth.sim.battery else None
        self.daemon = EmulatedDaemon(seed)
        self.daemon.pins.on_change = self._follow_signals
        self.kernel = EmulatedKernel(self.folder, 4 if max(truth.outputs.channels) > 1 else 2)

        self.velocity = (0.0, 0.0)
        """What the signals ask of the wheels."""
        self.idle_since: float | None = time.monotonic()
        """When both signals became neutral or ended, if they have."""
        draw = random.Random(seed)
        self._wheel_sizes = [1 + draw.uniform(-1, 1) * truth.sim.slip for _ in range(2)]
        self._wheels, self._pose = Wheels(truth), self._simulator.truth()[1]
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._live, daemon=True)

    def __enter__(self) -> Self:
        self._began = time.monotonic()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self.daemon.stop()
        for terminal in filter(None, (self.scanner, self.board)):
            terminal.unplug()
        if self._is_temporary:
            shutil.rmtree(self.folder)
            return
        # Whatever the user has put there is kept.
        shutil.rmtree(self.kernel.chip)
        shutil.rmtree(self.kernel.gpio)
        with contextlib.suppress(OSError):
            self.folder.rmdir()

    @property
    def settings(self) -> dict[str, object]:
        """The overrides that point the real drivers at this robot."""
        return {
            "lidar.driver": MODELS[self.scanner.model].driver,
            "lidar.model": self.scanner.model,
            "lidar.port": str(self.scanner.port),
            "motor.driver": self._driver,
            "motor.port": str(self.folder / "ttyUSB1"),
            "motor.daemon": f"127.0.0.1:{self.daemon.port}",
            "motor.chip": str(self.kernel.chip),
            "motor.gpio": str(self.kernel.gpio),
        }

    @property
    def truth(self) -> Truth:
        with self._lock:
            return Truth(*self._simulator.truth())

    def _live(self) -> None:
        truth, spin_pin = self._truth, self._truth.lidar.spin_pin
        pins = [*truth.outputs.pins, *itertools.chain(*truth.bridge.direction_pins)]
        for count in itertools.count(1):
            if self._done.wait(self._began + count / TICKS - time.monotonic()):
                return
            if self.board:
                if self._battery and isinstance(self.board, EmulatedCreate):
                    self.board.draw_on(self._battery, self.truth)
                self.board.serve()
            elif self._driver == "pigpio":
                self.kernel.override(self.daemon.pins, pins)
            self._follow_signals()
            ranges = self._move_on()
            self.scanner.serve()
            if spin_pin is None or self.daemon.pins.duties[spin_pin]:
                self.scanner.turn(1 / TICKS, functools.partial(_look, ranges))

    def _move_on(self) -> "array[float]":
        """By one tick. Gives the ranges all round."""
        board, wheels = self.board, self._wheels
        with self._lock:
            wheels.run(board.efforts if board else self._asked(), 1 / TICKS)
            sizes = self._wheel_sizes if board and board.HAS_LOOP else (1, 1)
            speeds = map(operator.mul, wheels.speeds, sizes)
            self._simulator.drive(self._simulator.truth()[0], *velocity(self._truth, *speeds))
            ranges = array("f", self._simulator.sweep()[1])
        if board:
            board.roll(wheels.travel if board.HAS_LOOP else self._rolled(board.rolled), 1 / TICKS)
        return ranges

    def _rolled(self, so_far: tuple[float, float]) -> tuple[float, float]:
        """How far the wheels have rolled, by how the robot has moved."""
        before, self._pose = self._pose, self.truth.pose
        ahead, _, turn = between(before, self._pose)
        swing, sizes = turn * self._truth.robot.track / 2, self._wheel_sizes
        return so_far[0] + (ahead - swing) / sizes[0], so_far[1] + (ahead + swing) / sizes[1]

    def _follow_signals(self) -> None:
        with self._lock:
            asked = velocity(self._truth, *(effort.speed for effort in self._asked()))
            if asked != self.velocity:
                self.velocity, self.idle_since = asked, None if any(asked) else time.monotonic()

    def _asked(self) -> Efforts:
        if self.board:
            return self.board.asked
        level = self._by_kernel if self._driver == "pwm" else self._by_daemon
        return efforts_of(self._truth, (level(0), level(1)))

    def _by_daemon(self, side: int) -> float | None:
        truth, pins = self._truth, self.daemon.pins
        pin = truth.outputs.pins[side]
        if truth.motor.kind == "servo":
            return None if pin in pins.inputs else pins.widths[pin] or None
        first, second = (pins.duties[each] for each in truth.bridge.direction_pins[side])
        return 100 * pins.duties[pin] * (first - second)

    def _by_kernel(self, side: int) -> float | None:
        truth = self._truth
        high, period = self.kernel.pulse(truth.outputs.channels[side])
        if truth.motor.kind == "servo" or not high:
            return high / 1000 or None
        first, second = map(self.kernel.level, truth.bridge.direction_pins[side])
        return 100 * high / period * (first - second)


def _new_folder(path: Path | None) -> Path:
    if not path:
        return Path(tempfile.mkdtemp(prefix="sidestep-emulator-"))
    try:
        path.mkdir()
    except OSError as error:
        raise InputError(
            f"cannot make the folder {path} ({error.strerror}): name a new one"
        ) from None
    return path.absolute()


def _body(truth: Config, has_loop: bool) -> Config:
    """The settings for a simulator that follows the emulated wheels, which do their own lagging."""
    replace, robot = dataclasses.replace, truth.robot
    sim = replace(truth.sim, far_zeros=True, beams=RAYS, dropouts=0.0, delay=0.0)
    if has_loop:
        sim = replace(sim, speed_error=0.0, veer=0.0, dead_band=0.0)
        robot = replace(
            robot, acceleration=UNLIMITED, braking=UNLIMITED, turn_acceleration=UNLIMITED
        )
    return replace(truth, robot=robot, lidar=replace(truth.lidar, rate=TICKS), sim=sim)


def _look(ranges: "array[float]", degrees: float) -> float:
    """The simulator's sweep starts behind, and goes clockwise."""
    return 1000 * ranges[int((degrees + 180) * RAYS / 360) % RAYS]
