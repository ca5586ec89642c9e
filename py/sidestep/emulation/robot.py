"""A robot in the simulated world, which can be reached only through emulated hardware."""

import contextlib
import dataclasses
import itertools
import math
import shutil
import tempfile
import threading
import time
from array import array
from pathlib import Path
from typing import Self

from sidestep.actors.drivers.chosen import lasting_outputs
from sidestep.emulation.daemon import EmulatedDaemon
from sidestep.emulation.motors import velocity
from sidestep.emulation.scanner import EmulatedScanner
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import Config
from sidestep.simulation.world import World

# The world moves on this many times in a turn of the scanner, and beams go out as they are cast.
SLICES = 30


class EmulatedRobot:
    """A context manager, which runs in real time. `truth` is how the robot is really built."""

    def __init__(self, truth: Config, world: World, seed: int = 0) -> None:
        self._truth = truth
        # Pulses that outlast their process are the kernel's. Any others come from the daemon.
        self._is_on_kernel_pwm = bool(lasting_outputs(truth))
        lidar = dataclasses.replace(truth.lidar, rate=truth.lidar.rate * SLICES)
        sim = dataclasses.replace(truth.sim, far_zeros=True)
        self._simulator = world.simulator(dataclasses.replace(truth, lidar=lidar, sim=sim), seed)
        self.folder = Path(tempfile.mkdtemp(prefix="sidestep-emulator-"))
        self.scanner = EmulatedScanner(self.folder / "ttyUSB0", seed=seed)
        self.daemon = EmulatedDaemon()
        self.daemon.pins.on_change = self._follow_signals
        self.chip = self.folder / "pwmchip0"
        for channel, name in itertools.product((0, 1), ("period", "duty_cycle", "enable")):
            (self.chip / f"pwm{channel}").mkdir(parents=True, exist_ok=True)
            (self.chip / f"pwm{channel}" / name).write_text("0\n")

        self.velocity = (0.0, 0.0)
        """What the signals ask of the wheels."""
        self.idle_since: float | None = time.monotonic()
        """When both signals became neutral or ended, if they have."""
        self._widths: dict[int, int] = {}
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
        self.scanner.unplug()
        shutil.rmtree(self.folder)

    @property
    def settings(self) -> dict[str, object]:
        """The overrides that point the real drivers at this robot."""
        return {
            "lidar.driver": "rplidar",
            "lidar.port": str(self.scanner.port),
            "motor.driver": "pwm" if self._is_on_kernel_pwm else "pigpio",
            "motor.daemon": f"127.0.0.1:{self.daemon.port}",
            "motor.chip": str(self.chip),
        }

    @property
    def truth(self) -> Truth:
        with self._lock:
            return Truth(*self._simulator.truth())

    def _live(self) -> None:
        truth, beams = self._truth, self._truth.sim.beams
        for count in itertools.count():
            due = self._began + (count + 1) * truth.period / SLICES
            if self._done.wait(due - time.monotonic()):
                return
            if self._is_on_kernel_pwm:
                self._follow_signals()
            with self._lock:
                angles, ranges = (array("f", values) for values in self._simulator.sweep()[:2])
            # The simulator's sweep starts behind, and the device's in front.
            part = (count + SLICES // 2) % SLICES
            cast = slice(part * beams // SLICES, (part + 1) * beams // SLICES)
            degrees = (-math.degrees(angle) % 360 for angle in angles[cast])
            samples = zip(degrees, (1000 * metres for metres in ranges[cast]), strict=True)
            self.scanner.serve()
            if truth.lidar.spin_pin is None or self.daemon.pins.duties[truth.lidar.spin_pin]:
                self.scanner.send(samples, start=count % SLICES == 0)

    def _follow_signals(self) -> None:
        with self._lock:
            now, asked = time.monotonic(), velocity(self._truth, (self._level(0), self._level(1)))
            if asked != self.velocity:
                self.velocity, self.idle_since = asked, None if any(asked) else now
                self._simulator.drive(now - self._began, *asked)

    def _level(self, side: int) -> float | None:
        truth, pins = self._truth, self.daemon.pins
        if truth.motor.kind == "bridge":
            first, second = (pins.duties[pin] for pin in truth.bridge.direction_pins[side])
            return 100 * pins.duties[truth.bridge.pins[side]] * (first - second)
        if not self._is_on_kernel_pwm:
            return pins.widths[truth.servo.pins[side]] or None
        channel = self.chip / f"pwm{truth.servo.channels[side]}"
        with contextlib.suppress(
            ValueError
        ):  # Unlike the kernel's, these can be seen half written.
            enable, duty = (int((channel / name).read_text()) for name in ("enable", "duty_cycle"))
            self._widths[side] = enable * duty
        return self._widths.get(side, 0) / 1000 or None
