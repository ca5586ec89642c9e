"""A Create on its dock: the real driver, and an emulated robot."""

import contextlib
import math
import time

import numpy as np
import pytest

import sidestep
from conftest import cases
from sidestep.actors.drivers.bases import create
from sidestep.actors.drivers.chosen import open_base, open_scanner
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.actors.motor import Motor
from sidestep.emulation.bases import create as emulation
from sidestep.emulation.bases.create import DOCK, FULL, PASSIVE, PLUG, SAFE
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Wheels
from sidestep.simulation.world import Wall, World

pytestmark = pytest.mark.usefixtures("clock")
either_numbering = pytest.mark.parametrize("is_old", [False, True])


def on_charger(rig, charger=DOCK, *, is_old=False):
    it = rig("create")
    it.board.charger, it.board.is_old = charger, is_old
    return it.connect()


def modes_during(it, v, omega, seconds):
    """Each mode that it is put in."""
    modes, obey = set(), it.board._do
    it.board._do = lambda *order: obey(*order) or modes.add(it.board.mode)
    it.hold(v, omega, seconds)
    it.board._do = obey
    return modes


@either_numbering
def test_it_charges_while_it_stands_on_its_dock_and_feels_no_drop(rig, is_old):
    it = on_charger(rig, is_old=is_old)
    assert modes_during(it, 0, 0, 2) == {PASSIVE}
    assert it.feedback.is_charging and not it.feedback.bumpers and not it.feedback.is_held
    it.board.charger = 0
    assert it.hold(0, 0, 0.2).is_charging is False and it.board.mode == SAFE


@pytest.mark.parametrize(("truly", "reported"), [(0.4, 0.4), (1.02, 1), (-0.01, 0)])
def test_it_reports_its_charge(rig, truly, reported):
    it = rig("create")
    it.board.charge = truly
    assert it.connect().hold(0, 0, 0.1).charge == pytest.approx(reported, abs=0.001)


@either_numbering
@pytest.mark.parametrize("velocity", [(-0.05, 0), (0, 0.5)])
def test_its_guard_is_off_only_while_it_moves_on_the_contacts(rig, is_old, velocity):
    it = on_charger(rig, is_old=is_old)
    it.drive(*velocity, lambda: any(it.robot.velocity))
    assert it.board.mode == FULL
    it.hold(0, 0, 0.1)
    assert it.board.takes_charge
    it.drive(*velocity, lambda: any(it.robot.velocity))
    it.board.charger, parted = 0, time.monotonic()
    it.drive(*velocity, lambda: it.board.mode == SAFE)
    assert time.monotonic() - parted < 0.12
    it.drive(*velocity, lambda: any(it.robot.velocity))


@either_numbering
def test_it_never_goes_forwards_without_its_guard(rig, is_old):
    it = on_charger(rig, is_old=is_old)
    assert modes_during(it, 0.1, 0.2, 1) == {PASSIVE} and it.robot.truth.distance == 0
    assert it.feedback.bumpers == (0,) and not it.hold(0, 0, 0.5).bumpers
    it.drive(-0.05, 0, lambda: it.board.mode == FULL)
    # The order for Safe mode is lost, just as the robot is told to go forwards.
    it.board.charger, obey = 0, it.board._do
    it.board._do = lambda opcode, *more: (
        opcode in (create.SAFE, create.START) or obey(opcode, *more)
    )
    assert it.mean_velocity(0.1, 0, 1) == (0, 0) and it.board.mode == FULL
    it.board._do = obey
    it.drive(0.1, 0, lambda: it.robot.velocity[0] > 0)
    assert it.board.mode == SAFE


def test_the_ramp_is_no_drop_until_the_robot_is_told_to_go_forwards(rig):
    it = on_charger(rig)
    it.drive(-0.05, 0, lambda: it.robot.velocity[0] < 0)
    it.board.charger, it.board.cliffs = 0, (True,) * 4
    assert not it.hold(-0.05, 0, 0.5).bumpers and it.robot.velocity[0] < 0
    assert len(it.hold(0.05, 0, 0.1).bumpers) == 4


def test_it_is_not_driven_with_its_charger_plugged_in(rig):
    it = on_charger(rig, PLUG)
    assert modes_during(it, -0.1, 0, 1) == {PASSIVE}
    assert it.feedback.is_held and it.feedback.is_charging


def test_it_is_kept_awake_on_its_dock_with_its_guard_on(rig, monkeypatch):
    # Both are a hundred times shorter, to keep the test quick.
    monkeypatch.setattr(emulation, "DROWSY", emulation.DROWSY / 100)
    monkeypatch.setattr(create, "STIRRING", create.STIRRING / 100)
    it = on_charger(rig)
    assert modes_during(it, 0, 0, 7) == {PASSIVE, SAFE}
    it.base.close()
    wait_until(lambda: it.board.is_asleep)


def test_a_cable_with_a_wire_to_its_brc_pin_wakes_it(rig, monkeypatch):
    it, edges = rig("create"), []
    it.board.is_asleep = True

    def set_rts(_, on):
        edges.append(time.monotonic())
        if on:
            it.board.rouse()

    monkeypatch.setattr(SerialPort, "set_rts", set_rts)
    it.connect().drive(0, 0, lambda: len(edges) == 2)
    assert edges[1] - edges[0] > 0.5  # Shorter pulses would change its baud rate.


@pytest.mark.parametrize("velocity", [(0.008, 0), (0.04, 0.03), (-0.05, -0.1), (0.2, 0)], ids=str)
def test_speeds_between_its_steps_are_met_on_average(rig, velocity):
    it = rig("create").connect()
    it.hold(*velocity, 0.3)
    v, omega = it.mean_velocity(*velocity, 3)
    assert v == pytest.approx(velocity[0], abs=0.002)
    assert omega == pytest.approx(velocity[1], abs=0.015)


BUILD = {"motor.driver": "create", "robot.radius": 0.18, "robot.track": 0.235}
BUILD |= {"robot.max_speed": 0.3, "sim.battery": 100, "sim.charge": 0.6}
# The robot starts on its dock, which stands out from the wall ahead.
CORNERS = [(0.33, -1.1), (0.33, -0.15), (0.2, -0.15), (0.2, 0.15), (0.33, 0.15), (0.33, 1.4)]
ROOM = World(
    {"dock": (0.0, 0.0, 0.0)},
    (Wall((*CORNERS, (-2.2, 1.4), (-2.2, -1.1)), closed=True),),
    dock=(0.0, 0.0, 0.0),
)


class Home:
    """The whole robot on its real drivers, in one loop."""

    def __init__(self, stack, seed):
        truth = sidestep.load_config(overrides=BUILD)
        self.robot = stack.enter_context(EmulatedRobot(truth, ROOM, seed))
        self.robot.board.is_old = bool(seed % 2)
        config = sidestep.load_config(overrides=BUILD | self.robot.settings)
        self._scanner = stack.enter_context(contextlib.closing(open_scanner(config, None)))
        self._base = stack.enter_context(contextlib.closing(open_base(config, None)))
        self._motor, self._asked = Motor(config), Wheels(0.0, 0.0, "", None)
        self.navigator, self.unguarded = sidestep.Navigator(config), 0.0
        """The furthest from its dock that the robot has been in Full mode."""

    def step(self):
        sweep, feedback = self._scanner.read(0.05), self._base.read()
        if sweep:
            angles, ranges = (np.frombuffer(each, "f") for each in (sweep.angles, sweep.ranges))
            scan = sidestep.Scan(angles, ranges, sweep.stamp, sweep.duration)
            command = self.navigator.step(scan, feedback=feedback)
            self._asked = Wheels(command.v, command.omega, command.reason, None)
        self._base.drive(self._motor.restrain(self._asked, feedback, None), 0.25)
        if self.robot.board.mode == FULL:
            self.unguarded = max(self.unguarded, self.metres_out)

    @property
    def metres_out(self):
        return math.hypot(*self.robot.truth.pose[:2])

    def do(self, **job):
        self.navigator.add(**job)
        wait_until(lambda: self.step() or self.navigator.status()["jobs"][-1]["cause"])
        assert (ended := self.navigator.status()["jobs"][-1])["state"] == "reached", ended


@pytest.mark.parametrize("seed", range(cases(2, 12)))
def test_it_docks_charges_and_leaves(seed):
    with contextlib.ExitStack() as stack:
        home = Home(stack, seed)
        board = home.robot.board
        home.do(task="remember_dock")
        home.do(point=(-1.2, 0.5))
        assert home.metres_out > 1 and not home.navigator.status()["docked"]
        home.do(task="dock")
        missed, charge = home.metres_out, board.charge
        wait_until(lambda: home.step() or board.charge > charge + 0.02)
        status = home.navigator.status()
        assert status["docked"] and status["battery"]["is_charging"]
        assert status["battery"]["charge"] == pytest.approx(board.charge, abs=0.02)
        home.do(point=(-1.0, -0.3))
        print(f"docked {missed:.3f} m off, and unguarded to {home.unguarded:.3f} m")
        assert home.metres_out > 0.8 and board.mode == SAFE
        assert 0 < home.unguarded < 0.04 and not home.robot.truth.collisions
