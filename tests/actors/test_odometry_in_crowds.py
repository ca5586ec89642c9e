"""The pose among wide moving discs, in a hall whose walls are far off and bare."""

import cmath
import math
import random

import pytest

import sidestep
from scenes import box_world
from sidestep.actors.lidar import Lidar
from sidestep.common.poses import ORIGIN, between, then
from sidestep.protocol.messages import Command, Sweep
from sidestep.simulation.movers import Walker

CONFIG = sidestep.load_config("jackal")
SEEDS = pytest.mark.parametrize("seed", range(4))


def disc(start, velocity):
    end = start + 10 * velocity
    return Walker(((0.0, start.real, start.imag), (10.0, end.real, end.imag)), 0.5)


def crowd(seed, bearing, ahead):
    """One disc that is 1 m off at the first scan and leaves at a bearing, and 15 further off."""
    draw = random.Random(seed)
    discs = [disc(cmath.rect(1, bearing), cmath.rect(draw.uniform(1.1, 1.5), bearing + seed / 20))]
    for _ in range(15):
        start = complex(ahead * draw.uniform(0.3, 0.6), draw.uniform(-8, 8))
        discs.append(disc(start, cmath.rect(draw.uniform(0.5, 1.5), draw.uniform(-1.6, 1.6))))
    return box_world(ahead, 10.0, 40.0, 10.0, walker=tuple(discs))


def drive(seed, speed, counted=None, has_wheels=True, carry=None, bearing=0.0, ahead=20.0):
    """Each scan of 4 s, with its error in metres. A `carry` is to that place, after 2 s."""
    world, lidar, wheels, run = crowd(seed, bearing, ahead), Lidar(CONFIG), ORIGIN, []
    simulator, elsewhere = world.simulator(CONFIG, seed), world.simulator(CONFIG, seed, carry)
    before = ORIGIN
    for _ in range(80):
        scans = simulator.sweep(), elsewhere.sweep()
        now, truth = simulator.truth()[:2]
        step, before = between(before, truth), truth
        wheels = then(wheels, counted(now, step) if counted else step)
        scan = scans[1] if carry and now > 2 else scans[0]
        cloud = lidar.step(Sweep(*scan, wheels if has_wheels else None), now)
        run.append((cloud, math.dist(cloud.pose[:2], truth[:2])))
        lidar.step(Command(speed, 0.0, CONFIG.ttl, "", now), now)
        for each in simulator, elsewhere:
            each.drive(now, speed, 0.0)
    return run


@SEEDS
@pytest.mark.parametrize("has_wheels", [True, False], ids=["wheels", "commands"])
@pytest.mark.parametrize("speed", [0.0, 1.0])
def test_discs_do_not_take_the_pose_with_them(seed, has_wheels, speed):
    run = drive(seed, speed, has_wheels=has_wheels)
    assert max(error for _, error in run) < 0.2
    assert not any(cloud.carries or cloud.is_suspect for cloud, _ in run)


HIDDEN = pytest.mark.xfail(strict=True, reason="a slip is missed while discs hide the wall ahead")


@pytest.mark.parametrize("seed", [0, 1, pytest.param(2, marks=HIDDEN), 3])
def test_wheels_that_overstate_the_way_among_discs_are_overruled(seed):
    def counted(now, step):
        return (1.5 if now > 2 else 1.0) * step[0], *step[1:]

    # By the end the wheels are 1 m out. Only the wall ahead shows that, so it must be in view.
    cloud, error = drive(seed, 1.0, counted, bearing=0.8, ahead=10.0)[-1]
    assert error < 0.3 and not cloud.carries


@SEEDS
def test_a_carry_among_discs_is_noticed(seed):
    run = drive(seed, 0.0, carry="2,-3,0.8")
    assert not run[35][0].carries and run[45][0].carries
