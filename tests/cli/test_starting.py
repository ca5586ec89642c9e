"""What `run` and `sim` refuse, and what they warn of, before anything moves."""

import pytest

import sidestep
from conftest import ROOT
from sidestep.cli import run

HOME = ROOT / "tests/fixtures/home-1/home.yaml"
ROOM = """
starts = { r1 = [0, 0, 0], r2 = [0, -1, 0] }
missions = { r1 = "reach(a)", r2 = "reach(b)" }
wall = [{ points = [[-1, -2], [3, -2], [3, 1], [-1, 1]], closed = true }]
"""


@pytest.fixture
def two_robots(tmp_path):
    (world := tmp_path / "room.toml").write_text(ROOM)
    places = {"a": [1.5, 0], "b": [1.5, -1], "c": [2.5, 0.5]}
    return "sim", world, "--json", *(f"--set=regions.{n}.centre={at}" for n, at in places.items())


def test_a_goal_does_not_silently_cancel_a_worlds_missions(cli, two_robots):
    for goal in "1,0", "b":
        cli(*two_robots, "--goal", goal).assert_refused("several robots", "--start")
    for more in ("--goal", "1,0", "--start", "r1"), ("--mission", "reach(b)"):
        outcome = cli(*two_robots, *more)
        assert outcome.status == 0 and "only the robot at 'r1' runs" in outcome.err


def test_a_property_is_kept_beside_a_worlds_missions(cli, two_robots):
    (summary,) = cli(*two_robots, "--set=goal.property='G !inside(c)'").json
    poses = [robot["pose"] for robot in summary["robots"].values()]
    assert summary["reached"] and [round(y) for _, y, _ in poses] == [0, -1]
    assert all(x > 1 for x, _, _ in poses)


@pytest.mark.parametrize("command", ["run", "sim"])
def test_a_goal_that_can_never_be_done_is_refused(cli, command):
    cli(command, "--map", HOME, "--goal", "30,30").assert_refused("off the map")
    cli(command, "--map", HOME, "--goal", "0.6,0.8").assert_refused("keep-out", "rug")


def test_a_remote_executor_draws_a_warning(capsys):
    config = sidestep.load_config(overrides={"network.remote": ["executor"]})
    run._check_drivers(config, [])
    assert "shield" in capsys.readouterr().err


def test_a_keep_out_region_holds_beside_its_twin_with_curly_quotation_marks(cli, tmp_path):
    (tmp_path / "home.places.toml").write_text(
        "[regions.'5\" step']\ncentre = [1, 0]\nsize = [0.6, 6]\nkeep_out = true\n"
        "[regions.'5” step']\ncentre = [0, 0.5]\n",
        "utf-8",
    )
    (world := tmp_path / "room.toml").write_text(ROOM.replace("missions", "# missions"))
    more = "--save-map", tmp_path / "home.yaml", "--goal", "2,0", "--duration", 15, "--json"
    (summary,) = cli("sim", world, *more).json
    assert summary["pose"][0] < 0.7 and not summary["reached"]
