"""A saved map follows what has changed, grows when it is explored, and keeps its frame."""

import dataclasses
import math
import random
import re

import numpy as np
import pytest
from PIL import Image

import sidestep
from scenes import box_world, scan_from
from sidestep import _core
from sidestep.actors.mapper import Mapper
from sidestep.common.errors import InputError
from sidestep.common.poses import then
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.notes import Notes, read_notes, write_notes
from sidestep.home.reading import read_grid
from sidestep.home.saving import save_grid, update_grid
from sidestep.protocol.jobs import Job
from sidestep.simulation.errands import Errands
from sidestep.simulation.ros_map import greys, world_of
from sidestep.studies import days, explore
from sidestep.studies.campaign import Campaign
from sidestep.studies.floors import laid_over

CELL, FRAME = 0.04, (-3.0, 1.0, 0.5)
# Each is left, bottom, right and top, in metres from the image's corner.
STUDY, LOUNGE, DOOR = (0.2, 0.2, 2.4, 3.0), (2.52, 0.2, 7.6, 3.8), (2.4, 1.0, 2.52, 1.9)
FURNITURE = (2.52, 3.0, 3.6, 3.8), (6.6, 0.2, 7.6, 0.9), (5.0, 3.3, 5.6, 3.8), (0.2, 0.2, 0.8, 1.0)
BOX, OTHER_BOX = (4.8, 0.7, 5.4, 1.2), (3.8, 0.5, 4.3, 1.0)
WEST, EAST = (3.2, 2.0), (6.8, 2.2)
OWNERS_YAML = """\
# The ground floor
image: plan.png  # From the vacuum
resolution: 0.04
origin:
- {}
- {}
- {}
# Dark is free
negate: 1
free_thresh: 0.1
occupied_thresh: 0.9
made_by: another tool
"""
FAST = "--set", "robot.max_speed=0.4"


def cells_of(area):
    left, bottom, right, top = (round(metres / CELL) for metres in area)
    return slice(bottom, top), slice(left, right)


def plan(*extra, rooms=(STUDY, LOUNGE, DOOR), furniture=FURNITURE):
    cells = np.full((100, 195), WALL, np.uint8)
    for areas, grey in (rooms, FREE), ((*furniture, *extra), WALL):
        for area in areas:
            cells[cells_of(area)] = grey
    return Grid(cells.tobytes(), cells.shape[1], CELL, FRAME)


def on_map(x, y, heading=0.0):
    return then(FRAME, (x, y, heading))


def text(numbers):
    return ",".join(map(str, numbers))


def shown(path, area=None):
    cells = laid_over(plan(), read_grid(path))
    return cells[cells_of(area)] if area else cells


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def home(tmp_path):
    """The map as another program saved it, with a place."""
    (path := tmp_path / "maps" / "home.yaml").parent.mkdir()
    Image.fromarray(255 - greys(plan())[::-1]).save(path.with_name("plan.png"))
    path.write_text(OWNERS_YAML.format(*FRAME))
    path.with_suffix(".places.toml").write_text(
        f"[regions.desk]\ncentre = [{text(on_map(1.4, 2)[:2])}]\n"
    )
    return path


@pytest.fixture
def sim(cli, tmp_path):
    def run(real, start, *arguments):
        world = save_grid(tmp_path / "world.yaml", real)
        return cli("sim", world, f"--start={text(on_map(*start))}", *FAST, *arguments)

    return run


@pytest.fixture
def errands(sim, home):
    def run(real, count, *arguments):
        for seed in range(count):
            start, goal = (WEST, EAST)[:: -1 if seed % 2 else 1]
            goal = f"--goal={text(on_map(*goal)[:2])}"
            assert sim(real, start, "--map", home, goal, "--seed", seed, *arguments).status == 0

    return run


def test_what_is_seen_three_times_is_written_in_and_fades_once_it_has_gone(cli, errands, home):
    before = contents(home.parent)
    errands(plan(BOX), 2)
    assert contents(home.parent).keys() - before.keys() == {"home.seen"}
    errands(plan(BOX), 1)
    assert (shown(home, BOX) == WALL).sum() > 20
    left, bottom, right, top = BOX
    changed = shown(home) != greys(plan())
    changed[cells_of((left - 0.1, bottom - 0.1, right + 0.1, top + 0.1))] = False
    assert not changed.any()
    for kept in (
        "# The ground floor",
        "# From the vacuum",
        "# Dark is free",
        "made_by: another tool",
    ):
        assert kept in home.read_text()

    errands(plan(), 2)
    assert (shown(home, BOX) == WALL).sum() > 20
    errands(plan(), 1)
    assert (shown(home) == greys(plan())).all()
    # However many updates there have been, the owner's own map is the previous one.
    assert cli("restore", home).status == 0
    assert before.items() <= contents(home.parent).items()


def test_what_keeps_moving_leaves_no_mark(errands, home):
    before = home.read_bytes()
    for box in BOX, OTHER_BOX, BOX:
        errands(plan(box), 2)
    assert home.read_bytes() == before


def test_a_door_that_stays_shut_is_not_taken_for_a_wall(errands, home):
    errands(plan(DOOR, BOX), 3)
    assert (shown(home, BOX) == WALL).any()
    assert (shown(home, (2.3, 1.1, 2.7, 1.8)) == FREE).all()
    assert (shown(home, STUDY) == greys(plan())[cells_of(STUDY)]).all()


def test_updates_can_be_turned_off(errands, home):
    before = contents(home.parent)
    errands(plan(BOX), 3, "--set", "map.update=false")
    assert contents(home.parent) == before


@pytest.mark.parametrize("name", ["home.yaml", "plan.png"])
def test_a_read_only_map_is_left_alone(errands, home, name):
    home.with_name(name).chmod(0o444)
    before = contents(home.parent)
    errands(plan(BOX), 3)
    assert contents(home.parent) == before


def test_driving_by_the_previous_map_leaves_it_fit_to_restore(errands, home):
    save_grid(home, plan(OTHER_BOX))
    before = contents(home.parent)
    errands(plan(BOX), 3, "--map", home.with_suffix(".previous.yaml"))
    assert contents(home.parent) == before


def test_a_simulation_in_the_map_itself_does_not_wall_off_its_unknown_ground(cli, home):
    lounge_alone(home)
    before, goal = contents(home.parent), f"--goal={text(on_map(*EAST)[:2])}"
    for _ in range(3):
        assert cli("sim", home, "--map", home, f"--start={text(on_map(*WEST))}", goal).status == 0
    assert contents(home.parent) == before


@pytest.mark.parametrize(
    "lines",
    [
        "resolution: 0.04\norigin:  # Küche\n- -3  # east\n- 1  # north\n- 0.5\n",
        "resolution: 0.05\norigin: [-3, 1, 0.5]  # Küche\nresolution: 0.04\n",
        "resolution: &cell 0.04\norigin: [-3, 1, 0.5]  # Küche\nstep: *cell\noccupied_thresh:\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_an_update_keeps_every_comment_however_the_file_is_written(home, lines, encoding):
    home.write_text(f"image: plan.png\nnegate: 1\nfree_thresh: 0.1\n{lines}", encoding)
    update_grid(home, plan(), new := plan(BOX)._replace(origin=(-3.5, 2.0, 0.5)), is_routine=True)
    assert read_grid(home) == new
    for file in home, home.with_suffix(".previous.yaml"):
        assert set(re.findall("#.*", lines)) <= set(re.findall("#.*", file.read_text("utf-8")))


def test_an_update_that_would_break_an_anchor_is_refused(home):
    home.write_text(home.read_text().replace("0.9", "&dark 0.9") + "limit: *dark\n")
    with pytest.raises(InputError, match="anchor"):
        update_grid(home, plan(), plan(BOX), is_routine=True)
    assert read_grid(home) == plan()


@pytest.mark.parametrize("is_told_start", [False, True])
def test_the_map_of_another_building_is_never_written_to(sim, home, is_told_start):
    other = plan(
        rooms=[(1.0, 0.2, 6.0, 2.9)], furniture=[(4.2, 0.2, 4.8, 1.4), (1.0, 2.0, 2.0, 2.9)]
    )
    before, told = contents(home.parent), ["--set", f"map.start=[{text(on_map(*WEST))}]"]
    arguments = "--map", home, "--set", "goal.patience=5", *told * is_told_start
    outcome = sim(other, WEST, *arguments, "--explore", home)
    assert outcome.status == 1 and "does not fit the map" in outcome.err
    for _ in range(3):
        sim(other, WEST, *arguments, "--duration", 10)
    assert contents(home.parent) == before


def lounge_alone(path):
    """Cropped to that room, with a box that is not there."""
    cells, cut = greys(plan(BOX)).copy(), round(DOOR[0] / CELL)
    cells[cells_of(DOOR)] = UNKNOWN
    save_grid(path, Grid(cells[:, cut:].tobytes(), 195 - cut, CELL, on_map(DOOR[0], 0.0)))


def assert_whole(path):
    is_free, is_open = shown(path) == FREE, greys(plan()) == FREE
    assert is_free[cells_of(BOX)].all()
    assert is_free[cells_of(STUDY)][is_open[cells_of(STUDY)]].mean() > 0.9
    assert (is_free & ~is_open).sum() < 40


@pytest.mark.parametrize("name", ["home.yaml", "larger.yaml"])
def test_exploring_again_extends_a_map_in_its_own_frame(sim, home, name):
    lounge_alone(home)
    old, places = read_grid(home), home.with_suffix(".places.toml").read_text()
    outcome = sim(plan(), (*EAST, 2.0), "--map", home, "--explore", new := home.with_name(name))
    assert outcome.status == 0 and "Found 2 new rooms" in outcome.out
    assert_whole(new)
    assert read_grid(home.with_suffix(".previous.yaml") if new == home else home) == old
    assert new.with_suffix(".places.toml").read_text().startswith(places)
    outcome = sim(plan(), WEST, "--map", new, "--goal", "desk", "--json")
    assert outcome.json[-1]["reached"]


def test_places_go_to_a_second_map_that_has_none_or_else_it_says_so(sim, home):
    new = save_grid(home.with_name("new.yaml"), plan())
    arguments = plan(), WEST, "--map", home, "--explore", new, "--duration", 1
    assert "will have those places" not in sim(*arguments).err
    places = new.with_suffix(".places.toml")
    assert "desk" in places.read_text()
    places.write_text(own := "[regions.bed]\ncentre = [0, 0]\n")
    assert "will have those places" in sim(*arguments).err
    assert places.read_text() == own


def test_an_extension_that_is_cut_short_leaves_the_map_as_it_was(sim, home):
    lounge_alone(home)
    old = read_grid(home)
    assert sim(plan(), WEST, "--map", home, "--explore", home, "--duration", 5).status == 1
    assert read_grid(home) == old
    assert read_grid(home.with_suffix(".unfinished.yaml")).columns > old.columns


def test_a_job_extends_the_map_and_the_next_may_go_to_the_new_part(home):
    lounge_alone(home)
    config = sidestep.load_config(overrides={"map.file": str(home), "robot.max_speed": 0.4})
    navigator, corner = sidestep.Navigator(config), on_map(0.6, 2.5)[:2]
    simulator = world_of(plan(), home).simulator(config, 0, text(on_map(*EAST)))

    def outcome_of(**job):
        navigator.add(**job)
        for _ in range(2000):
            command = navigator.step(scan := scan_from(simulator))
            simulator.drive(scan.stamp, command.v, command.omega)
            if command.outcome:
                break
        return command.outcome

    with pytest.raises(InputError, match="off the map"):
        navigator.add(point=corner)
    assert outcome_of(task="explore") == "reached"
    assert math.dist(simulator.truth()[1][:2], on_map(*EAST)[:2]) < 0.3
    assert_whole(home)
    assert outcome_of(point=corner) == "reached"
    assert math.dist(simulator.truth()[1][:2], corner) < 0.3


def test_a_robot_that_is_carried_to_a_like_room_elsewhere_must_prove_its_place_again(home):
    config = sidestep.load_config(overrides={"map.file": str(home), "robot.max_speed": 0.4})
    navigator, before = sidestep.Navigator(config), contents(home.parent)
    navigator.add(task="explore")
    pose, began = on_map(*EAST, 3.0), 0.0
    for real, scans in (plan(), 20), (plan(rooms=[LOUNGE], furniture=[]), 200):
        simulator = world_of(real, home).simulator(config, 0, text(pose))
        for _ in range(scans):
            scan = scan_from(simulator)
            command = navigator.step(dataclasses.replace(scan, stamp=began + scan.stamp))
            simulator.drive(scan.stamp, command.v, command.omega)
        pose, began = simulator.truth()[1], scan.stamp
    assert command.outcome and contents(home.parent) == before


@pytest.mark.parametrize("has_been_at_home", [False, True])
def test_only_a_robot_that_knows_its_building_looks_about_when_nothing_fits(home, has_been_at_home):
    start = on_map(*EAST, 3.0)
    config = sidestep.load_config(overrides={"map.file": str(home), "robot.max_speed": 0.4})
    own = world_of(plan(), home)
    strange = box_world(ahead=1.1, left=6, behind=0.9, right=5)
    own = dataclasses.replace(own, starts={"start": start})
    robot = Errands(config, own if has_been_at_home else strange, 0)
    if has_been_at_home:
        assert robot.do(Job(point=on_map(1.4, 2)[:2]), 60).cause == "done"
        robot.wake_in(strange, 0)
    before = robot.distance
    assert robot.do(Job(point=start[:2]), 120).cause == "lost"
    assert (robot.distance - before > 5) == has_been_at_home


@pytest.mark.parametrize("has_been_at_home", [False, True])
def test_a_map_that_is_far_behind_catches_up_only_in_a_known_building(home, has_been_at_home):
    def world(grid):
        return dataclasses.replace(world_of(grid, home), starts={"start": on_map(*WEST)})

    settings = {"map.file": str(home), "map.start": list(on_map(*WEST)), "robot.max_speed": 0.4}
    config = sidestep.load_config(overrides=settings)
    cluttered = world(plan(BOX, OTHER_BOX, (4.0, 2.8, 4.7, 3.4)))
    mapper = Mapper(config, keeps_files=True)
    robot = Errands(config, world(plan()) if has_been_at_home else cluttered, 0, mapper)
    if has_been_at_home:
        assert robot.do(Job(point=on_map(*EAST)[:2]), 60).cause == "done"
        robot.wake_in(cluttered, 0)  # It is carried back, and must prove its place again.
    for goal in (EAST, WEST) * 3:
        assert robot.do(Job(point=on_map(*goal)[:2]), 60).cause == "done"
    assert ((shown(home, BOX) == WALL).sum() > 20) == has_been_at_home


@pytest.mark.parametrize("is_shut", [False, True])
def test_it_doubts_a_door_on_its_map_but_seeks_no_way_round_the_outside(tmp_path, is_shut):
    def house(*, has_door):
        cells = np.full((200, 400), WALL, np.uint8)
        for area in STUDY, (2.52, 0.2, 15.6, 7.8), *[DOOR] * (not has_door):
            cells[cells_of(area)] = FREE
        for partition in (5, 2, 5.2, 7.8), (8, 0.2, 8.2, 6), (11, 2, 11.2, 7.8):
            cells[cells_of(partition)] = WALL
        return Grid(cells.tobytes(), 400, CELL, FRAME)

    home, start = save_grid(tmp_path / "home.yaml", house(has_door=not is_shut)), on_map(6.5, 4)
    settings = {"map.file": str(home), "map.start": list(start), "robot.max_speed": 0.4}
    world = dataclasses.replace(world_of(house(has_door=is_shut), home), starts={"start": start})
    robot = Errands(sidestep.load_config(overrides=settings), world, 0)
    ending = robot.do(Job(point=on_map(1.4, 2)[:2]), 300)
    assert ending.cause == ("no_way" if is_shut else "done") and robot.distance < 10


def test_mapping_anew_warns_that_places_may_move(sim, home):
    assert f"--map {home} --explore" in sim(plan(), WEST, "--explore", home, "--duration", 1).err


def test_where_it_was_switched_off_settles_which_of_two_alike_places_it_is_in(sim, home):
    bare = plan(rooms=[LOUNGE], furniture=[])
    save_grid(home, bare)
    there = f"--goal={text(on_map(*EAST)[:2])}"
    assert sim(bare, WEST, "--map", home, there, "--set", "goal.patience=3").status == 1
    write_notes(home, bare, Notes(on_map(*WEST)))
    assert sim(bare, WEST, "--map", home, there).status == 0
    pose = read_notes(home, bare).pose
    assert math.dist(pose[:2], on_map(*EAST)[:2]) < 0.25


@pytest.mark.realtime
def test_a_run_notes_where_it_was_switched_off(run_until, home, tmp_path):
    world = save_grid(tmp_path / "world.yaml", plan())
    start, goal = f"--start={text(on_map(*WEST))}", on_map(4.0, 2.0)[:2]
    arguments = "--world", world, start, "--map", home, f"--goal={text(goal)}", *FAST
    assert run_until(lambda *_: False, *arguments).status == 0
    assert math.dist(read_notes(home, plan()).pose[:2], goal) < 0.25


@pytest.mark.parametrize("seed", range(8))
def test_small_errors_in_the_pose_never_move_or_double_a_wall(config, seed, tmp_path):
    draw, world = random.Random(seed), world_of(plan(), tmp_path)
    keeper = _core.Keeper(plan(), (0.0, 0.0), b"")
    error = draw.uniform(-0.025, 0.025), draw.uniform(-0.025, 0.025), draw.uniform(-0.004, 0.004)
    for _ in range(4):
        for _ in range(10):
            pose = on_map(draw.uniform(3, 6.2), draw.uniform(0.6, 2.6), draw.uniform(-3, 3))
            scan = scan_from(world.simulator(config, seed, text(pose)))
            is_hit = np.isfinite(scan.ranges) & (scan.ranges > 0)
            points = (scan.ranges * np.exp(1j * scan.angles))[is_hit]
            keeper.observe(points.real.tobytes(), points.imag.tobytes(), then(pose, error), 0.1)
        assert FREE in keeper.seen()[0] and not keeper.vote()


@pytest.mark.parametrize("gap", [0.32, 0.36, 0.8])
def test_a_frontier_that_is_given_up_is_never_offered_again(gap):
    """The planner would wait for ever for another."""
    doors = [(2.4, bottom, 2.52, bottom + gap) for bottom in (1.0, 2.0)]
    cells = greys(plan(rooms=[STUDY, LOUNGE, *doors])).copy()
    cells[cells_of((0.0, 0.0, 1.4, 4.0))] = UNKNOWN
    grid, explorer, offered = plan()._replace(cells=cells.tobytes()), _core.Explorer(0.14), []
    while (aim := explorer.aim(grid, on_map(*EAST)[:2]))[0]:
        assert aim[0] not in offered and (aim[1] is None) == (gap > 0.5)
        offered.append(aim[0])
        explorer.write_off()
    assert 0 < len(offered) < 5


def test_an_update_gives_way_to_an_owner_who_has_edited_the_map(home):
    opened = read_grid(home)
    save_grid(home, edited := plan(OTHER_BOX))
    with pytest.raises(InputError, match="something else has changed"):
        update_grid(home, opened, plan(BOX), is_routine=True)
    assert read_grid(home) == edited


def test_an_image_that_its_owner_has_retouched_becomes_the_previous_map(home):
    update_grid(home, read_grid(home), plan(BOX), is_routine=True)
    Image.fromarray(greys(plan(OTHER_BOX))[::-1]).save(home.with_suffix(".pgm"))
    update_grid(home, read_grid(home), plan(), is_routine=True)
    assert read_grid(home.with_suffix(".previous.yaml")) == plan(OTHER_BOX)


def test_an_update_replaces_no_image_but_the_maps_own(home):
    home.with_suffix(".pgm").write_bytes(b"something else")
    before = contents(home.parent)
    with pytest.raises(InputError, match="is not the image of"):
        update_grid(home, read_grid(home), plan(BOX), is_routine=True)
    assert contents(home.parent) == before


def test_notes_that_are_damaged_or_of_another_map_are_passed_over(home):
    write_notes(home, plan(), notes := Notes((1.0, 2.0, 3.0), bytes(12)))
    assert read_notes(home, plan()) == notes
    assert read_notes(home, plan(BOX)) == Notes(notes.pose)
    whole = home.with_suffix(".seen").read_bytes()
    for length in range(len(whole) - 8):
        home.with_suffix(".seen").write_bytes(whole[:length])
        assert read_notes(home, plan()) == Notes()


def test_the_studies_on_a_small_home(home):
    config = sidestep.load_config(overrides={"robot.max_speed": 0.4})
    for tour in explore._tour_home, explore._tour_again:
        result = tour(config, [plan()], 1)
        assert (result.outcome, result.contacts, result.box_left) == ("reached", 0, 0)
        assert result.mapped > 0.95
    last = days.study(config, Campaign(), home, 3, 0)["to day 3"]
    assert last["arrived"] > 0 and last["cells stale"] < last["if never updated"]
    assert last["false reached"] == last["cells doubled"] == last["cells lost"] == 0
