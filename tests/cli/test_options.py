"""Nothing that a user asks for is silently ignored, or overwrites what is theirs."""

import math
import os
import subprocess
import sys

import pytest

import sidestep


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trace.csv").write_text("a\n1\n")
    (tmp_path / "notes.txt").write_text("mine")
    return tmp_path


def write_scan(path, distance):
    rows = "".join(f"{math.radians(at)},{distance(at)}\n" for at in range(-180, 180))
    path.write_text(f"angle_rad,distance_m\n{rows}")


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["check", "road", "--problem=7"], "--problem"),
        (["check", "road", "--draw=product"], "--draw"),
        (["check", "tasks", "--draw=product"], "--dot"),
        (["check", "tasks", "--dot=notes.txt"], "there already"),
        (["check", "raod"], "road"),
        (["study", "cul-de-sac", "--set=planner=window"], "own planners"),
        (["monitor", "trace.csv", "a", "--for=X=1"], "not used"),
        (["monitor", "trace.csv", "reach(a)", "--mission", "--for=X=1"], "--for"),
        (["traffic", "road", "--history=notes.txt"], "there already"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(cli, files, arguments, word):
    cli(*arguments).assert_refused(word)
    assert (files / "notes.txt").read_text() == "mine"


def test_a_history_replaces_an_earlier_one(cli):
    assert [cli("traffic", "road", "--history=run.txt").status for _ in range(2)] == [0, 0]


def test_an_empty_formula_is_not_the_files_own(cli):
    assert cli("check", "road", "").status == 2


def test_settings_that_have_no_effect_draw_a_warning(cli):
    assert "no effect" in cli("check", "tasks", "--config=jackal").err
    cli("sim", "--duration=1", "--record=run.mcap")
    assert cli("plan", "run.mcap", "--topic=/scan", "--angle-unit=deg").err.count("no effect") == 2
    cli("report", "run.mcap", "--at=1").assert_refused("--at")


def test_a_dark_scan_is_not_called_clear(cli, files):
    def plan(distance):
        write_scan(files / "scan.csv", distance)
        (line,) = cli("plan", "scan.csv", "--json", "--direction=anticlockwise").json
        return line["tasks"], line["dark"]

    assert plan(lambda at: 3) == (["0"], False)
    assert plan(lambda at: 3 * (abs(at) > 60)) == (["0"], True)
    assert plan(lambda at: 0) == ([], True)


def test_the_planners_bad_input_is_an_input_error(config):
    with pytest.raises(sidestep.InputError, match="load_config"):
        sidestep.Planner("alphabot")
    with pytest.raises(sidestep.InputError, match="equally long"):
        sidestep.Planner(config).plan([1, 2], [1])


def test_a_name_that_the_terminal_cannot_show_is_escaped():
    place = '--set=regions={"Küche" = {centre = [0.5, 0]}}'
    command = [sys.executable, "-m", "sidestep", "sim", place, "--goal=Küche"]
    run = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert run.returncode == 0 and b"arrived at K\\xfcche" in run.stdout
