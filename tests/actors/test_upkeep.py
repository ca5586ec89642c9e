"""A saved map follows what has changed, grows when it is explored, and keeps its frame."""

import dataclasses
import math
import random

import numpy as np
import pytest

import sidestep
from actors.floor_plan import (
    BOX,
    CELL,
    COLUMNS,
    DOOR,
    EAST,
    LOUNGE,
    OTHER_BOX,
    STUDY,
    WEST,
    cells_of,
    contents,
    on_map,
    plan,
    save_owners_map,
    text,
)
from scenes import box_world, scan_from
from sidestep import _core
from sidestep.actors.mapper import Mapper
from sidestep.common.errors import InputError
from sidestep.common.poses import then
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.notes import Notes, read_notes, write_notes
from sidestep.home.reading import read_grid
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import Job
from sidestep.simulation.errands import Errands
from sidestep.simulation.ros_map import greys, world_of
from sidestep.studies import days, explore
from sidestep.studies.campaign import Campaign
from sidestep.studies.floors import laid_over

FAST = "--set", "robot.max_speed=0.4"


def shown(path, area=None):
    cells = laid_over(plan(), read_grid(path))
    return cells[cells_of(area)] if area else cells


@pytest.fixture
def home(tmp_path):
    return save_owners_map(tmp_path)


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
            start, goal = (EAST, WEST) if seed % 2 else (WEST, EAST)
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


@pytest.mark.parametrize("is_told_start", [False, True])
def test_the_map_of_another_building_is_never_written_to(sim, home, is_told_start):
    other = plan(
        rooms=[(1.0, 0.2, 6.0, 2.9)], furniture=[(4.2, 0.2, 4.8, 1.4), (1.0, 2.0, 2.0, 2.9)]
    )
    before, arguments = contents(home.parent), ["--map", home, "--set", "goal.patience=5"]
    if is_told_start:
        arguments += "--set", f"map.start=[{text(on_map(*WEST))}]"
    outcome = sim(other, WEST, *arguments, "--explore", home)
    assert outcome.status == 1 and "does not fit the map" in outcome.err
    for _ in range(3):
        sim(other, WEST, *arguments, "--duration", 10)
    assert contents(home.parent) == before


def lounge_alone(path):
    """Cropped to that room, with a box that is not there."""
    cells, cut = greys(plan(BOX)).copy(), round(DOOR[0] / CELL)
    cells[cells_of(DOOR)] = UNKNOWN
    save_grid(path, Grid(cells[:, cut:].tobytes(), COLUMNS - cut, CELL, on_map(DOOR[0], 0.0)))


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


def test_the_studies_on_a_small_home(home):
    config = sidestep.load_config(overrides={"robot.max_speed": 0.4})
    for tour in explore._tour_home, explore._tour_again:
        result = tour(config, [plan()], 1)
        assert (result.outcome, result.contacts, result.box_left) == ("reached", 0, 0)
        assert result.mapped > 0.95
    last = days.study(config, Campaign(), home, 3, 0)["to day 3"]
    assert last["arrived"] > 0 and last["cells stale"] < last["if never updated"]
    assert last["false reached"] == last["cells doubled"] == last["cells lost"] == 0
