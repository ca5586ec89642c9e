"""Scans, wheels and commands are each believed where they can tell, and the doubt is honest."""

import itertools
import math

import numpy as np
import pytest

import sidestep
from scenes import ANGLES, PERIOD, box_ranges
from sidestep.actors.lidar import Lidar
from sidestep.common.poses import ORIGIN, between, then
from sidestep.protocol.doubt import JITTER, doubt_between, drifted
from sidestep.protocol.messages import Command, Sweep
from sidestep.simulation import arrival
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.world import Wall, World
from sidestep.studies.mishaps import run_errand

ROOM = {"ahead": 4.0, "left": 3.0, "behind": 2.0, "right": 1.5}
CORRIDOR = {"ahead": 99.0, "left": 0.9, "behind": 99.0, "right": 0.9}
FORWARD, TURN = (0.04, 0.0, 0.0), (0.0, 0.0, 0.15)
LAPS = ([FORWARD] * 30 + [TURN] * 10) * 8


def sweep_at(pose, walls, number, given=None):
    """A noisy sweep inside a rectangle, whose walls are at these distances from the origin."""
    x, y, heading = pose
    shifts = {"ahead": -x, "left": -y, "behind": x, "right": y}
    ranges = box_ranges(**{side: walls[side] + shifts[side] for side in walls})
    ranges *= 1 + 0.003 * np.random.default_rng(number).standard_normal(len(ranges))
    angles = (ANGLES - heading + math.pi) % math.tau - math.pi
    order = np.argsort(angles)
    return Sweep(
        angles[order], np.where(ranges < 12, ranges, np.inf)[order], number * PERIOD, 0.0, given
    )


def journey(steps, counted, walls=ROOM):
    """The true pose and the sweep after each step, with the pose that the wheels counted."""
    truth = wheels = ORIGIN
    for number, (step, count) in enumerate(zip([ORIGIN, *steps], [ORIGIN, *counted], strict=True)):
        truth, wheels = then(truth, step), then(wheels, count)
        yield truth, sweep_at(truth, walls, number, wheels)


def follow(config, *way):
    lidar = Lidar(config)
    return [(truth, lidar.step(sweep, sweep.stamp)) for truth, sweep in journey(*way)]


def assert_near(pose, other, metres=0.03, radians=0.01):
    x, y, turn = between(pose, other)
    assert math.hypot(x, y) < metres and abs(turn) < radians


def skidding(steps):
    return [(x, y, 1.5 * turn) for x, y, turn in steps]


def test_a_true_pose_is_used_exactly_as_it_is(config):
    assert all(cloud.pose == truth for truth, cloud in follow(config, LAPS, LAPS))


def test_a_true_pose_that_is_late_in_turns_stands_again_after_them(config):
    steps = [*LAPS, ORIGIN, ORIGIN]
    truth, cloud = follow(config, steps, [ORIGIN, *steps[:-1]])[-1]
    assert cloud.pose == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize(
    "counted",
    [
        skidding(LAPS),
        [*LAPS[:32], *[ORIGIN] * 4, *LAPS[36:]],
        [*LAPS[:5], *[(0.12, 0, 0)] * 9, *LAPS[14:]],
    ],
    ids=["overstate turns", "miss a part of a turn", "spin"],
)
def test_the_scans_overrule_wheels_that(config, counted):
    truth, cloud = follow(config, LAPS, counted)[-1]
    assert_near(truth, cloud.pose)
    assert (cloud.carries, cloud.guessed) == (0, 0)


def test_along_a_bare_corridor_even_wheels_that_were_overruled_win(config):
    steps = [TURN, TURN, *[(0.0, 0.0, -0.1)] * 3, *[FORWARD] * 150]
    truth, cloud = follow(config, steps, [*skidding(steps[:2]), *steps[2:]], CORRIDOR)[-1]
    assert_near(truth, cloud.pose)
    assert 0.3 < cloud.guessed < 0.5


@pytest.mark.parametrize("bend", [0.001, 0.003, 0.01])
def test_the_stated_drift_covers_the_error_of_wheels_that_are_slightly_off(config, bend):
    counted = [(x * (1 + bend), y, turn * (1 + bend) + x * bend) for x, y, turn in LAPS]
    for truth, cloud in follow(config, LAPS, counted):
        assert math.dist(truth[:2], cloud.pose[:2]) < drifted(cloud) + 3 * JITTER < 0.5


def test_the_covariance_of_a_way_is_long_only_where_the_scans_cannot_tell(config):
    def deviations(walls):
        clouds = [cloud for _, cloud in follow(config, [FORWARD] * 80, [FORWARD] * 80, walls)]
        ahead, _, _, aside, _, _ = doubt_between(clouds[5], clouds[-1]).covariance
        return math.sqrt(ahead), math.sqrt(aside)

    assert max(deviations(ROOM)) < 0.015
    ahead, aside = deviations(CORRIDOR)
    assert aside < 0.015 and 0.03 < ahead < 0.1


def test_the_covariance_covers_each_step_as_the_scans_take_over(config):
    run = follow(config, LAPS[:45], skidding(LAPS[:45]))
    for (was, before), (truth, cloud) in itertools.pairwise(run):
        error = between(between(was, truth), between(before.pose, cloud.pose))[2]
        assert error**2 < 9 * doubt_between(before, cloud).covariance[5]


def test_the_account_outlives_the_lidar_actor(config):
    *way, (truth, last) = journey(LAPS[:70], skidding(LAPS[:70]))
    lidar, successor = Lidar(config), Lidar(config)
    for _, sweep in way:
        before = lidar.step(sweep, sweep.stamp)
    successor.step(lidar.checkpoint(sweep, before, 0.0), sweep.stamp)
    cloud = successor.step(last, last.stamp)
    assert_near(truth, cloud.pose)
    assert cloud.drift == pytest.approx(before.drift) and before.drift[5] > 0


@pytest.mark.parametrize("dark", [0, 10])
@pytest.mark.parametrize("metres", [1.2, 1.8, -2.0, 0.0])
def test_a_carry_along_a_hall_is_followed_or_noticed(config, dark, metres):
    hall, lidar = {"ahead": 6.0, "left": 0.8, "behind": 4.0, "right": 0.8}, Lidar(config)
    for number in range(10 + dark):
        sweep = sweep_at((metres * (number >= 5), 0.0, 0.0), hall, number)
        if 5 <= number < 5 + dark:
            sweep.ranges = bytes(len(sweep.ranges))
        cloud = lidar.step(sweep, sweep.stamp)
        lidar.step(Command(0.0, 0.0, config.ttl, "", sweep.stamp), sweep.stamp)
    assert cloud.carries == (abs(cloud.pose[0] - metres) > 0.05)


def test_wheels_that_nothing_checks_are_believed_for_a_short_way_only():
    errands = [run_errand(sidestep.load_config(), "hall", seed) for seed in range(10)]
    verdicts = arrival.tally(errands)
    assert verdicts["arrived"] >= 2 and verdicts["arrived"] + verdicts["unsure"] == 10
    assert any(each.miss > arrival.NEAR for each in errands)
    assert all(each.miss <= each.uncertainty for each in errands if each.outcome == "reached")


def test_a_robot_that_steers_by_skidding_arrives_on_its_wheels_pose():
    errands = [run_errand(sidestep.load_config(), "skidding", seed) for seed in range(4)]
    assert all(map(arrival.has_arrived, errands))


@pytest.mark.parametrize("seed", range(4))
def test_a_true_pose_does_not_bend_the_scans_of_a_robot_that_begins_and_ends_turns(seed):
    """Beyond a corridor's mouth, a few walls' ends are all that there is to match."""
    walls = Wall(((-1, 0.6), (30, 0.6), (30, -0.6), (-1, -0.6))), Wall(((-1, -3), (30, -3)))
    world, headings = World({"start": (3.0, 0.0, 0.0)}, walls), []
    settings = {"robot.max_speed": 0.6, "sim.pose": "exact", "goal.point": [0.0, -1.8]}
    config = sidestep.load_config(overrides=settings)

    def watch(_, messages):
        headings.append((messages["scan"].matched or messages["scan"].pose)[2])

    errors = [
        math.remainder(headings[-1] - truth.pose[2], math.tau)
        for _, truth in run_lockstep(config, world.simulator(config, seed), 20, seed, watch)
    ]
    assert max(headings) - min(headings) > math.pi
    assert max(map(abs, errors)) < math.radians(1.5)
