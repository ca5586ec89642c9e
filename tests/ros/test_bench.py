"""`sidestep bench nav2`, as far as it goes with no Nav2."""

import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest

pytest.importorskip("cyclonedds")
from sidestep.bench.nav2 import comparison, outings, parameters, trial, usage
from sidestep.bench.nav2.stacks import Sidestep
from sidestep.bench.nav2.table import side_by_side
from sidestep.common.errors import DeviceError
from sidestep.home.grid import FREE, Grid
from sidestep.home.saving import save_grid
from sidestep.ros.node import join
from sidestep.settings.sections import Map

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def room(folder, columns, rows):
    """A room with one corner taken out, in cells of 5 cm."""
    cells = bytes(
        FREE if 0 < x < columns - 1 and 0 < y < rows - 1 and (x > 20 or y > 15) else 0
        for y in range(rows)
        for x in range(columns)
    )
    return save_grid(folder / f"{columns}.yaml", Grid(cells, columns, 0.05, (0.0, 0.0, 0.0)))


def test_it_says_what_is_missing(cli, monkeypatch, tmp_path):
    def reason():
        return json.loads(cli("bench", "nav2", "--json").out)["nav2"]["not measured"]

    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    assert "source ROS's setup.bash" in reason()
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/nowhere:{tmp_path}")
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    assert "has no nav2_bt_navigator" in reason()
    (index := tmp_path / "share/ament_index/resource_index/packages").mkdir(parents=True)
    for package in "nav2_bt_navigator", "rclcpp_components":
        (index / package).touch()
    monkeypatch.setenv("SIDESTEP_DATA", str(tmp_path))
    assert "there are no homes" in reason()


def test_a_seed_fixes_the_errands_and_a_small_home_is_passed_over(tmp_path):
    homes = [room(tmp_path, 40, 40), room(tmp_path, 160, 50)]
    outing = outings.outing(homes, 2)
    assert outing == outings.outing(homes, 2) and outing.grid.columns == 160
    places = [outing.home.start()[:2], *(errand.goal for errand in outing.errands)]
    for start, errand in zip(places, outing.errands, strict=False):
        assert errand.length == pytest.approx(math.dist(start, errand.goal), rel=0.05)
        assert len(errand.people) == 3


@pytest.mark.parametrize("controller", [parameters.pure_pursuit, parameters.mppi])
def test_nav2_is_told_of_the_same_robot(config, controller):
    robot = replace(config.robot, radius=0.17, max_speed=0.31)
    config = replace(config, robot=robot, map=Map(False, "a.yaml", (1.0, 2.0, 3.0)))
    text = json.dumps(parameters.parameters(config, controller))
    assert text.count('"robot_radius": 0.17') == 2 and '": 0.31' in text
    assert f'"xy_goal_tolerance": {config.goal.tolerance}' in text


def test_it_keeps_to_loopback_and_out_of_a_domain_that_is_in_use(config, monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.2")
    join(config.ros, first := comparison.private_environment())
    assert first["ROS_LOCALHOST_ONLY"] == "1" and "ROS_STATIC_PEERS" not in first
    monkeypatch.setattr(comparison, "DOMAINS", [int(first["ROS_DOMAIN_ID"])])
    with pytest.raises(DeviceError, match="in use"):
        comparison.private_environment()


def test_memory_that_a_fork_shares_counts_once_and_its_time_counts():
    program = """if True:
        import os, sys, time
        held = bytes(range(256)) * 400 * 1024
        if not os.fork():
            while time.process_time() < 0.1: pass
            print(flush=True)
        sys.stdin.read()"""
    pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-S", "-c", program], **pipes) as parent:
        parent.stdout.readline()
        child = usage.family(parent.pid)[1]
        assert 100 < usage.mebibytes(parent.pid) < 130
        assert usage.processor_seconds(parent.pid) > usage.processor_seconds(child) >= 0.1


@pytest.mark.realtime
def test_sidestep_runs_an_outing(config, monkeypatch, tmp_path):
    for module, name, value in (
        (outings, "LENGTHS", (1.0, 1.3)),
        (outings, "ERRANDS", 1),
        (trial, "PHANTOMS", 1),
        (trial, "SLACK", 180.0),
        (trial, "STARTING", 180.0),
    ):
        monkeypatch.setattr(module, name, value)
    trials = comparison.run("sidestep", [room(tmp_path, 70, 50)], [1])
    comparison.save(tmp_path / "kept.json", trials)
    table = side_by_side({"ours": comparison.load(tmp_path / "kept.json")})
    assert [table[line]["ours"] for line in ("arrived", "contacts while moving")] == [1, 0]
    assert table["seconds at 0.5 m/s, alone"]["ours"] > 0.8 / 0.5


@pytest.mark.realtime
def test_a_stack_that_never_drives_is_not_scored(config, tmp_path):
    class Broken(Sidestep):
        def launch(self, environment):
            self._start(environment, sys.executable, "-c", "raise SystemExit('no such plug-in')")

    outing = outings.outing([room(tmp_path, 160, 50)], 0)
    with pytest.raises(DeviceError, match=r"never drove(.|\n)*no such plug-in"):
        trial.run(Broken, outing, join(config.ros), {})
