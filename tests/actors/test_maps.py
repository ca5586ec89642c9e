"""Making maps, keeping them, and finding the way by them."""

import gzip
import math
import random
import shutil
import signal

import numpy as np
import pytest

import sidestep
from runtime.supervising import drive_on, until
from sidestep import _core
from sidestep.bench.drifting import aligned_error, write_drifting
from sidestep.common.poses import ORIGIN, between
from sidestep.home import saving
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.protocol.doubt import StepDoubt, unchecked
from sidestep.runtime.supervisor import Supervisor
from sidestep.scans.motion import motion_in
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.furniture import refurnished
from sidestep.simulation.survey import survey_of
from sidestep.simulation.world import Scene
from sidestep.studies import explore, localise

FLAT = 3
IN_THE_FLAT = "sim", "flat", "--seed", FLAT, "--json"


@pytest.fixture(scope="module")
def explored():
    return explore.explore(sidestep.load_config(), load_world("flat", FLAT), FLAT)


@pytest.fixture
def home(explored, tmp_path):
    """The flat's map, with its goal named as the kitchen."""
    world = load_world("flat", FLAT)
    x, y, _ = between(world.start(), (*world.goal, 0.0))
    saving.save_grid(path := tmp_path / "home.yaml", explored[0])
    path.with_suffix(".places.toml").write_text(f"[regions.kitchen]\ncentre = [{x}, {y}]\n")
    return path


def test_it_drives_to_a_place_by_name_and_says_how_sure_it_is(cli, home):
    outcome = cli(*IN_THE_FLAT, "--map", home, "--goal", "kitchen")
    (summary,) = outcome.json
    assert (outcome.status, summary["outcome"], summary["collisions"]) == (0, "reached", 0)
    miss = math.dist(summary["pose"][:2], load_world("flat", FLAT).goal)
    assert miss <= summary["uncertainty"] < 0.5


def test_an_unknown_place_is_refused_with_the_nearest_names(cli, home):
    cli(*IN_THE_FLAT, "--map", home, "--goal", "kitchn").assert_refused("kitchn", "kitchen")


def test_a_place_that_was_never_named_is_refused_with_how_to_name_it(cli, home):
    cli("sim", "flat", "--goal", "kitchen").assert_refused("no place 'kitchen'", "--map")
    (places := home.with_suffix(".places.toml")).unlink()
    cli("sim", "flat", "--map", home, "--goal", "kitchen").assert_refused(str(places))


@pytest.mark.parametrize("is_off", [False, True])
def test_a_goal_off_the_maps_floor_draws_a_warning(cli, home, is_off):
    grid = read_grid(home)
    row, column = divmod(grid.cells.index(bytes([WALL, FREE])), grid.columns)
    x, y = grid.place(column + 0.5, row + 0.5) if is_off else (0, 0)
    home.with_suffix(".places.toml").write_text(f"regions.shed.centre = [{x}, {y}]")
    for goal in "shed", f"{x},{y}":
        outcome = cli("sim", "flat", "--map", home, "--goal", goal, "--duration", 0.2)
        assert ("not on the map's free floor" in outcome.err) == is_off


def test_places_may_be_saved_by_any_editor(home):
    places, clean = (
        home.with_suffix(".places.toml"),
        sidestep.load_config("alphabot", {"map.file": str(home)}),
    )
    places.write_bytes(places.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert sidestep.load_config("alphabot", {"map.file": str(home)}).regions == clean.regions
    assert list(clean.regions) == ["kitchen"]


def test_the_map_of_another_building_gives_lost_and_no_journey(cli, home):
    outcome = cli("sim", "playground", "--map", home, "--goal", "kitchen", "--json")
    (summary,) = outcome.json
    assert (outcome.status, summary["outcome"]) == (1, "unsure")
    assert "lost" in outcome.err and summary["distance"] < 2  # It may take a look round.


@pytest.mark.parametrize("case", localise.CASES)
def test_it_finds_itself_or_says_that_it_cannot(config, case):
    for seed in range(2):
        trial = localise.trial(config, case, seed)
        assert trial.mistaken <= (0.5 if case == "carried" else 0)
        assert trial.is_right or case not in ("anywhere", "carried")


def test_a_scan_that_shows_nothing_does_not_confirm_a_doubtful_place(config, explored):
    def points(seed):
        angles, ranges, *_ = load_world("flat", seed).simulator(config, 0).sweep()
        return _core.Odometry(config).glance(angles, ranges)[:2]

    localiser = _core.Localiser(explored[0], (0.0, 0.0), (0.0, 0.0, 0.0), None)
    scans = points(FLAT), (b"", b""), points(FLAT + 1), (b"", b""), points(FLAT)
    still = StepDoubt(unchecked(ORIGIN))
    standings = [localiser.update(*scan, ORIGIN, still)[2] for scan in scans]
    assert standings == ["sure", "sure", "shaken", "shaken", "sure"]


def test_a_run_with_a_map_replays_exactly_when_the_map_has_gone(cli, home, tmp_path_factory):
    recording = tmp_path_factory.mktemp("runs") / "run.mcap"
    cli(*IN_THE_FLAT, "--map", home, "--goal", "kitchen", "--duration", 20, "--record", recording)
    shutil.rmtree(home.parent)
    assert cli("replay", recording).status == 0


def test_a_recording_of_ours_gives_the_map_that_the_run_made(cli, tmp_path):
    live, later, recording = (tmp_path / name for name in ("live.yaml", "later.yaml", "run.mcap"))
    cli(*IN_THE_FLAT, "--duration", 30, "--save-map", live, "--record", recording)
    assert cli("map", recording, "-o", later).status == 0
    assert read_grid(later) == read_grid(live)


def test_a_file_with_no_scans_makes_no_map(cli, tmp_path):
    (empty := tmp_path / "empty.log").write_text("PARAM robot_width 0.4\n")
    assert cli("map", empty, "-o", tmp_path / "map.yaml").status == 2
    assert list(tmp_path.iterdir()) == [empty]


@pytest.mark.parametrize("name", ["intel", "freiburg-079"])
def test_real_buildings_are_mapped_from_odometry_that_drifts(cli, data, tmp_path, name):
    source, log = data / f"scans/carmen/{name}-corrected.log.gz", tmp_path / "drifting.log"
    truths, trajectory = write_drifting(source, log), tmp_path / "poses.txt"
    given = [list(map(float, line.split()[-9:-6])) for line in log.read_text().splitlines()]
    assert aligned_error(given, truths) > 3

    (summary,) = cli(
        "map", log, "-o", tmp_path / "a.yaml", "--trajectory", trajectory, "--json"
    ).json
    assert aligned_error(np.loadtxt(trajectory)[:, 1:3], truths) < 0.15
    assert summary["loops"] > 10


def test_a_bag_gives_its_odometry_and_its_mount(data):
    motion = motion_in(data / "scans/ros/neato_wall_follower/wall_follower_bag_0.db3", None)
    assert len(motion.stamps) > 100
    assert np.abs(motion.mount) == pytest.approx((0.084, 0, math.pi), abs=1e-3)


def test_a_log_s_corrected_poses_do_not_reach_the_mapper(config, data, tmp_path):
    write_drifting(data / "scans/carmen/intel-corrected.log.gz", log := tmp_path / "a.log")
    rows, grids = [line.split() for line in log.read_text().splitlines()[:60]], []
    for pose in None, ["7", "7", "1"]:
        lines = (" ".join([*row[:-9], *(pose or row[-9:-6]), *row[-6:]]) for row in rows)
        log.write_bytes(gzip.compress("\n".join(lines).encode()))
        grids.append(survey_of(log, config).finish())
    assert grids[0] == grids[1]


@pytest.mark.parametrize("knows", ["map", "nothing"])
def test_a_far_goal_is_reached_within_what_the_robot_states(cli, data, knows):
    depot = data / "maps/nav2_depot/depot.yaml"
    (result,) = cli("study", "far", depot, "--knows", knows, "--runs", 1, "--json").json
    assert (result["within 0.3 m"], result["within what it stated"]) == (1, 1)
    assert result["median stated"] < 0.6


def test_a_tenth_of_the_furniture_is_moved():
    cells = np.full((200, 200), FREE, np.uint8)
    cells[10:200:20, 10:200:20] = WALL
    moved = refurnished(Grid(cells.tobytes(), 200, 0.2, (0, 0, 0)), random.Random(0), 0.1, 1.0)
    assert np.sum(np.frombuffer(moved.cells, np.uint8) != cells.ravel()) == 2 * 10


@pytest.mark.realtime
@pytest.mark.parametrize("name", ["mapper", "localiser"])
def test_no_command_waits_for_the_map_and_the_run_replays(cli, home, tmp_path, name):
    given = {"map.save" if name == "mapper" else "map.file": str(home)}
    config, before = sidestep.load_config("alphabot", given), read_grid(home)
    scene, recording = Scene(load_world("flat", FLAT), 0, None), tmp_path / "run.mcap"
    with Supervisor(config, scene, record=recording) as supervisor:
        process = supervisor.processes[name]
        until(supervisor, lambda: process.has_worked)
        drive_on(supervisor, 4)
        process.process.send_signal(signal.SIGSTOP)
        drive_on(supervisor, 9)
        process.process.kill()
        drive_on(supervisor, 9)
    others = [each for each in supervisor.processes.values() if each is not process]
    assert len(others) == 6 and not any(each.restarts for each in others)
    assert bool(supervisor.map_trouble) == (name == "mapper") and read_grid(home) == before
    assert cli("replay", recording).status == 0
