"""The actors and `Navigator`, fed by hand."""

import math

import numpy as np
import pytest

import sidestep
from scenes import ANGLES, PERIOD, box_ranges, feed
from sidestep import _core
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.protocol.messages import Command, Intent, Steps, Sweep


def cloud_at(config, stamp):
    sweep = Sweep(_core.float_bytes(ANGLES), _core.float_bytes(box_ranges()), stamp, 0.0)
    return Lidar(config).step(sweep, stamp)


def test_a_clear_way_gives_full_speed_until_after_the_next_scan(config):
    (command,) = feed(sidestep.Navigator(config), [box_ranges()])
    assert (command.v, command.omega) == (0.15, 0)
    assert PERIOD < command.ttl < 2 * PERIOD


def test_the_mount_is_applied():
    config = sidestep.load_config("alphabot", {"lidar.mount": [0, 0, math.pi]})
    # The scanner faces backwards, so what is behind it and to its right is ahead and to the left.
    (command,) = feed(sidestep.Navigator(config), [box_ranges(behind=0.28, right=0.5)])
    assert command.v == 0 > command.omega


def test_an_outside_pose_ends_a_turn(config):
    navigator = sidestep.Navigator(config)
    scans = [box_ranges(ahead=0.28, right=1), *[box_ranges(right=0.28)] * 2]
    commands = [
        navigator.step(sidestep.Scan(ANGLES, ranges, stamp), pose=(0, 0, heading))
        for stamp, ranges, heading in zip([0, 2, 2.2], scans, [0, 1.57, 1.57], strict=True)
    ]
    assert commands[0].omega > 0
    assert commands[-1].v > 0


def test_the_reflex_turns_away_from_the_side_that_the_obstacle_is_on():
    config = sidestep.load_config("alphabot", {"planner": "reflex"})
    for side in 1, -1:
        ranges = np.where(abs(ANGLES - side * 0.3) < 0.05, 0.28, 3.0)
        assert side * feed(sidestep.Navigator(config), [ranges])[0].omega < 0


@pytest.mark.parametrize("reading", [-math.inf, 0.1])
def test_something_too_close_to_measure_is_an_obstacle(config, reading):
    ranges = np.where(abs(ANGLES) < 0.1, reading, 3.0)
    assert feed(sidestep.Navigator(config), [ranges])[0].v == 0


def test_a_repeated_or_old_scan_stops_the_robot(config):
    navigator = sidestep.Navigator(config)
    commands = [navigator.step(sidestep.Scan(ANGLES, box_ranges(), at)) for at in (5, 5, 0, 0.2)]
    assert [each.v for each in commands] == [0.15, 0, 0, 0.15]
    assert [each.limit for each in commands] == [None, "stale", "stale", None]
    late = navigator.step(sidestep.Scan(ANGLES, box_ranges(), 0.4), now=1.0)
    assert (late.v, late.reason) == (0, "stopped: the scan is stale")


def test_a_scan_in_the_wrong_units_does_not_read_as_clear(config):
    for scan in (
        sidestep.Scan(ANGLES, 1000 * box_ranges()),
        sidestep.Scan(np.arange(360), box_ranges()),
    ):
        command = sidestep.Navigator(config).step(scan)
        assert command.v == 0
        assert "metres and radians" in command.reason


def test_a_present_time_from_another_clock_is_refused(config):
    with pytest.raises(sidestep.InputError, match="use one clock"):
        sidestep.Navigator(config).step(sidestep.Scan(ANGLES, box_ranges(), 100.0), now=5.0)


def test_wild_scans_give_finite_commands(config):
    random, navigator, stamp = np.random.default_rng(0), sidestep.Navigator(config), 0.0
    oddities = [0, -1, np.nan, np.inf, -np.inf, 1e30, 1e-30, 0.2, 1.0]
    for _ in range(500):
        count, share = random.choice([0, 1, 2, 30, 720]), random.random()
        angles, ranges = (
            np.where(random.random(count) < share, random.choice(oddities, count), values)
            for values in (random.uniform(-7, 7, count), random.uniform(0, 5, count))
        )
        stamp += random.choice([1e-9, 0.1, 1e6])
        command = navigator.step(
            sidestep.Scan(list(angles), ranges[::-1], stamp, random.choice([0, 0.18, 5]))
        )
        assert abs(command.v) <= 0.15
        assert abs(command.omega) <= 1.5


@pytest.mark.parametrize(
    ("scan", "pose", "message"),
    [
        (sidestep.Scan([0, 1], [1]), None, "equally long, not 2 and 1"),
        (sidestep.Scan([0], [1], stamp=math.nan), None, "stamp must be a finite"),
        (sidestep.Scan([0], [1], duration=-1), None, "duration must be between"),
        (sidestep.Scan([0], [1]), (0, math.inf, 0), r"pose\[1\] must be a finite"),
    ],
)
def test_a_bad_scan_is_refused(config, scan, pose, message):
    with pytest.raises(sidestep.InputError, match=message):
        sidestep.Navigator(config).step(scan, pose)


def test_the_executor_waits_for_an_intents_scan_and_uses_the_intent_once(config):
    executor = Executor(config)
    assert executor.step(Intent(1.0, Steps(("0",)), ""), 50.0) is None
    assert executor.step(cloud_at(config, 1.0), 50.0).v == 0.15
    assert executor.step(cloud_at(config, 1.2), 50.2) is None


def test_the_executor_refuses_an_old_plan(config):
    executor = Executor(config)
    executor.step(cloud_at(config, 2.0), 0.0)
    command = executor.step(Intent(1.0, Steps(("0",)), ""), 0.0)
    assert (command.v, command.reason) == (0, "stopped: the plan is stale")


def test_the_motor_holds_any_command_to_the_limits_and_the_lifetime(config):
    motor = Motor(config)
    wheels = motor.step(Command(0.6, 1.0, 9.0, "", 10.0), now=10.0)
    assert (wheels.v, wheels.omega, motor.deadline) == (0.15, 0.25, 10 + config.ttl)
    assert (motor.expire(11.0).v, motor.deadline) == (0, math.inf)


def test_a_command_ends_when_the_shield_meant_it_to_however_slow_the_link(config):
    motor, command = Motor(config), Command(0.1, 0.0, config.ttl, "", stamp=10.0, age=0.05)
    assert motor.step(command, 10.2).v == 0.1
    assert motor.deadline == pytest.approx(10.05 + config.ttl)
    assert motor.step(command, 11.4).v == 0
