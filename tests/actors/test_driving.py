"""The whole stack in closed loop, judged on the simulator's truth."""

import math
import subprocess
import sys

import numpy as np
import pytest

from conftest import ROOT
from scenes import PAPERS_MODEL, box_world, drive
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Post, Wall, World
from sidestep.studies.roaming import longest_stay, reachable_cells


@pytest.mark.parametrize("seed", range(4))
def test_a_straight_holds_its_heading_and_a_turn_is_a_quarter_at_the_stop_line(seed):
    wheels, truths = drive(box_world(ahead=2.0, right=1.0), 20, PAPERS_MODEL, seed)
    turning = [
        truth for told, truth in zip(wheels, truths, strict=True) if "turning left" in told.reason
    ]
    x, y, _ = turning[-1].pose
    assert x == pytest.approx(2.0 - 0.28, abs=0.025)
    # Left to veer, it would be 20 cm off.
    assert abs(y) < 0.05
    assert truths[-1].pose[2] == pytest.approx(math.pi / 2, abs=0.05)


@pytest.mark.parametrize("start", ["centre", "left", "right"])
def test_the_robot_leaves_the_cul_de_sac(start):
    _, truths = drive(load_world("cul-de-sac"), 25, start=start)
    assert min(truth.pose[1] for truth in truths) < 1.0
    assert truths[-1].pose[1] > 1.2
    assert truths[-1].clearance > 0.19


def test_with_no_plan_the_robot_turns_round():
    posts = tuple(Post(centre, 0.02) for centre in [(-0.4, 0.42), (-0.4, -0.42)])
    wheels, truths = drive(box_world(ahead=0.28, left=0.7, right=0.7, post=posts), 10, PAPERS_MODEL)
    assert "180 deg, with no plan" in wheels[0].reason
    assert truths[-1].pose[0] < -0.8


def test_a_robot_with_no_clear_corridor_says_that_it_is_blocked():
    wheels, truths = drive(box_world(0.25, 0.25, 0.25, 0.25), 5)
    assert wheels[-1].reason.startswith("blocked: no corridor")
    assert truths[-1].distance < 0.01


def test_a_turn_times_out_if_the_wheels_do_not_move():
    wheels, _ = drive(box_world(ahead=0.28), 5, {"sim.dead_band": 1.0})
    assert wheels[0].omega != 0
    assert any("stuck" in each.reason and each.is_blocked for each in wheels[-8:])


@pytest.mark.parametrize(
    "overrides",
    [
        {"sim.dead_band": 0.035},
        {"sim.noise": 0.015, "sim.dropouts": 0.5, "sim.speed_error": 0.2, "sim.delay": 0.1},
        {"lidar.mount": [-0.03, 0.0, math.pi], "lidar.rate": 10},
        {"robot.max_speed": 0.5, "robot.max_turn_rate": 3.0},
        {"robot.footprint": [[0.12, 0.1], [-0.12, 0.1], [-0.12, -0.1], [0.12, -0.1]]},
    ],
    ids=str,
)
def test_other_robots_roam_too(overrides):
    _, truths = drive(load_world("room", 1), 120, overrides, seed=1)
    assert truths[-1].clearance > 0.19
    assert truths[-1].distance > 10


@pytest.mark.parametrize(
    "really",
    [
        {
            "robot.turn_acceleration": 1000,
            "robot.acceleration": 1000,
            "robot.braking": 1000,
            "sim.delay": 0,
        },
        {"robot.turn_acceleration": 1000, "sim.delay": 0, "sim.field_of_view": math.pi},
        {"sim.dead_band": 0.08},
    ],
    ids=["abrupt", "abrupt with half a view", "sticky"],
)
def test_wheels_that_are_not_as_the_settings_say_still_finish_every_task(really):
    wheels, truths = drive(load_world("room", 5), 200, seed=5, really=really)
    assert not any("timed out" in told.reason for told in wheels)
    assert (truths[-1].collisions, truths[-1].distance > 17) == (0, True)


def test_a_straight_that_gets_nowhere_says_so():
    wheels, _ = drive(box_world(), 5, {"sim.dead_band": 1.0})
    assert wheels[8].reason == wheels[-1].reason == "blocked: stuck, and trying to get free"


def test_a_sample_of_the_room_study(cli):
    (result,) = cli("study", "rooms", "--runs", 6, "--json").json
    ours, baseline = result["tasks"], result["reflex"]
    assert (ours["collisions"], ours["stalls"]) == (0, 0)
    assert ours["clearance"] >= 0.22 - 0.03
    assert ours["coverage"] >= 0.5 > baseline["coverage"]


def test_the_studys_yardsticks():
    divided = World(
        {"a": (0.45, 0.45, 0)},
        (Wall(((0, 0), (3, 0), (3, 0.9), (0, 0.9)), True), Wall(((1.2, 0), (1.2, 0.6)))),
    )
    assert reachable_cells(divided, 0.22) == {(i, j) for i in range(4) for j in range(3)}
    line = np.stack([np.arange(50) * 0.1, np.zeros(50)], axis=1)
    assert longest_stay(line) == 2
    assert longest_stay(np.repeat(line, [1] * 20 + [30] + [1] * 29, axis=0)) == 31


def test_a_seed_fixes_a_run(cli):
    runs = [cli("sim", "room", "--seed", seed, "--duration", 30).out for seed in (3, 3, 4)]
    assert runs[0] == runs[1] != runs[2]
    assert "making for fresh ground" in runs[0]


def test_sim_reports_json(cli):
    outcome = cli("sim", "--config", "paper", "--duration", 20, "--json")
    (result,) = outcome.json
    assert outcome.status == 0 and not result["reached"]
    assert (result["scans"], result["collisions"]) == (100, 0)
    assert result["distance"] > 0.8


def test_the_example_roams_in_ir_sim():
    pytest.importorskip("irsim", reason="needs ir-sim, from the `bench` extra")
    run = subprocess.run(
        [sys.executable, ROOT / "examples/irsim_roam.py", "40"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert float(run.stdout.rpartition("Drove ")[2].split()[0]) > 10 / 3
