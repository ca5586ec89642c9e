"""A restarted planner or executor carries on."""

import itertools
import math

import pytest

import sidestep
from scenes import Robot, box_world
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Destination, Journey, PlannerCheckpoint
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.runtime.supervisor import Supervisor
from sidestep.simulation.world import Scene

PLACES = {"A": (0.7, 0), "B": (0.7, 0.8), "C": (-0.1, 0.8)}
MISSION = {
    "regions": {name: {"centre": centre, "radius": 0.2} for name, centre in PLACES.items()},
    "mission": "reach(A); reach(B); reach(C); reach(B)",
}


def restart(robot):
    """Puts a new planner and executor in place, which have only the old ones' checkpoints."""
    for name in "planner", "executor":
        robot.navigator._pipeline.restart(name, robot.truth.elapsed)


def visits(poses):
    inside = (
        "".join(n for n, at in PLACES.items() if math.dist(at, pose[:2]) < 0.25) for pose in poses
    )
    return "".join(name for name, _ in itertools.groupby(filter(None, inside)))


@pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])
def test_restarts_all_through_a_mission_repeat_no_place_and_skip_none(planner):
    places = {name: {"centre": (3 * x, 3 * y), "radius": 0.6} for name, (x, y) in PLACES.items()}
    robot = Robot(box_world(4, 4, 4, 4), MISSION | {"planner": planner, "regions": places})
    poses = []
    for step in range(1, 2000):
        last = robot.step()
        poses.append([part / 3 for part in robot.truth.pose])
        if last.outcome:
            break
        if step % 37 == 0:
            restart(robot)
    assert (last.outcome, visits(poses)) == ("reached", "ABCB")
    restart(robot)
    assert robot.run(1)[0].outcome == "reached"


def test_a_clicked_goal_outlives_the_planner():
    robot = Robot(box_world(), {"goal.point": (2, 0)})
    robot.navigator.go((-1, 0))
    restart(robot)
    assert robot.run(60)[-1].outcome == "reached" and robot.truth.pose[0] < -0.7


@pytest.mark.parametrize("action", ["avoid", "stop"])
def test_rules_keep_their_past(action):
    # The rule binds only once the region is behind the robot, so nothing but its past can tell.
    rule = {"formula": "once inside(A) & x > 1.2 -> v < 0.08", "action": action}
    settings = {"planner": "window", "regions": MISSION["regions"], "rules.slow": rule}
    robot = Robot(box_world(), settings | {"goal.point": (2.5, 0)})
    while robot.truth.pose[0] < 1.0:
        robot.run(0.2)
    restart(robot)
    assert max(each.v for each in robot.run(8)[-10:]) < 0.08


def test_route_rules_keep_their_past():
    rule = {"formula": "visit(C) -> !once visit(A)", "action": "route"}
    robot = Robot(
        box_world(),
        {
            "regions": MISSION["regions"],
            "route.passages": [["A", "B"], ["B", "C"]],
            "rules.order": rule,
        },
    )
    for place in "AB":
        robot.navigator.go(place)
        assert robot.run(60)[-1].outcome == "reached"
    restart(robot)
    robot.navigator.go("C")
    assert "no route that the rules allow" in robot.run(1)[-1].reason


def test_a_checkpoint_of_other_settings_is_passed_over():
    robot = Robot(box_world(), MISSION | {"planner": "window"})
    journey = Journey(MISSION["mission"], b"\1", (), ())
    robot.navigator._pipeline.planner.step(
        PlannerCheckpoint(
            1, journey, place="Z", histories={"x": b""}, pasts=b"\xc1", planner=b"\xc1"
        ),
        0.0,
    )
    assert "heading for A" in robot.run(1)[-1].reason


def test_a_write_that_was_cut_short_leaves_the_one_before(tmp_path):
    checkpoints = Checkpoints(tmp_path, "goal", Destination)
    for asked in 1.0, 2.0, 3.0:
        checkpoints.save(Destination((0.0, 0.0), asked))
    assert Checkpoints(tmp_path, "goal", Destination).load().asked == 3
    newest = tmp_path / "goal.1"
    newest.write_bytes(newest.read_bytes()[:-4] + b"torn")
    assert Checkpoints(tmp_path, "goal", Destination).load().asked == 2


@pytest.mark.realtime
def test_killing_the_planner_and_the_executor_in_a_mission(cli, tmp_path):
    rule = {"formula": "!once inside(A)", "action": "warn"}
    fast = {"planner": "window", "robot.max_speed": 0.3, "rules.not_yet": rule}
    config, poses, reports = sidestep.load_config(overrides=MISSION | fast), [], []
    with Supervisor(config, Scene(box_world(), 0, None), record=tmp_path / "run.mcap") as run:

        def says(words):
            reports.extend(news := run.poll())
            poses.extend([run.truth.pose] if run.truth else [])
            return any(words in wheels.reason for wheels in news)

        for victim, words in ("planner", "for B"), ("executor", "for C"), ("planner", "for B"):
            wait_until(lambda: says(words))  # noqa: B023
            run.processes[victim].process.kill()
        wait_until(lambda: says("completed the mission"))
    aims = [each.reason[-1] for each in reports if each.reason.startswith("heading for")]
    assert "".join(aim for aim, _ in itertools.groupby(aims)) == visits(poses) == "ABCB"
    assert reports[-1].broken == ("not_yet",)
    assert "identical, through 3 restarts" in cli("replay", tmp_path / "run.mcap").out
