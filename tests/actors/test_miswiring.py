"""A robot that is not built as its settings say is stopped, and a sound one is not."""

import math

import pytest

import sidestep
from scenes import Robot, box_world
from sidestep.actors.drivers.chosen import carries_its_scanner
from sidestep.actors.lidar import Lidar
from sidestep.actors.sensing.body import BodyCheck
from sidestep.protocol.messages import Sweep, Wheels
from sidestep.studies.miswiring import MISWIRED, SOUND, run_errand


@pytest.mark.parametrize("name", MISWIRED)
def test_a_miswired_robot_soon_stops_and_says_so(config, name):
    errands = [run_errand(config, name, seed) for seed in range(6)]
    assert all(each.is_stopped or each.has_hinted for each in errands)
    assert sum(each.is_stopped for each in errands) >= 3
    assert not any(each.collisions or each.metres > 0.7 for each in errands)


# Simpler checks have stopped these.
LOOKALIKES = {"slid": [26, 28, 108, 188], "crowd": [12, 33], "held": [1040], "kicked": [17]}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_robot_is_not_stopped(config, name):
    for seed in LOOKALIKES.get(name, [35, 36]):
        assert not run_errand(config, name, seed).is_stopped


@pytest.fixture
def knocked():
    """A robot whose scanner was knocked round after it had driven well for a while."""
    robot = Robot(box_world(4, 2, 2, 3), goal=(1.0, 0.0))
    assert robot.run(20)[-1].outcome == "reached"
    turned = sidestep.load_config(overrides={"lidar.mount": [0, 0, 0.6]})
    x, y, heading = robot.truth.pose
    robot.simulator = box_world(4, 2, 2, 3).simulator(turned, 0, f"{x},{y},{heading - 0.6}")
    while robot.truth.elapsed < robot.navigator._stamp - 1e-6:
        robot.simulator.sweep()
    robot.navigator.go((3.0, 0.0))
    assert "lidar.mount is wrong" in robot.run(20)[-1].reason
    return robot


def test_no_job_and_no_hand_moves_it_again(knocked):
    assert knocked.truth.distance < 0.6
    knocked.navigator.add(task="roam")
    commands = knocked.run(1) + knocked.drive_by_hand(0.1, 1)
    assert not any(command.v or command.omega for command in commands)
    causes = [job["cause"] for job in knocked.navigator.status()["jobs"]]
    assert causes == ["done", "miswired", "miswired"]


def test_a_restarted_lidar_actor_still_knows(knocked):
    old, new = knocked.navigator._pipeline.lidar, Lidar(knocked.config)
    sweep = Sweep(*knocked.simulator.sweep())
    new.step(old.checkpoint(sweep, old.step(sweep, sweep.stamp), 0.0), sweep.stamp)
    assert new.step(Sweep(*knocked.simulator.sweep()), math.inf).misfit == "askew"


@pytest.mark.parametrize(
    ("lidar", "motor", "is_checked"),
    [("sim", "sim", 1), ("rplidar", "create", 1), ("rplidar", "sim", 0), ("log", "create", 0)],
)
def test_only_wheels_that_move_the_scanner_are_checked(lidar, motor, is_checked):
    config = sidestep.load_config(overrides={"lidar.driver": lidar, "motor.driver": motor})
    assert carries_its_scanner(config) == is_checked


def test_wheels_that_wag_are_not_judged_by_what_their_turns_leave(config, monkeypatch):
    judged = []
    monkeypatch.setattr(BodyCheck, "_weigh", lambda _, free, guided: judged.append(guided.agrees))
    lidar, simulator = Lidar(config), box_world().simulator(config, 0)
    for omega in [0.6, 0.6, -0.6] * 40 + [0.6] * 20:
        sweep = Sweep(*simulator.sweep())
        lidar.step(sweep, sweep.stamp)
        lidar.step(Wheels(0.0, omega, "", sweep.stamp, time=sweep.stamp), sweep.stamp)
        simulator.drive(sweep.stamp, 0.0, omega)
    assert 0 < len(judged) <= 5 and all(judged), "only the steady turn at the end says anything"
