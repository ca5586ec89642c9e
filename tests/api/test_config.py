import math

import numpy as np
import pytest

import sidestep

SETTINGS = '# Größe\nplanner = "reflex"\n\n[robot]\nmax_speed = 0.2\n'
SQUARE = [[0.1, 0.1], [-0.1, 0.1], [-0.1, -0.1], [0.1, -0.1]]


def test_the_presets(config):
    assert (config.robot.radius, config.robot.max_speed, config.tasks.d_safe) == (0.14, 0.15, 0.22)
    paper = sidestep.load_config("paper").tasks
    assert (paper.d_safe, paper.margin, paper.d_max, paper.beta) == (0.28, 0, 0.5, 1)


def test_overrides_beat_the_file_which_beats_the_defaults(tmp_path):
    (tmp_path / "robot.toml").write_text(SETTINGS)
    overrides = {
        "planner": "tasks",
        "lidar.mount": np.array([0, 0, 3]),
        "tasks.beta": np.float32(1),
    }
    config = sidestep.load_config(tmp_path / "robot.toml", overrides)
    assert (config.planner, config.robot.max_speed, config.robot.radius) == ("tasks", 0.2, 0.14)
    assert (config.lidar.mount, config.tasks.beta) == ((0, 0, 3), 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_settings_as_people_save_them(tmp_path, encoding, newline):
    (tmp_path / "robot.toml").write_text(SETTINGS, encoding, newline=newline)
    assert sidestep.load_config(tmp_path / "robot.toml").robot.max_speed == 0.2


def test_a_footprint_takes_the_place_of_the_radius():
    config = sidestep.load_config("alphabot", {"robot.footprint": SQUARE})
    assert config.robot.reach == math.hypot(0.1, 0.1)


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("robot.max_sped=1", ["robot.max_sped", "did you mean 'max_speed'"]),
        ("wheels.size=1", ["wheels", "unknown key", "choose from"]),
        ("planner.kind=1", ["planner.kind", "unknown key"]),
        ("robot=3", ["robot", "a table"]),
        ("robot.max_speed=nan", ["robot.max_speed", "finite"]),
        ("robot.max_speed=inf", ["robot.max_speed", "finite"]),
        ("robot.max_speed=" + "9" * 400, ["robot.max_speed", "finite"]),
        ("robot.max_speed=true", ["robot.max_speed", "number"]),
        ("robot.max_speed=0,2", ["robot.max_speed", "number", "0,2"]),
        ("robot.max_speed=-1", ["robot.max_speed", "between"]),
        ("robot.max_speed", ["has no value"]),
        ("planner=astar", ["planner", "'tasks'"]),
        ("lidar.mount=[1,2]", ["lidar.mount", "a list of 3"]),
        ("lidar.mount=[1,2,nan]", ["lidar.mount[2]", "finite"]),
        ("lidar.min_range=20", ["lidar.min_range", "lidar.max_range"]),
        ("lidar.mount=[5,0,0]", ["lidar.mount", "in metres"]),
        ("tasks.d_safe=0.1", ["tasks.d_safe", "robot.radius", "at least 0.14"]),
        ("tasks.d_min=0.27", ["tasks.d_min", "stop distance", "at least 0.28"]),
        ("tasks.d_max=0.3", ["tasks.d_max", "tasks.d_min"]),
        ("tasks.look=0.2", ["tasks.look", "stop distance"]),
        ("robot.footprint=[[.1,.1]]", ["robot.footprint"]),
        ("robot.footprint=[[1,1],[2,1],[1,2]]", ["robot.footprint", "(0, 0)"]),
        ("robot.footprint=[[1,1],[-1,-1],[-1,1],[1,-1]]", ["robot.footprint", "in order"]),
        (f"robot={{radius=0.1, footprint={SQUARE}}}", ["both", "remove one"]),
    ],
)
def test_a_bad_setting_names_the_cause(cli, assignment, words):
    cli("sim", "--set", assignment).assert_refused(*words)


@pytest.mark.parametrize("option", [["--config"], []])
@pytest.mark.parametrize(
    ("content", "word"),
    [
        (b"[robot\n", "line 1"),
        (b"a = " + b"[" * 5000, "nested"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"# padding\n" * 500_000, "limit"),
        (b"colour = 1", "colour"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_settings_or_world_file_is_named(cli, tmp_path, option, content, word):
    (tmp_path / "mine.toml").write_bytes(content)
    cli("sim", *option, tmp_path / "mine.toml").assert_refused("mine.toml", word)


def test_a_missing_file_lists_what_is_shipped(cli, tmp_path):
    cli("sim", "--config", "alfabot").assert_refused("alfabot", "alphabot, home, jackal")
    cli("run", "--world", "maze").assert_refused(
        "maze", "cul-de-sac, door, flat,", "office, playground, room"
    )
    cli("sim", "--config", tmp_path).assert_refused("cannot read", "directory")


def test_a_bad_start_is_refused(cli, tmp_path):
    cli("sim", "cul-de-sac", "--start", "center").assert_refused("did you mean 'centre'")
    (tmp_path / "w.toml").write_text(
        "starts.a = [0, 0, 0]\n[[box]]\ncentre = [0, 0]\nsize = [3, 3]"
    )
    cli("run", "--world", tmp_path / "w.toml").assert_refused("overlaps", "move the start")


@pytest.mark.parametrize("planner", ["window", "zones", "manoeuvre"])
def test_only_planners_that_use_the_tasks_settings_are_held_to_them(cli, planner):
    options = "sim", "hall", "--set=robot.radius=0.3", "--duration=8", "--json"
    assert cli(*options).json[0]["distance"] > 0.1, "unless it is given, d_safe fits the robot"
    options += ("--set=tasks.d_safe=0.22",)
    assert cli(*options, f"--set=planner={planner}").json[0]["distance"] > 0.1
    cli(*options).assert_refused("tasks.d_safe")
    settings = {"planner": planner, "robot.radius": 0.3, "tasks.d_safe": 0.22}
    with pytest.raises(sidestep.InputError, match=r"tasks\.d_safe"):
        sidestep.Planner(sidestep.load_config(overrides=settings))
