import contextlib
import statistics
import time

import pytest

import sidestep
from scenes import box_world
from sidestep.actors.drivers.chosen import open_base
from sidestep.bench.faults import BASES
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Wheels


class Rig:
    """The real driver of a base on a serial port, which moves an emulated robot."""

    def __init__(self, stack, name, truth=None, believed=None):
        build = BASES[name] | {"sim.slip": 0, "sim.speed_error": 0, "sim.veer": 0} | (truth or {})
        self.robot = stack.enter_context(
            EmulatedRobot(sidestep.load_config(overrides=build), box_world())
        )
        self.board, self._stack = self.robot.board, stack
        self.config = sidestep.load_config(overrides=build | self.robot.settings | (believed or {}))

    def connect(self):
        self.base = self._stack.enter_context(contextlib.closing(open_base(self.config, None)))
        return self

    def drive(self, v, omega, until):
        """Gives the last feedback."""

        def step():
            self.base.drive(Wheels(v, omega, "", None), 0.25)
            time.sleep(0.035)
            self.feedback = self.base.read()
            return until()

        wait_until(step)
        return self.feedback

    def hold(self, v, omega, seconds, watch=lambda: None):
        until = time.monotonic() + seconds
        return self.drive(v, omega, lambda: watch() or time.monotonic() > until)

    def mean_velocity(self, v, omega, seconds):
        seen = []
        self.hold(v, omega, seconds, lambda: seen.append(self.robot.velocity))
        return tuple(map(statistics.mean, zip(*seen, strict=True)))

    def rest(self):
        """Gives the pose by the encoders, once the robot stands still."""
        until = time.monotonic() + 0.5
        return self.drive(0, 0, lambda: time.monotonic() > until and self.feedback.pose).pose


@pytest.fixture
def rig():
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **more: Rig(stack, *arguments, **more)
