"""When the scanner may rest. `test_dock.py` has a rest through the real processes."""

from dataclasses import replace

import pytest

import sidestep
from sidestep.protocol.jobs import Battery, Job, Orders, Status
from sidestep.protocol.messages import Feedback, Wheels
from sidestep.runtime.launch import Launch, Page
from sidestep.runtime.rest import CALM, CHECKING, REASON, Rest

DOCKED = Status(dock=(0.0, 0.0, 0.0), is_docked=True, battery=Battery(0.5, is_charging=True))
LOW = replace(DOCKED, battery=Battery(0.2, is_charging=True, is_low=True))
CHARGING = Feedback(charge=0.5, is_charging=True, pose=(1.0, 2.0, 0.0))
IDLE, ERRAND = Orders(), Orders((Job(place="hall", id=1),))


class Waiting:
    def __init__(self, orders=IDLE, status=DOCKED, settings=None, **launch):
        config = sidestep.load_config(overrides=settings or {})
        self.rest = Rest(Launch(config, None, (), "", 0, page=Page(0, ""), **launch))
        self.orders, self.status, self.feedback, self.now = orders, status, CHARGING, 0.0
        self.wait(CALM + 1)

    def wait(self, seconds, stamp=None, *, is_well=True):
        for _ in range(round(seconds)):
            self.now += 1
            wheels = Wheels(0.0, 0.0, "expired", stamp, feedback=self.feedback)
            self.told = self.rest.hear(wheels, self.now)
            self.shown = self.rest.attend(self.orders, self.status, self.now, is_well=is_well)
        return self.rest.is_due


@pytest.mark.parametrize(
    ("orders", "status", "rests"),
    [
        (IDLE, DOCKED, True),
        (IDLE, replace(DOCKED, is_docked=False), False),
        (ERRAND, DOCKED, False),
        (Orders(roams=True), DOCKED, False),
        (replace(ERRAND, is_paused=True), DOCKED, True),
        (ERRAND, LOW, True),
        (Orders((Job(task="dock", id=1),)), LOW, False),
        (Orders((Job(forever="G F inside(hall)", id=1),)), LOW, False),
    ],
)
def test_it_rests_only_while_the_robot_waits_on_its_dock(orders, status, rests):
    robot = Waiting(orders, status)
    assert robot.wait(1) == robot.shown.is_resting == (robot.told.reason == REASON) == rests


def test_it_never_rests_if_anything_counts_on_the_scans():
    assert not Waiting(has_bridge=True).wait(1)
    assert not Waiting(settings={"network.remote": ["planner"]}).wait(1)
    assert not Waiting(settings={"lidar.driver": "ros"}).wait(1)


@pytest.mark.parametrize(
    "change",
    [{"is_charging": False}, {"bumpers": (0.0,)}, {"pose": (1.05, 2.0, 0.0)}, {"charge": 0.4}],
)
def test_whatever_befalls_the_robot_ends_the_rest(change):
    robot = Waiting()
    robot.feedback = replace(CHARGING, **change)
    assert not robot.wait(1)


def test_the_lack_of_scans_is_no_fault_until_the_scanner_fails_to_start():
    for ending in {"stamp": 1000.0}, {"is_well": False}:
        robot = Waiting()
        robot.orders = ERRAND
        assert not robot.wait(3) and robot.shown.is_resting
        assert not robot.wait(1, **ending) and not robot.shown.is_resting


def test_the_battery_is_still_shown_and_a_waiting_job_is_not_forgotten():
    robot = Waiting(ERRAND, LOW)
    robot.feedback = replace(CHARGING, charge=0.9)
    assert robot.wait(1) and robot.shown.battery == Battery(0.9, is_charging=True, is_low=True)
    assert not all(robot.wait(1) for _ in range(round(CHECKING)))
    assert robot.wait(CALM + 1)
    robot.feedback = replace(CHARGING, charge=0.96)
    assert not robot.wait(1)


def test_an_emergency_stop_is_still_told():
    robot = Waiting()
    robot.feedback = replace(CHARGING, is_held=True)
    assert robot.wait(1) and robot.told.reason != REASON
