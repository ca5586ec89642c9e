"""The radius of the robot's doubt must hold the truth, and be no larger than it has to be."""

import dataclasses
import math

import pytest

import sidestep
from sidestep.actors.guidance.position import PositionCheck
from sidestep.protocol.messages import LOST, VIEW_BYTES, Cloud, Fix
from sidestep.studies.doubt import run_errand, summarise

# A deviation of 0.1 m along each axis.
DRIFT = 0.01, 0.0, 0.0, 0.01, 0.0, 0.0


def cloud(**fields):
    return Cloud(0.0, 0.1, 0.0, b"", b"", bytes(VIEW_BYTES), (0.0, 0.0, 0.0), (0.0, 0.0), **fields)


def test_on_slipping_wheels_alone_the_doubt_holds_the_truth():
    config = sidestep.load_config(overrides={"sim.slip": 0.05, "robot.max_speed": 0.4})
    errands = [run_errand(config, "hall", "wheels", seed) for seed in range(2000, 2020)]
    result = summarise(errands)
    assert max(each.miss for each in errands) > 0.8
    assert result["scans covered, %"] >= 95
    assert result["within what it stated"] >= 0.95 * result["said reached"] >= 10
    assert result["said reached"] < len(errands)


@pytest.mark.parametrize("source", ["scans", "wheels"])
def test_where_the_scans_confirm_the_motion_the_doubt_stays_small(config, source):
    for seed in range(2000, 2003):
        errand = run_errand(config, "room", source, seed)
        assert errand.covered == errand.scans and errand.radius < 0.15
        assert errand.miss <= errand.stated


def test_the_miss_and_the_guesses_count_in_full(config):
    position = PositionCheck(config)
    drift = position.uncertainty(cloud(drift=DRIFT))
    assert position.uncertainty(cloud(drift=DRIFT, guessed=0.3), 0.2) == pytest.approx(drift + 0.5)


def test_a_robot_that_was_carried_could_be_anywhere(config):
    assert PositionCheck(config).uncertainty(cloud(carries=1)) == LOST


def test_so_could_one_with_no_place_on_its_map(config):
    on_map = dataclasses.replace(config, map=dataclasses.replace(config.map, file="home.yaml"))
    position, fix = PositionCheck(on_map), Fix(0.0, (0.0, 0.0, 0.0), 0.07, "sure", 0.0)
    assert position.uncertainty(cloud(fix=fix, drift=DRIFT)) == 0.07
    for other in (
        None,
        dataclasses.replace(fix, standing="torn"),
        dataclasses.replace(fix, stamp=-9),
    ):
        assert position.uncertainty(cloud(fix=other)) == LOST


def test_a_pose_that_is_declared_true_does_not_drift_if_it_is_really_given():
    position = PositionCheck(sidestep.load_config("office"))
    given = cloud(drift=DRIFT, matched=(0.03, 0.0, 0.0))
    assert position.uncertainty(given) == pytest.approx(math.hypot(0.02, 0.03))
    assert position.uncertainty(cloud(drift=DRIFT)) > 0.4
