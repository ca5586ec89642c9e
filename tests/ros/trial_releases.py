"""Long trials against the real rclpy of each ROS release. `make ros` runs them."""

import contextlib
import math
import time
from pathlib import Path

import psutil
import pytest

from ros.driving import CENTRED, GOAL, RUN, arrives, mounting
from ros.pythons import RELEASES, python_with
from ros.test_first_goal import SENDER
from sidestep.emulation.run import wait_until

TURNED = -0.04, 0.0, math.pi / 2
GOALS = 100
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("ahead", [0, -60, 60])
def test_a_turtlebot_4_arrives_and_then_times_out_when_we_are_killed(
    robot, processes, tmp_path, release, ahead
):
    if ahead and not FAKETIME:
        pytest.skip("needs faketime, to set the clock of DDS as well as that of ROS")
    # Without the last, faketime stalls the robot's timers for seconds on end.
    faking = "FAKETIME_DONT_FAKE_MONOTONIC=1", "FAKETIME_FORCE_MONOTONIC_FIX=0"
    clock = f"LD_PRELOAD={FAKETIME}", f"FAKETIME={ahead:+}", *faking
    body = {"namespace": "tb4", "mount": TURNED, "stamped": True, "times_out": True}
    tell = robot(release, clock if ahead else (), **body)
    assert tell()["time"] - time.time() == pytest.approx(ahead, abs=20)
    with mounting("/tb4/tf_static", TURNED):
        run = processes(*RUN, "--set=ros.namespace=tb4", "--save-map", tmp_path / "a.yaml")
        wait_until(lambda: tell()["hearers"])
    tell(goal=GOAL, frame="odom")
    gap = arrives(tell)["gap"]

    tell(goal=(-0.3, 0.5), frame="odom")
    wait_until(lambda: tell()["v"] > 0.15)
    family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
    for end in psutil.Process.suspend, psutil.Process.kill:  # So that none of them can say stop.
        for process in reversed(family):
            with contextlib.suppress(psutil.NoSuchProcess):
                end(process)
    before = tell()
    seconds = wait_until(lambda: not tell()["v"] or tell()["time"] > before["time"] + 10)
    print(
        f"\n{release}, {ahead:+} s: least gap {gap:.2f} m; timed out {seconds:.2f} s after the kill"
    )
    assert not tell()["v"] and tell()["time_outs"] > before["time_outs"] and tell()["gap"] > 0


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("has_relay", [False, True])
def test_every_first_goal_is_heard(robot, processes, monkeypatch, tmp_path, release, has_relay):
    """Each names a frame of its own, so the run's refusal shows which goal it has heard."""
    if has_relay:
        monkeypatch.setenv("SIDESTEP_RCLPY", str(python_with(release)))
    # Only the relay copes with a hasty script while another publisher, such as RViz, is there.
    tell = robot(release, goals="goal_pose" if has_relay else "elsewhere")
    run = processes(*RUN, CENTRED, "--duration=400", "--save-map", tmp_path / "a.yaml")
    wait_until(lambda: tell()["commands"])
    sender, refusals = (
        processes(python_with(release), "-I", SENDER),
        (line for line in run.stderr if "a goal from ROS" in line),
    )
    for x in range(GOALS):
        print(x, file=sender.stdin, flush=True)
        assert f"'frame_{x}'" in next(refusals, ""), f"goal {x} was lost"
        print(file=sender.stdin, flush=True)
        time.sleep(0.3 * (not has_relay))  # As long as the next script would take to start.
    print(f"\n{release}, {'with' if has_relay else 'without'} the relay: {GOALS} heard in a row")
