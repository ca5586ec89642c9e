"""Wheels whose encoders report late, and a body that is slow to follow them round."""

import math
import random

import numpy as np
import pytest

import sidestep
from scenes import box_world
from sidestep.actors.lidar import Lidar
from sidestep.actors.sensing.touch import Touch
from sidestep.plugins import Feedback
from sidestep.protocol.messages import Cloud, Sweep, Wheels

SMALL = {"robot.max_speed": 0.2, "robot.max_turn_rate": 1.5, "lidar.rate": 5}


@pytest.mark.parametrize("seed", range(3))
def test_the_turn_rate_is_steady_though_each_count_is_of_another_age(seed):
    config = sidestep.load_config(overrides=SMALL | {"sim.speed_error": 0, "sim.veer": 0})
    simulator = box_world(2, 1.5, 1.2, 1).simulator(config, seed)
    lidar, draw = Lidar(config), random.Random(seed)
    v, omega, now, errors = 0.1, 1.0, 0.0, []
    simulator.drive(now, v, omega)
    for _ in range(30):
        sweep = Sweep(*simulator.sweep())
        while (now := now + 0.05) < sweep.stamp + 0.05:
            turn = omega * (now - draw.uniform(0, 0.03))
            count = v / omega * math.sin(turn), v / omega * (1 - math.cos(turn)), turn
            lidar.step(Wheels(v, omega, "", None, feedback=Feedback(pose=count), time=now), now)
        now -= 0.05
        errors.append(lidar.step(sweep, now).velocity[1] - omega)
        simulator.drive(sweep.stamp, v, omega)
    assert np.sqrt(np.mean(np.square(errors[5:]))) < 0.12


def stuck_after(told, measured, rate=5):
    """The seconds until it says that it is stuck. Both velocities are functions of the time."""
    config = sidestep.load_config(overrides=SMALL | {"lidar.rate": rate})
    touch, draw, heading = Touch(config), random.Random(0), 0.0
    for step in range(1, 5 * rate):
        time = step / rate
        v, omega = measured(time)
        velocity = draw.gauss(v, 0.005), draw.gauss(omega, 0.03)
        heading += velocity[1] / rate
        cloud = Cloud(time, 0.0, 0.0, b"", b"", b"", (0.0, 0.0, heading), velocity)
        touch.feel(cloud, told(time), config.period)
        if cloud.stuck is not None:
            return time
    return math.inf


@pytest.mark.parametrize("rate", [5, 10])
@pytest.mark.parametrize(
    ("told", "before"), [((0, 1.5), 0), ((0, -1.5), 0.7), ((0.08, 0.95), -0.65), ((0.08, 1), -1.5)]
)
def test_a_skid_is_not_being_stuck(told, before, rate):
    def measured(time):
        """It gains 1.1 rad/s in a second, and gets ahead only once it turns the right way."""
        omega = before + np.clip(told[1] - before, -1.1 * time, 1.1 * time)
        return told[0] * max(0, omega / told[1]), omega

    assert stuck_after(lambda _: told, measured, rate) == math.inf


@pytest.mark.parametrize(
    ("told", "measured", "within"),
    [
        (lambda _: (0, 1.5), lambda _: (0, 0), 1.0),
        (lambda _: (0.1, 1), lambda _: (0, 0), 1.0),
        (lambda _: (0.1, 1), lambda _: (0, 0.5), 1.0),
        (lambda _: (0.1, -0.6), lambda time: (0, time), 1.0),
        (lambda _: (0, 1.5), lambda time: (0, min(0, time - 0.7)), 1.4),
        (lambda _: (0.1, 1.5), lambda time: (0, min(1.5, 1.1 * time)), 1.2),
        (
            lambda time: (0.1, math.copysign(1.5, math.cos(3 * time))),
            lambda time: (0, 0.5 * math.sin(3 * time)),
            1.4,
        ),
    ],
    ids=["held", "held on an arc", "pivots", "is swung", "is stopped", "skids", "wriggles"],
)
def test_a_skid_does_not_hide_being_stuck(told, measured, within):
    assert stuck_after(told, measured) <= within
