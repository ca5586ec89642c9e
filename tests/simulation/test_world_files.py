"""Worlds from ROS maps, BARN and recorded crowds."""

import json
import math

import numpy as np
import pytest
from PIL import Image

from sidestep.common.files import replace_file
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.movers import Walker

YAML = "image: map.png\nresolution: 0.1\norigin: [1, 2, 0]\nnegate: 0\nfree_thresh: 0.196\n"


def picture():
    """A free room of 3 x 2 m. Its top left metre is occupied, and its bottom right is unknown."""
    pixels = np.full((20, 30), 254, np.uint8)
    pixels[:10, :10], pixels[15:, 20:] = 0, 205
    return pixels


def load(folder, text=YAML, pixels=None, name="map.png", encoding="utf-8"):
    Image.fromarray(picture() if pixels is None else pixels).save(folder / name)
    (folder / "map.yaml").write_bytes(text.replace("map.png", name).encode(encoding))
    return load_world(folder / "map.yaml")


def test_the_image_is_placed_with_its_bottom_row_at_the_origin(tmp_path):
    world = load(tmp_path)
    assert len(world.wall) == 8
    room = world.geometry().clearance
    assert [room(1.5, 2.9), room(2.2, 3.5), room(3.5, 2.8)] == pytest.approx([0.1, 0.2, 0.3])
    assert room(*world.start()[:2]) > 0.7


def test_the_origin_may_be_turned(tmp_path):
    turned = load(tmp_path, YAML.replace("2, 0]", f"2, {math.pi / 2}]")).geometry()
    assert turned.clearance(1 - 0.9, 2 + 0.5) == pytest.approx(0.1)


def with_alpha():
    alpha = np.where(picture() == 205, 0, 255).astype(np.uint8)
    return np.dstack([np.where(picture() == 205, 254, picture())] * 3 + [alpha])


@pytest.mark.parametrize(
    "variant",
    [
        {"name": "map.pgm"},
        {"name": "my map.png", "encoding": "utf-16"},
        {
            "text": "---\r\n"
            + YAML.replace("0.1\n", "1e-1 # m\r\nextra: {a: b}\r\n").replace(": 0\n", ": false\n")
        },
        {"text": YAML.replace("negate: 0", "negate: 1"), "pixels": 255 - picture()},
        {
            "text": YAML + "mode: raw",
            "pixels": np.uint8(np.select([picture() == 0, picture() == 205], [100, 255])),
        },
        {"text": YAML + "mode: scale", "pixels": with_alpha()},
        {"pixels": np.dstack([picture()] * 3)},
        {"pixels": picture().astype(np.uint16) * 257},
    ],
    ids=["pgm", "utf-16", "typed", "negated", "raw", "scale", "colour", "16 bits"],
)
def test_every_way_of_saving_a_map_gives_the_same_world(tmp_path, variant):
    assert load(tmp_path, **variant) == load(tmp_path)


HUMBLE = YAML.replace("0.196", "0.25") + "mode: trinary\noccupied_thresh: 0.65\n"


@pytest.mark.parametrize(
    "variant",
    [
        {"text": HUMBLE, "name": "map.pgm"},
        {"text": HUMBLE.replace("mode: trinary\n", "")},
        {"text": HUMBLE, "pixels": np.where(picture() == 205, 204, picture())},
        {"text": HUMBLE, "pixels": picture().astype(np.uint16) * 257},
        {"text": HUMBLE.replace("negate: 0", "negate: 1"), "pixels": 255 - picture()},
    ],
    ids=["pgm", "no mode", "edited", "16 bits", "negated"],
)
def test_unknown_ground_stays_solid_in_a_map_from_ros_2_humble(tmp_path, variant):
    assert load(tmp_path, **variant) == load(tmp_path)


def test_in_scale_mode_only_the_threshold_says_what_is_free(tmp_path):
    assert len(load(tmp_path, HUMBLE.replace("trinary", "scale")).wall) == 6


@pytest.mark.parametrize(
    "image",
    [
        "/home/someone/maps/map.png",
        "~someone/maps/map.png",
        "../maps/map.png",
        r"C:\Users\someone\map.png",
        r'"C:\Users\new maps\map.png"',
        r".\map.png",
        "file:///home/someone/m%61p.png",
        "package://robot/maps/map.png",
        "$(find robot)/maps/map.png",
        "Map.PNG",
    ],
)
def test_the_image_is_found_beside_a_map_that_was_copied(tmp_path, image):
    assert load(tmp_path, YAML.replace("map.png", image)) == load(tmp_path)


def test_an_image_that_is_where_the_map_says_comes_first(tmp_path):
    (tmp_path / "there").mkdir()
    there = load(tmp_path / "there", pixels=picture()[::-1])
    assert load(tmp_path, YAML.replace("map.png", f"{tmp_path}/there/map.png")) == there


@pytest.mark.parametrize("yaw", ["nan", "-nan", ".nan", ".NaN", "-nan(ind)", "-1.#IND00"])
def test_a_yaw_that_is_not_a_number_is_no_turn(tmp_path, yaw):
    assert load(tmp_path, YAML.replace("2, 0]", f"2, {yaw}]")) == load(tmp_path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (YAML.replace("map.png", "gone.pgm"), "gone.pgm"),
        (YAML.replace("map.png", "/elsewhere/gone.pgm"), "copy the image here"),
        (YAML.replace("[1,", "[nan,"), "origin"),
        (YAML.replace("map.png", "map.yaml"), "cannot read its image"),
        (YAML.replace("resolution: 0.1\n", ""), "resolution is missing"),
        (YAML.replace("0.196", "0"), "no pixel"),
        (YAML + "mode: fuzzy", "trinary"),
        (YAML + "  a: [", "not valid YAML"),
        ("image: " + "[" * 5000, "YAML"),
        (YAML + r'note: "\UF0006001"', "not valid YAML"),
        (YAML + r'note: "\U00110000"', "not valid YAML"),
    ],
    ids=lambda text: text[-12:],
)
def test_a_bad_map_is_refused(cli, tmp_path, text, words):
    load(tmp_path)
    (tmp_path / "map.yaml").write_text(text)
    cli("sim", tmp_path / "map.yaml").assert_refused("map.yaml", words)


def test_the_robot_can_start_in_each_real_map(cli, data):
    paths = list(data.glob("maps/*/*.yaml"))
    assert len(paths) == 5
    for path in paths:
        (result,) = cli("sim", path, "--duration=10", "--json").json
        assert (result["collisions"], result["distance"] > 1) == (0, True)


def test_a_far_goal_in_the_depot_is_reached(cli, data):
    options = "--goal=17.5,6", "--set=planner=window", "--json"
    (result,) = cli("sim", data / "maps/nav2_depot/depot.yaml", *options).json
    assert (result["reached"], result["collisions"], result["miss"] < 0.4) == (True, 0, True)


def test_barn_is_read_from_gazebo_or_from_json_lines(cli, tmp_path):
    lines = [{"id": n, "radius": 0.075, "cylinders": [[-2.25, 5 + n]]} for n in range(2)]
    (tmp_path / "worlds.jsonl").write_text("\n".join(map(json.dumps, lines)))
    (tmp_path / "world_1.world").write_text(
        "<sdf><world><model><pose frame=''>-2.25 6 0 0 0 0</pose><link><collision><geometry>"
        "<cylinder><radius>0.075</radius></cylinder></geometry></collision></link></model></world></sdf>"
    )
    assert load_world(tmp_path / "world_1.world") == load_world(tmp_path / "worlds.jsonl", 1)
    (result,) = cli("sim", tmp_path / "world_1.world", "--config=jackal", "--json").json
    assert (result["reached"], 9.7 < result["distance"] < 10.5) == (True, True)
    cli("sim", tmp_path / "worlds.jsonl", "--seed=2").assert_refused("no world with the id 2")
    (tmp_path / "world_1.world").write_text("<sdf><world>")
    cli("sim", tmp_path / "world_1.world").assert_refused("no BARN world")


def test_comments_among_barns_worlds_are_skipped(cli, tmp_path):
    line = json.dumps({"id": 0, "radius": 0.075, "cylinders": [[-2.25, 5]]})
    (file := tmp_path / "worlds.jsonl").write_text(f"// Mine\n```json\n{line}\n# Done\n```\n")
    assert [post.centre for post in load_world(file).post] == [(-2.25, 5)]
    file.write_text(f"[\n{line}\n]")
    cli("sim", file).assert_refused("line 1", "one world to a line")


@pytest.fixture
def street(tmp_path):
    def write(people):
        (tmp_path / "people.csv").write_text(people)
        crowd = '[[crowd]]\nfile = "people.csv"\nframe_rate = 10'
        (tmp_path / "street.toml").write_text(f"starts.a = [0, 0, 0]\n{crowd}")
        return tmp_path / "street.toml"

    return write


@pytest.mark.parametrize(
    "people",
    [
        "y,x,id,frame\n2,1,7,0\n4,3,7,10",
        "# frame_id ped_id y x\n0 7 2 1\n10 7 4 3",
        "note,Frame,ID,x (m),y (m),speed\nfirst,0,7,1,2,0.5\n,10,7,3,4",
        "Recorded 12 May 2024\nt,who,east,north\n0,7,1,2\n# A gap\n10,7,3,4",
    ],
)
def test_a_crowds_header_says_which_column_is_which(street, people):
    assert [walker.track for walker in load_world(street(people)).walker] == [
        ((0, 1, 2), (1, 3, 4))
    ]


@pytest.mark.parametrize("header", ["", "frame;id;x;y\n"])
def test_a_world_file_replays_a_crowd(tmp_path, header):
    (tmp_path / "people.txt").write_text(header + "20;7;3,5;0\n0;7;1;0\n5;8;9;9\n", "utf-16")
    (tmp_path / "street.toml").write_text(
        'starts.a = [0, 0, 0]\n[[crowd]]\nfile = "people.txt"\nframe_rate = 10\nskip = 0.5'
    )
    assert load_world(tmp_path / "street.toml").walker == (Walker(((-0.5, 1, 0), (1.5, 3.5, 0))),)


def test_a_bad_track_is_refused(cli, tmp_path):
    (tmp_path / "people.txt").write_text("0 7 1 0\n10 7 oops 0\n")
    for mover, words in [
        ('[[crowd]]\nfile = "people.txt"', "line 2"),
        ("[[walker]]\ntrack = [[2, 0, 0], [1, 1, 1]]", "must rise"),
    ]:
        (tmp_path / "street.toml").write_text(f"starts.a = [0, 0, 0]\n{mover}")
        cli("sim", tmp_path / "street.toml").assert_refused("street.toml", words)


def test_a_crowds_columns_are_not_guessed(cli, street):
    cli("sim", street("x,y,t,who\n1,2,0,7\n3,4,10,7")).assert_refused("frame, id, x and y")


@pytest.mark.parametrize(
    ("line", "words"),
    [("```toml", "```"), ("goal =\u00a0[1, 2]", "no-break"), ("a = \u201cb\u201d", "curly quotes")],
)
def test_what_spoils_pasted_toml_is_named(cli, tmp_path, line, words):
    (tmp_path / "world.toml").write_text(f"starts.a = [0, 0, 0]\n{line}", "utf-8")
    cli("sim", tmp_path / "world.toml").assert_refused("line 2", words)


def test_an_error_names_a_file_whose_name_is_also_one_of_its_words(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "world").write_text("<sdf/>")
    cli("sim", "world").assert_refused("world: it is no BARN world")


def test_replacing_a_file_leaves_its_neighbours_alone(tmp_path):
    (tmp_path / "robot.toml.new").write_text("mine")
    replace_file(tmp_path / "robot.toml", b"saved")
    found = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert found == {"robot.toml": "saved", "robot.toml.new": "mine"}
