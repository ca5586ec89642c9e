"""Scans as real drivers give them, and robots that are held, slip, or are carried."""

import math
import warnings

import numpy as np
import pytest

import sidestep
from scenes import ANGLES, PERIOD, Robot, box_ranges, box_world, feed
from sidestep.plugins import Feedback
from sidestep.simulation import arrival
from sidestep.simulation.door import generate_door
from sidestep.simulation.rooms import generate_errand
from sidestep.simulation.world import Post, World
from sidestep.studies import hostile
from sidestep.studies.goals import travel
from sidestep.studies.mishaps import SPOILS, run_errand

PLANNERS = pytest.mark.parametrize("planner", ["tasks", "window"])
NOTHING = pytest.mark.parametrize("nothing", [0.0, math.nan, math.inf, 12.0])


def errand(goal, settings=None, *, room=(3.0, 2.0), spoil=None, stamp=None, grip=None, pose=None):
    """An ideal robot in an empty room. Gives the last command, and where the robot truly is."""
    draw, place, heading = np.random.default_rng(1), 0j, 0.0
    navigator = sidestep.Navigator(sidestep.load_config("alphabot", settings), goal)
    for step in range(int(90 / PERIOD)):
        ways = np.exp(1j * (heading + ANGLES))
        ranges = np.minimum(
            (np.sign(ways.real) * room[0] - place.real) / ways.real,
            (np.sign(ways.imag) * room[1] - place.imag) / ways.imag,
        ) * (1 + 0.005 * draw.standard_normal(360))
        ranges[ranges > 12] = math.inf
        now = stamp(step) if stamp else step * PERIOD
        scan = sidestep.Scan(ANGLES, spoil(ranges, draw) if spoil else ranges, now)
        command = navigator.step(scan, pose and pose(place, heading, step))
        if command.outcome:
            break
        seconds = PERIOD * (grip(place) if grip else 1)
        heading += command.omega * seconds
        place += command.v * seconds * np.exp(1j * heading)
    return command, place


def assert_arrives(goal, *arguments, **more):
    command, place = errand(goal, *arguments, **more)
    assert command.outcome == "reached", command.reason
    assert abs(place - complex(*goal)) < 0.25


def replacing(count, values):
    def spoil(ranges, draw):
        ranges[draw.integers(360, size=count)] = draw.uniform(*values, count)
        return ranges

    return spoil


@pytest.mark.parametrize(
    "stamp",
    [
        lambda step: step * PERIOD + (PERIOD - 0.004) * (step % 7 == 3),
        lambda step: (step - (step % 9 == 4)) * PERIOD,
        lambda step: step * PERIOD + 3600 * (step > 20),
        lambda step: step * PERIOD - 3600 * (step > 20),
    ],
    ids=["bunch", "repeat", "jump", "go back"],
)
def test_stamps_may(stamp):
    assert_arrives((2, 1), stamp=stamp)


def test_lone_false_returns_are_driven_through():
    assert_arrives((2, 1), spoil=replacing(1, (0.16, 0.4)))


def test_the_shield_heeds_a_lone_return_the_first_time(config):
    stray = box_ranges()
    stray[180] = 0.17
    *_, before, after = feed(sidestep.Navigator(config), [box_ranges()] * 5 + [stray])
    assert (before.limit, after.limit, after.v) == (None, "obstacle", 0)


@PLANNERS
def test_a_chair_leg_of_two_centimetres_is_no_false_return(planner):
    robot = Robot(box_world(post=(Post((1, 0), 0.01),)), {"planner": planner}, goal=(2, 0))
    assert robot.run(60)[-1].outcome == "reached"
    assert robot.truth.clearance > 0.16


def test_error_codes_are_no_obstacles():
    assert_arrives((2, 1), spoil=replacing(8, (0.001, 0.019)))


@pytest.mark.parametrize("stated", [3.5, 12.0])
def test_the_greatest_range_is_no_wall(stated):
    ring = {"spoil": lambda ranges, _: np.minimum(ranges, 3.5), "room": (4.5, 2.5)}
    assert_arrives((2, 1), {"lidar.max_range": stated}, **ring)


def test_with_nothing_in_range_it_goes_to_the_goal_but_cannot_know_that():
    ring = {"spoil": lambda ranges, _: np.minimum(ranges, 3.5), "room": (6, 5)}
    command, place = errand((2, 0), {"lidar.max_range": 3.5}, **ring)
    assert abs(place - 2) < 0.2
    assert command.outcome == "unsure" and "unsure where it is" in command.reason


def test_it_crosses_a_hall_that_is_truly_empty():
    robot = Robot(World({"start": (0.0, 0.0, 0.0)}))
    robot.run(40)
    assert robot.truth.distance > 5


def test_a_short_scanner_may_read_zero_beyond_its_range():
    zeros = {"spoil": lambda ranges, _: np.where(ranges > 3.5, 0, ranges), "room": (4.5, 2.5)}
    assert_arrives((2, 1), {"lidar.max_range": 3.5}, **zeros)


@NOTHING
@pytest.mark.parametrize("half_width", [0.3, 1.2, math.pi])
def test_a_wall_that_vanishes_is_not_free(config, nothing, half_width):
    covered = np.where(np.abs(ANGLES) <= half_width, nothing, box_ranges())
    commands = feed(sidestep.Navigator(config), [box_ranges()] * 5 + [covered] * 5)
    assert commands[4].v > 0 and all(each.v <= 0 for each in commands[5:])


def test_a_driver_whose_infinity_is_a_failure_can_say_so():
    def first_speed(is_failure):
        config = sidestep.load_config(overrides={"lidar.inf_is_failure": is_failure})
        return feed(sidestep.Navigator(config), [np.full(360, math.inf)])[0].v

    assert first_speed(True) == 0 < first_speed(False)


@pytest.mark.parametrize(("half_width", "words"), [(math.pi, "covered"), (0.8, "too dark")])
def test_giving_up_names_the_scanner(half_width, words):
    command, _ = errand(
        (2, 0), spoil=lambda ranges, _: np.where(abs(ANGLES) <= half_width, 0, ranges)
    )
    assert command.outcome == "failed" and words in command.reason


@PLANNERS
def test_held_fast_in_a_bare_corridor_it_says_that_it_is_stuck(planner):
    command, _ = errand((4, 0), {"planner": planner}, room=(40, 0.8), grip=lambda at: at.real < 0.5)
    assert command.outcome == "failed" and "stuck" in command.reason


@PLANNERS
def test_slipping_in_a_bare_corridor_it_measures_its_true_progress(planner):
    assert_arrives((3, 0), {"planner": planner}, room=(40, 0.8), grip=lambda _: 0.7)


@PLANNERS
def test_it_backs_off_from_what_it_cannot_see_and_goes_round(planner):
    robot = Robot(box_world(), {"planner": planner}, goal=(2, 0))
    robot.run(4)
    bumped = robot.truth.pose[0]
    robot.run(0.4, Feedback(bumpers=(0.0,)))
    robot.run(1.3)
    assert robot.truth.pose[0] < bumped - 0.05
    assert robot.run(60)[-1].outcome == "reached"


def offset(place, heading, _):
    return place.real + 1.5, place.imag + 0.5, heading


def test_an_outside_pose_that_does_not_start_at_zero_keeps_its_frame():
    with pytest.warns(UserWarning, match=r"starts at \(1.50, 0.50.*count_from_start") as caught:
        _, place = errand((2, 1), pose=offset)
    assert abs(place - (0.5 + 0.5j)) < 0.2
    assert caught[0].filename == __file__


def test_a_setting_counts_an_outside_pose_from_the_start():
    with warnings.catch_warnings(action="error"):
        assert_arrives((2, 1), {"goal.count_from_start": True}, pose=offset)


def test_an_outside_pose_that_resets_is_noticed():
    origin = [0j, 0.0]

    def resetting(place, heading, step):
        if step == 40:
            origin[:] = place, heading
        local = (place - origin[0]) * np.exp(-1j * origin[1])
        return local.real, local.imag, heading - origin[1]

    with pytest.warns(UserWarning, match="has been reset"):
        assert_arrives((2, 1), pose=resetting)


@PLANNERS
def test_it_creeps_down_a_corridor_little_wider_than_itself(planner):
    assert_arrives((2, 0), {"planner": planner}, room=(3.0, 0.21))


@PLANNERS
@pytest.mark.parametrize(("level", "width"), [("static", 0.38), ("static", 0.42), ("ahead", 0.75)])
def test_it_passes_a_narrow_door(planner, level, width):
    config = sidestep.load_config(overrides={"planner": planner, "shield.level": level})
    journey = travel(config, generate_door(1, width), 1)
    assert (journey.reached, journey.collisions) == (True, 0)


@PLANNERS
@pytest.mark.parametrize("kind", SPOILS)
def test_a_sample_of_errands_with_spoiled_scans(planner, kind):
    done = run_errand(sidestep.load_config(overrides={"planner": planner}), kind, 1)
    assert (done.outcome, done.collisions) == ("reached", 0) and done.miss < 0.35


@PLANNERS
@pytest.mark.parametrize(
    ("mishap", "arrivals"), [("held", 1), ("slipping", 4), ("carried", 1), ("covered", 0)]
)
def test_a_sample_of_mishaps(planner, mishap, arrivals):
    config = sidestep.load_config(overrides={"planner": planner})
    errands = [run_errand(config, mishap, seed) for seed in range(8)]
    verdicts = arrival.tally(errands)
    assert not any(each.collisions for each in errands)
    assert verdicts["false reached"] == 0 and verdicts["unsure"] + verdicts["failed"] > 0
    # It would be just as safe to stand still and say "unsure".
    assert verdicts["arrived"] >= arrivals
    if mishap == "covered":
        for seed, errand in enumerate(errands):
            world = generate_errand(seed)
            assert errand.miss < math.dist(world.starts["start"][:2], world.goal) - 0.1


@PLANNERS
def test_a_rectangle_passes_a_door_in_which_it_could_not_turn(planner):
    corners = [[0.15, 0.12], [-0.15, 0.12], [-0.15, -0.12], [0.15, -0.12]]
    config = sidestep.load_config(overrides={"planner": planner, "robot.footprint": corners})
    journey = travel(config, generate_door(1, 0.34), 1)
    assert (journey.reached, journey.collisions) == (True, 0)


@pytest.mark.parametrize(
    ("planner", "mishap", "seed"),
    [
        ("window", "held", 24),
        ("window", "held", 78),
        ("window", "carried", 96),
        ("tasks", "carried", 63),
        ("window", "covered", 98),
    ],
)
def test_mishaps_that_are_hard_to_notice(planner, mishap, seed):
    """Encoders that veer in a corridor, a jump along one, a quarter turn, and a narrow cover."""
    errand = run_errand(sidestep.load_config(overrides={"planner": planner}), mishap, seed)
    assert (arrival.tally([errand])["false reached"], errand.collisions) == (0, 0)


@pytest.mark.parametrize("seed", [1359, 8867])
def test_someone_in_the_blind_zone_is_not_taken_for_walls_that_fade_from_range(seed):
    assert hostile.episode(sidestep.load_config(), "passive", True, seed).collisions == 0
