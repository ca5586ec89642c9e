"""Sidestep in Nav2's seat, through the relay."""

import json
import math
import shlex

import psutil
import pytest

from conftest import ROOT
from ros.driving import CENTRED, RUN, arrives
from ros.pythons import RELEASES, python_with
from sidestep.emulation.run import wait_until
from sidestep.ros.nav2.process import RELAY, what_is_offered

pytestmark = pytest.mark.realtime


@pytest.mark.parametrize("release", RELEASES)
def test_nav2s_own_commander(robot, processes, monkeypatch, tmp_path, release):
    python = python_with(release, "nav2_simple_commander")
    monkeypatch.setenv("SIDESTEP_RCLPY", str(python))
    tell = robot(release, namespace="tb3", stamped=True, times_out=True)
    processes(*RUN, CENTRED, "--set=ros.namespace=tb3", "--save-map", tmp_path / "a.yaml")
    script = processes(python, "-I", ROOT / "tests/ros/commander.py", "tb3", release)

    def finished(result, goal=None, heading=None):
        task = json.loads(script.stdout.readline() or pytest.fail(script.stderr.read()))
        state = tell()
        print(task | {"feedback": len(task["feedback"])}, state["place"], state["heading"])
        assert task["result"] == result and state["gap"] > 0
        if goal:
            assert math.dist(state["place"], goal) < 0.2 and task["code"] == 0
            assert abs(math.remainder(state["heading"] - heading, math.tau)) < 0.15
        wait_until(lambda: not (tell()["v"] or tell()["omega"]))
        task["place"] = tell()["place"]
        print(file=script.stdin, flush=True)
        return task

    first, *_, last = finished("SUCCEEDED", (1.5, 0.1), 1.0)["feedback"]
    assert first[0] > 1.3 and last[0] < 0.4 and last[1] > first[1] + 5
    assert math.dist(last[2:], (1.5, 0.1)) < 0.25
    assert [*dict.fromkeys(finished("SUCCEEDED", (0, -0.3), -1.0)["feedback"])] == [3, 2, 1]
    waypoints = finished("SUCCEEDED", (-0.2, -0.4), 2.0)
    assert {*waypoints["feedback"]} == {0, 2} and waypoints["missed"] == [[1, 202]]
    assert math.dist(finished("CANCELED")["place"], (1.8, 0.6)) > 0.5
    assert "finite" in finished("FAILED")["words"]


def test_the_relay_carries_goals_feedback_cancels_and_results(
    robot, processes, monkeypatch, tmp_path
):
    command = python_with("jazzy"), ROOT / "tests/ros/stand_in_nav2.py", tmp_path
    python, calls, news = (tmp_path / name for name in ("python", "calls.jsonl", "news.jsonl"))
    python.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    python.chmod(0o755)
    calls.touch()
    news.touch()
    monkeypatch.setenv("SIDESTEP_RCLPY", str(python))
    assert what_is_offered() == (True, f"they are offered through {python}")

    def call(action, **more):
        with calls.open("a") as file:
            print(json.dumps({"action": action, **more}), file=file)

    def heard(key):
        return [each for each in map(json.loads, news.read_text().split("\n")[:-1]) if key in each]

    def result(count):
        wait_until(lambda: len(heard("state")) == count)
        return heard("state")[-1]

    tell, run = robot(), processes(*RUN, CENTRED, "--save-map", tmp_path / "a.yaml")
    call("follow_waypoints", poses=[("moon", 0.0, 0.0), ("map", 0.35, 0.2)])
    assert result(1) == {
        "state": "succeeded",
        "code": 0,
        "missed": [[0, 202]],
        "navigator": "active",
    }
    arrives(tell, (0.35, 0.2))
    first, *_, last = heard("waypoint")
    assert first["waypoint"] == 1 and first["distance"] > last["distance"]
    assert math.dist(tell()["amcl_pose"][:2], tell()["place"]) < 0.1

    far = [("map", 1.8, 0.6)]
    call("navigate_through_poses", poses=far)
    wait_until(lambda: tell()["v"])
    call("navigate_through_poses")
    assert result(2)["state"] == "canceled"
    wait_until(lambda: not tell()["v"])

    # With its relay gone, no client could stop the robot.
    call("navigate_through_poses", poses=far)
    wait_until(lambda: tell()["v"])
    children = psutil.Process(run.pid).children(recursive=True)
    next(child for child in children if str(RELAY) in child.cmdline()).kill()
    assert any("the job was cancelled" in line for line in run.stdout)
    assert math.dist(tell()["place"], far[0][1:]) > 0.3


def test_the_doctor_says_why_the_actions_are_off(monkeypatch, tmp_path):
    assert what_is_offered()[0] and "source ROS's setup.bash" in what_is_offered()[1]
    monkeypatch.setenv("SIDESTEP_RCLPY", str(tmp_path / "python"))
    assert not what_is_offered()[0] and "cannot load rclpy" in what_is_offered()[1]
    (tmp_path / "nav2_msgs.py").write_text("raise ImportError(name='nav2_msgs')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("SIDESTEP_RCLPY", str(python_with("jazzy")))
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert "install ros-jazzy-nav2-msgs" in what_is_offered()[1]
