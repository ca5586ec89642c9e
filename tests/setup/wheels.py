"""Calibrates an emulated robot through its real drivers, and drives it. It needs the `clock`."""

import contextlib
import io
import itertools
import math
import time
from pathlib import Path

import sidestep
from sidestep.actors.drivers.chosen import open_base, open_scanner
from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.bench.calibration import EXACT, ROOM
from sidestep.cli import main
from sidestep.common.poses import between
from sidestep.emulation.robot import EmulatedRobot
from sidestep.protocol.messages import Wheels
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep, until_outcome

LONGEST_ERRAND = 120.0


class Build:
    """`truth` is in settings, and `quirks` are attributes of the emulated board."""

    def __init__(self, truth, seed=0, **quirks):
        self.truth, self.seed, self.quirks = sidestep.load_config(overrides=truth), seed, quirks

    def judge(self, folder, speeds, errands):
        """Prints what it measures, and fails if any of it is not good enough."""
        found = self.calibrate(folder)
        pairs = zip(found.board.gain, self.truth.board.gain, strict=True)
        error = max(abs(ours / true - 1) for ours, true in pairs)
        change, rolled, allowed = max(self.roll_ons(speeds), key=lambda each: each[1] / each[2])
        times = [self.errand(load_world(name), goal) for name, goal in errands]
        slowness = max(ours / ideal for ours, ideal in times)
        print(f"Gain {error:.1%} off; delay {found.robot.delay} s; errands {slowness:.2f} times")
        print(f"At {change}, it rolled on {100 * rolled:.2f} cm of {100 * allowed:.2f} allowed")
        assert error < 0.05 and rolled <= allowed and slowness <= 1.2

    @contextlib.contextmanager
    def robot(self, world):
        with EmulatedRobot(self.truth, world, self.seed) as robot:
            vars(robot.board).update(self.quirks)
            yield robot

    def calibrate(self, folder: Path):
        """Gives the settings that were saved."""
        with self.robot(ROOM) as robot, contextlib.redirect_stdout(io.StringIO()):
            (path := folder / "robot.toml").write_text("")
            options = (f"--set={name}={value}" for name, value in robot.settings.items())
            assert main(["calibrate", "--yes", "--config", str(path), *options]) == 0
            assert robot.truth.collisions == 0
        self.path = path
        return sidestep.load_config(path)

    def roll_ons(self, speeds):
        """For each way to slow down: the metres that it rolls on, and those that are allowed."""
        with self.robot(ROOM) as robot:
            config = sidestep.load_config(self.path, robot.settings)
            orders = (0, 0), (0.02, 0), (0, 1.5), (0, -0.4), (-0.1, 0)
            with contextlib.closing(open_base(config, None)) as base:
                for (v, omega), speed in itertools.product(orders, speeds):
                    _hold(robot, base, -speed, 0, 1.5)
                    start = _hold(robot, base, speed, 0, 1.5)[-1][1]
                    kept, path = max(0, v), _hold(robot, base, v, omega, 0.8)
                    rolled = max(between(start, pose)[0] - kept * after for after, pose in path)
                    lost, model = speed - kept, config.robot
                    allowed = lost * model.delay + lost**2 / (2 * model.braking)
                    yield (speed, v, omega), rolled, allowed

    def errand(self, world, goal):
        """The seconds that it takes, and those that it takes on wheels that do as they are told."""
        job = {"goal.point": goal}
        ideal = sidestep.load_config(overrides=EXACT | job | {"sim.delay": 0, "sim.beams": 720})
        run = run_lockstep(ideal, world.simulator(ideal, self.seed), LONGEST_ERRAND)
        wheels, truth = until_outcome(run)
        assert wheels.outcome == "reached"
        with self.robot(world) as robot:
            seconds = _drive(sidestep.load_config(self.path, robot.settings | job))
            here = between(world.start(None), robot.truth.pose)
            assert robot.truth.collisions == 0 and math.dist(here[:2], goal) < 0.25
        return seconds, truth.elapsed


def _hold(robot, base, v, omega, seconds):
    began, path = time.monotonic(), []
    while time.monotonic() < began + seconds:
        base.drive(Wheels(v, omega, "", None), 0.25)
        time.sleep(0.05)
        path.append((time.monotonic() - began, robot.truth.pose))
    return path


def _drive(config):
    """Does the work of a run's processes, in turn."""
    pipeline, motor = Pipeline(config), Motor(config)
    with (
        contextlib.closing(open_base(config, None)) as base,
        contextlib.closing(open_scanner(config, None)) as scanner,
    ):
        while not scanner.read(0.05):
            pass
        began, asked = time.monotonic(), Wheels(0.0, 0.0, "", None)
        while not asked.outcome and time.monotonic() < began + LONGEST_ERRAND:
            sweep, now = scanner.read(0.05), time.monotonic()
            if sweep:
                asked = motor.step(pipeline.step(sweep, now)[2], now)
            wheels = motor.restrain(asked, base.read(), None)
            base.drive(wheels, 0.25)
            wheels.time = now
            pipeline.hear(wheels, now)
        assert asked.outcome == "reached", asked.reason
        return time.monotonic() - began
