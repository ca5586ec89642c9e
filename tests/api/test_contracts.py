"""The contract tests, on every planner, scanner and base of ours, and on some that break them.

Those of ROS need a robot to talk to, so they are in test_ros.py.
"""

import contextlib
import math
import random
import runpy
import threading
import time

import pytest

import sidestep
from conftest import ROOT
from scenes import box_world
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import wait_until
from sidestep.plugins import Feedback, Intent, Room, Sweep, Velocity
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Wheels
from sidestep.settings.registry import BASES, PLANNERS, SCANNERS
from sidestep.testing import check_base, check_planner, check_scanner


@pytest.mark.parametrize("name", PLANNERS.built_in)
def test_every_planner(name):
    check_planner(PLANNERS.load(name), config=sidestep.load_config(overrides={"planner": name}))


def test_the_example():
    check_planner(
        runpy.run_path(ROOT / "examples/plugin/sidestep_creep.py")["Creep"], {"speed": 0.12}
    )


@contextlib.contextmanager
def simulated_sweeps(folder):
    bus, done = Bus(folder, publishes=["sim-sweep"]), threading.Event()

    def publish():
        while not done.wait(0.05):
            bus.publish("sim-sweep", Sweep([0.0], [1.0], 0.0, 0.0), 0.0)

    (thread := threading.Thread(target=publish)).start()
    yield
    done.set()
    thread.join()
    bus.close()


@pytest.mark.realtime
def test_the_simulated_scanner(config, tmp_path_factory):
    with simulated_sweeps(folder := tmp_path_factory.mktemp("s")):
        check_scanner(SCANNERS.load("sim"), config=config, folder=folder)


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("name", sorted(SCANNERS.built_in.keys() - {"ros", "sim"}))
def test_every_other_scanner(name, tmp_path_factory):
    folder = tmp_path_factory.mktemp("s")
    (folder / "log").write_text(
        "".join(f"{angle} 2000\n" for _ in range(5) for angle in range(360))
    )
    truth = sidestep.load_config(overrides={"lidar.driver": name})
    with EmulatedRobot(truth, box_world()) as robot:
        port = {"log": {"lidar.port": folder / "log"}}.get(name, {})
        settings = sidestep.load_config(overrides=robot.settings | port | {"lidar.driver": name})
        check_scanner(SCANNERS.load(name), config=settings, folder=folder)


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("name", sorted(BASES.built_in.keys() - {"ros"}))
def test_every_base(name):
    truth = sidestep.load_config(overrides={"motor.driver": name})
    with EmulatedRobot(truth, box_world()) as robot:
        settings = sidestep.load_config(overrides=robot.settings | {"motor.driver": name})
        check_base(BASES.load(name), config=settings)
        assert robot.truth.distance == 0


@pytest.mark.realtime
def test_the_simulated_base_passes_on_all_that_the_world_feels(config, tmp_path_factory):
    feedback = Feedback(bumpers=(0.5,), charge=0.25, is_charging=True)
    folder = tmp_path_factory.mktemp("s")
    with (
        contextlib.closing(Bus(folder, publishes=["sim-feedback"])) as bus,
        contextlib.closing(BASES.load("sim")(config, {}, folder)) as base,
    ):
        felt = Wheels(0.0, 0.0, "", None, feedback=feedback)
        wait_until(lambda: bus.publish("sim-feedback", felt, 0.0) and base.read() == feedback)


def made(**members):
    return type("Mine", (), {"__init__": lambda *_: None, **members})


def driving(speed):
    return lambda self, cloud, path: Intent(cloud.stamp, Velocity(speed(cloud), 0.0), "on")


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"plan": driving(lambda cloud: min(cloud.points())[0])}, "min.* empty"),
        ({"plan": driving(lambda _: random.random() / 10)}, "the same intents"),
        ({"plan": driving(lambda _: 0.1), "room": Room(0.2, 0.3, 0.4)}, "did not reach"),
        ({"plan": driving(lambda _: 0.1), "explain": lambda *_: None}, "must return Evidence"),
        ({"plan": driving(lambda _: 0.1), "save": lambda _: "text"}, "bytes"),
        (
            {"plan": driving(lambda _: 0.1), "save": lambda _: b"1", "restore": lambda _: 0},
            "restore",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_planner_that_breaks_the_contract(members, words):
    with pytest.raises(AssertionError, match=words):
        check_planner(made(**members))


@pytest.mark.parametrize(
    ("sweep", "words"),
    [
        (lambda: Sweep(range(360), [1.0] * 360, time.monotonic(), 0.1), "radians"),
        (lambda: Sweep([0.0], [900.0], time.monotonic(), 0.1), "metres"),
        (lambda: Sweep([0.0], [1.0], time.time(), 0.1), "time.monotonic"),
        (lambda: Sweep([0.0], [1.0], time.monotonic() // 5 * 5, 0.1), "later than the last"),
        (lambda: [1.0], "must return a Sweep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.usefixtures("clock")
def test_a_scanner_that_breaks_the_contract(sweep, words):
    with pytest.raises(AssertionError, match=words):
        check_scanner(made(read=lambda *_: sweep()))


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"close": None}, r"no method close"),
        ({"drive": lambda *_: time.sleep(30)}, "hangs"),
        ({"read": lambda _: Feedback(battery=math.nan)}, "battery must be"),
        ({"read": lambda _: Feedback(charge=80)}, "charge must be"),
        ({"read": lambda _: Feedback(is_charging="yes")}, "is_charging must be"),
        ({"lasting_outputs": lambda config: 3}, "lasting_outputs"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.usefixtures("clock")
def test_a_base_that_breaks_the_contract(members, words):
    with pytest.raises(AssertionError, match=words):
        check_base(made(**{"drive": lambda *_: None, "close": lambda _: None} | members))
