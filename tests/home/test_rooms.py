"""Finding a map's rooms, and what their owner does with them."""

import math
import shutil
import tomllib

import numpy as np
import pytest
from PIL import Image, ImageDraw

import sidestep
from conftest import cases
from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.places import read_places
from sidestep.home.reading import read_grid
from sidestep.home.rooms import add_rooms
from sidestep.home.saving import save_grid
from sidestep.runtime.page.home import Home
from sidestep.simulation.ros_map import greys
from sidestep.studies.plans import painted, precision_and_recall

# Each as its least x and y and its greatest. Each has a door to the hall, which is the last.
ROOMS = [(0.5, 2, 5, 6), (5.1, 2, 8.5, 6), (8.6, 2, 11.4, 6), (0.5, 0.7, 11.4, 1.9)]
DOORS = [(1, 1.8, 1.8, 2.1), (6, 1.8, 6.8, 2.1), (10, 1.8, 10.8, 2.1)]
MIDDLES = [((left + right) / 2, (bottom + top) / 2) for left, bottom, right, top in ROOMS]
BED, SOFA = (5.1, 4, 6.7, 6), (2, 3.5, 4, 4.4)
OWN = """\
# Measured with a tape.
[regions.Room1]  # The charger
centre = [1, 1]

[regions.rug]
corners = [[1, 4], [2, 4], [1, 5]]
keep_out = true
"""


def drawn(floor, unknown=(), origin=(0.0, 0.0, 0.0)):
    pen = ImageDraw.Draw(image := Image.new("L", (240, 130), WALL))
    for blocks, grey in (floor, FREE), (unknown, UNKNOWN):
        for block in blocks:
            left, bottom, right, top = (round(20 * part) for part in block)
            pen.rectangle((left, bottom, right - 1, top - 1), grey)
    return Grid(image.tobytes(), image.width, 0.05, origin)


@pytest.fixture
def home(tmp_path):
    return save_grid(tmp_path / "home.yaml", drawn(ROOMS + DOORS, [BED, SOFA]))


def places(home):
    return home.with_suffix(".places.toml")


def room_at(home, point):
    regions = read_places(places(home)).items()
    rooms = {name: _core.Region.polygon(each.corners) for name, each in regions if each.room}
    return next((name for name, room in rooms.items() if room.contains(*point)), None)


def page(home, **more):
    return Home(sidestep.load_config(overrides={"map.file": str(home)} | more), home.parent)


def test_the_rooms_run_along_the_walls_and_take_in_the_furniture(cli, home):
    [answer] = cli("rooms", home, "--json").json
    assert [room["name"] for room in answer["rooms"]] == ["room1", "room2", "room3", "room4"]
    found = {room["name"]: np.array(room["corners"]) for room in answer["rooms"]}
    for true, middle in zip(ROOMS, MIDDLES, strict=True):
        corners = found[room_at(home, middle)]
        assert [*corners.min(0), *corners.max(0)] == pytest.approx(true, abs=0.01)
    assert [len(found[room_at(home, middle)]) for middle in MIDDLES] == [4, 6, 4, 4]


def test_rooms_and_the_angle_of_the_walls_are_in_the_maps_frame(home):
    save_grid(home, grid := drawn(ROOMS + DOORS, origin=(-20.0, 5.0, 2.0)))
    add_rooms(home)
    names = {room_at(home, grid.place(20 * x, 20 * y)) for x, y in MIDDLES}
    assert names == {"room1", "room2", "room3", "room4"}
    assert _core.wall_angle(grid) == pytest.approx(2 - math.pi / 2)


def test_streaks_between_beams_part_no_room():
    streaks = [(x, 2, x + 0.1, 6) for x in (2.2, 2.6, 3.4)]
    assert len(_core.find_rooms(drawn(ROOMS + DOORS, streaks), [])) == 4


def test_edits_places_and_comments_outlive_a_map_that_grows(cli, home):
    save_grid(home, drawn(ROOMS + DOORS, [BED, (8.6, 1.9, 11.4, 6)]))
    places(home).write_text(OWN)
    assert add_rooms(home) == "Found 3 new rooms."
    lounge, bedroom, _, hall = (room_at(home, point) for point in MIDDLES)
    assert {lounge, bedroom, hall} == {"room2", "room3", "room4"}
    for edit in (
        ["--rename", lounge.upper(), "Küche"],
        ["--split", "KÜCHE", "3.5,3", "3.5,4"],
        ["--join", hall, bedroom],
    ):
        assert cli("rooms", home, *edit).status == 0
    page(home).place({"name": "küche", "keep_out": True})
    assert room_at(home, (2, 3)) == "Küche" != room_at(home, (4.5, 3))
    assert room_at(home, (8, 3)) == room_at(home, (8, 1.95)) == hall
    before = places(home).read_text()
    assert before.startswith(OWN)
    assert add_rooms(home) == "Found no new rooms."

    save_grid(home, drawn(ROOMS + DOORS))  # A room more, and the bed has gone.
    assert add_rooms(home) == "Found 1 new room."
    assert places(home).read_text().startswith(before)
    assert room_at(home, MIDDLES[2]) not in tomllib.loads(before)["regions"]
    assert "rug" not in [room["name"] for room in cli("rooms", home, "--json").json[0]["rooms"]]


def test_a_room_that_its_owner_drew_is_left_as_it_is(home):
    places(home).write_text("regions = {den = {corners = [[0, 2], [8.5, 2], [8.5, 7], [0, 7]]}}\n")
    den = read_places(places(home))["den"]
    assert add_rooms(home) == "Found 2 new rooms."
    assert read_places(places(home))["den"] == den


def test_the_pieces_of_a_room_keep_its_limits_and_its_name_stays_with_its_centre(cli, home):
    corners = "corners = [[0, 0], [4, 0], [4, 3], [0, 3]]"
    places(home).write_text(
        f"[regions.den]\n{corners}\ncentre = [0.5, 1]\nslow = true\nroom = true"
    )
    assert cli("rooms", home, "--split", "den", "1,-1", "1,1").status == 0
    assert (room_at(home, (0.5, 2)), room_at(home, (3, 2))) == ("den", "room1")
    den, rest = read_places(places(home)).values()
    assert (den.centre, den.slow, rest.has_own_centre, rest.slow) == ((0.5, 1), True, False, True)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (["--rename", "rom1", "den"], "did you mean 'room1'"),
        (["--rename", "room1", "ROOM2"], "'room2' already"),
        (["--rename", "room1", "a\nb"], "one line"),
        (["--rename", "room1", "x" * 201], "200"),
        (["--join", "room1", "ROOM1"], "two different rooms"),
        (["--join", "room1", "room3"], "not side by side"),
        (["--join", "room1", "room4"], "keep_out"),
        (["--split", "room1", "-5,0", "-5,1"], "does not cut"),
        (["--split", "room1", "2,3", "2,3"], "does not cut"),
        (["--split", "room1", "2,nan", "2,3"], "no point"),
        (["--split", "room1", "2", "2,3"], "no point"),
        (["--picture", "nowhere/home.png"], "a folder that is there"),
    ],
)
def test_an_edit_that_cannot_be_made_changes_nothing(cli, home, edit, words):
    add_rooms(home)
    assert [room_at(home, MIDDLES[at]) for at in (0, 2)] == ["room1", "room3"]
    page(home).place({"name": "room4", "keep_out": True})
    before = places(home).read_bytes()
    cli("rooms", home, *edit).assert_refused(words)
    assert places(home).read_bytes() == before


def test_the_pages_calls_find_split_join_rename_and_move_rooms(home):
    calls = page(home)
    assert calls.rooms(None) == "Found 4 new rooms."
    assert calls.split({"name": "ROOM1", "line": [[4, 3], [4, 4]]}) == "Split room5 from room1."
    assert calls.join({"names": ["Room5", "room1"]}) == "Joined room1 to room5."
    assert calls.place({"name": "Room5", "rename": "den"}) == "Saved den."
    assert calls.place({"name": "den", "rename": "Den"}) == "Saved Den."
    assert calls.delete({"name": "ROOM3"}) == "Deleted room3."
    assert calls.config.regions == read_places(places(home))
    assert room_at(home, (1, 3)) == room_at(home, (4.5, 3)) == "Den"

    x, y = calls.config.regions["Den"].centre
    calls.place({"name": "den", "centre": [x, y + 10]})
    assert (room_at(home, (1, 3)), room_at(home, (1, 13))) == (None, "Den")
    calls.place({"name": "den", "corners": [[20, 0], [23, 0], [20, 3]]})
    assert room_at(home, (21, 1)) == "Den"


def test_a_room_that_a_rule_names_is_not_joined_away(home):
    add_rooms(home)
    calls = page(home, **{"rules.out": {"formula": "!inside(room2)", "action": "stop"}})
    with pytest.raises(InputError, match="room2"):
        calls.join({"names": ["room1", "room2"]})
    assert "room2" in read_places(places(home))


def test_a_setting_adds_to_a_room_in_any_letter_case(home):
    add_rooms(home)
    regions = page(home, **{"regions.ROOM1.slow": True}).config.regions
    assert regions["room1"].slow and "ROOM1" not in regions


def test_the_picture_shows_a_tilted_home_straight(cli, home):
    save_grid(home, drawn(ROOMS + DOORS, origin=(0.0, 0.0, 0.5)))
    assert cli("rooms", home, "--picture", home.with_name("rooms.png")).status == 0
    with Image.open(home.with_name("rooms.png")) as image:
        rows, columns = np.nonzero(np.ptp(np.array(image), axis=2) > 20)
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(10.9 / 5.3, rel=0.02)


def test_a_hall_with_more_pillars_than_a_polygon_can_go_round_becomes_several_rooms():
    cells = np.full((560, 560), FREE, np.uint8)
    cells[np.ix_(*[np.arange(560) % 40 >= 15] * 2)] = WALL
    grid = Grid(cells.tobytes(), 560, 0.2, (0.0, 0.0, 0.0))
    rooms = _core.find_rooms(grid, [])
    assert 1 < len(rooms) < 10 and max(map(len, rooms)) <= 500
    assert (painted(rooms, grid)[cells == FREE] > 0).mean() > 0.99


@pytest.mark.parametrize("number", range(1, 21, cases(3, 1)))
def test_the_rooms_of_a_real_home_cover_its_floor_once(data, tmp_path, number):
    for file in (data / "homes").glob(f"home{number:02}.*"):
        shutil.copy(file, tmp_path)
    add_rooms(home := tmp_path / f"home{number:02}.yaml")
    grid, rooms = read_grid(home), [each.corners for each in read_places(places(home)).values()]
    counts = sum(painted([room], grid) for room in rooms)
    assert counts.max() == 1 and counts[greys(grid) == FREE].mean() > 0.9
    assert 2 <= len(rooms) <= 15
    assert add_rooms(home) == "Found no new rooms."


def test_precision_falls_for_rooms_run_together_and_recall_for_a_room_in_pieces():
    two = np.repeat([1, 2, 0], [600, 200, 50]).astype(np.int32)
    assert precision_and_recall(np.minimum(two, 1), two) == (0.75, 1)
    assert precision_and_recall(two, np.minimum(two, 1)) == (1, 0.75)


def test_the_study_scores_a_folder_of_plans(cli, tmp_path):
    plans = {"furnitures": drawn(ROOMS + DOORS, [BED, SOFA]), "gt_segmentation": drawn(ROOMS)}
    cli("study", "plans", tmp_path).assert_refused("folder of plans")
    for kind, grid in plans.items():
        Image.fromarray(greys(grid)).save(tmp_path / f"flat_{kind}.png")
    scores = cli("study", "plans", tmp_path, "--json").json[0]["all plans"]
    # All is found but the bed's corner of one room.
    assert (scores["precision"], scores["recall"]) == pytest.approx((1, 1 - 3.2 / 13.6 / 4))
