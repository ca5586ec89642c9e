"""A simulator's robot, whose clock runs slower than ours."""

import itertools
import statistics

import pytest

from ros.driving import CENTRED, RUN, arrives
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.recording.reader import Recording

pytestmark = pytest.mark.realtime


def test_at_a_quarter_of_real_time_the_robot_is_not_stuck(robot, processes, cli, tmp_path):
    tell, recording = robot(pace=0.25, stamped=True, times_out=True), tmp_path / "run.mcap"
    run = processes(*RUN, CENTRED, "--goal=0.45,0.2", "--record", recording)
    arrives(tell, (0.45, 0.2))
    out, _ = run.communicate(timeout=PATIENCE)
    assert run.returncode == 0 and "backing off" not in out, out
    frames = (frame for _, frame in Recording(recording).frames())
    stamps = [frame.message.stamp for frame in frames if frame.topic == "sweep"]
    assert statistics.median(b - a for a, b in itertools.pairwise(stamps)) < 0.3
    assert stamps[-1] < tell()["time"]
    assert cli("replay", recording).status == 0


def test_the_wheels_stop_if_only_the_clock_does(robot, processes):
    tell = robot(pace=1.0)
    run = processes(*RUN, CENTRED)
    wait_until(lambda: tell()["v"])
    tell(hides_clock=True, is_scanning=False)
    assert any("/clock stands still" in line for line in run.stderr)
    wait_until(lambda: not (tell()["v"] or tell()["omega"]))


def test_wheels_that_keep_real_time_are_refused(cli):
    cli("run", "--set=ros.use_sim_time=true").assert_refused("ros.use_sim_time")
