"""What the robot does when its way is barred or its goal is taken, and how it says so."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import sidestep
from actors.floor_plan import CELL, DOOR, FRAME, STUDY, cells_of, on_map
from scenes import Robot, box_world
from sidestep.actors.pipeline import Pipeline
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.home.saving import save_grid
from sidestep.plugins import Feedback
from sidestep.protocol.jobs import Job, Regions
from sidestep.protocol.messages import Wheels
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.errands import Errands
from sidestep.simulation.ros_map import world_of
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Box, Wall

PLANNERS = pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])


def job_of(robot):
    return robot.navigator.status()["jobs"][-1]


def two_rooms():
    """A wall across the room at x = 2, with a door from y = 0.4 to 1.4, and a box on each side."""
    world = box_world(4, 2, 1, 2, box=(Box((-0.6, -1.5), (0.5, 0.7)), Box((3.5, 1.6), (0.6, 0.4))))
    divider = Wall(((2, -2), (2, 0.4))), Wall(((2, 1.4), (2, 2)))
    return replace(world, wall=(*world.wall, *divider))


def explore(path, *, held=(0, 0), mapper_dies=math.inf, seconds=400):
    """Gives the pipeline, and each step's time and command."""
    config = sidestep.load_config(overrides={"map.save": path, "map.explore": True})
    simulator, pipeline, steps = two_rooms().simulator(config, 0), Pipeline(config), []
    sensors = Sensors(config, simulator, 0)
    while not (steps and (steps[-1][1].outcome or steps[-1][0] > seconds)):
        now = (sweep := sensors.sweep()).stamp
        pipeline.mapper = pipeline.mapper if now < mapper_dies else None
        *_, command = pipeline.step(sweep, now)
        is_held = held[0] < now < held[1]
        v, omega = (0.0, 0.0) if is_held else (command.v, command.omega)
        pipeline.hear(Wheels(v, omega, "", now, feedback=Feedback(is_held=is_held), time=now), now)
        simulator.drive(now, v, omega)
        steps.append((now, command))
    return pipeline, steps


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    path = tmp_path_factory.mktemp("home") / "home.yaml"
    save_grid(path, explore(path)[0].mapper.grid(is_final=True))
    return {"map.file": path, "map.start": (0, 0, 0)}


def test_a_long_stop_costs_an_exploration_no_floor(home, tmp_path):
    pipeline, steps = explore(tmp_path / "home.yaml", held=(3, 93))
    floor, whole = pipeline.mapper.grid(is_final=True), read_grid(home["map.file"])
    assert steps[-1][1].outcome == "reached"
    assert floor.cells.count(FREE) > 0.97 * whole.cells.count(FREE)


def test_exploring_stops_when_the_mapper_dies_and_does_not_blame_the_map(tmp_path):
    pipeline, steps = explore(tmp_path / "home.yaml", mapper_dies=3)
    assert not any(command.v or command.omega for now, command in steps if now > 8.5)
    (entry,) = pipeline.queue.status.entries
    assert (entry.state, entry.ending.cause) == ("unsure", "lost")
    assert "no word comes" in entry.ending.reason and "this building" not in entry.ending.reason


@PLANNERS
def test_with_a_keep_out_region_across_the_only_door_it_stays_put_and_names_it(home, planner):
    door = {"centre": (2, 0.9), "size": (0.6, 1.4), "keep_out": True}
    settings = home | {"planner": planner, "regions": {"the door": door}}
    robot = Robot(two_rooms(), settings, goal=(3, -1))
    assert robot.run(20)[-1].outcome == "failed" and robot.truth.distance < 0.1
    assert job_of(robot)["cause"] == "keep_out" and "'the door'" in job_of(robot)["reason"]


@pytest.mark.parametrize("is_shut", [False, True])
def test_it_doubts_a_door_on_its_map_but_seeks_no_way_round_the_outside(tmp_path, is_shut):
    def house(*, is_door_shut):
        cells = np.full((200, 400), WALL, np.uint8)
        for room in STUDY, (2.52, 0.2, 15.6, 7.8):
            cells[cells_of(room)] = FREE
        cells[cells_of(DOOR)] = WALL if is_door_shut else FREE
        for partition in (5, 2, 5.2, 7.8), (8, 0.2, 8.2, 6), (11, 2, 11.2, 7.8):
            cells[cells_of(partition)] = WALL
        return Grid(cells.tobytes(), 400, CELL, FRAME)

    # The map is wrong about the door.
    mapped, real = house(is_door_shut=not is_shut), house(is_door_shut=is_shut)
    home, start = save_grid(tmp_path / "home.yaml", mapped), on_map(6.5, 4)
    settings = {"map.file": str(home), "map.start": list(start), "robot.max_speed": 0.4}
    world = replace(world_of(real, home), starts={"start": start})
    robot = Errands(sidestep.load_config(overrides=settings), world, 0)
    ending = robot.do(Job(point=on_map(1.4, 2)[:2]), 300)
    assert ending.cause == ("no_way" if is_shut else "done") and robot.distance < 10


def test_a_point_off_the_map_is_refused_but_not_one_in_furniture(home):
    navigator = Robot(two_rooms(), home).navigator
    for point in (30, 30), (6.5, 0), (-900, 0):
        with pytest.raises(sidestep.InputError, match="off the map"):
            navigator.add(point=point)
    assert navigator.add(point=(-0.6, -1.5)) == 1


@PLANNERS
def test_on_a_map_a_goal_deep_in_furniture_ends_beside_it(home, planner):
    robot = Robot(two_rooms(), home | {"planner": planner}, goal=(-0.6, -1.5))
    assert robot.run(20)[-1].outcome == "failed" and job_of(robot)["cause"] == "goal_occupied"
    assert math.dist(robot.truth.pose[:2], (-0.6, -1.5)) < 0.75


@PLANNERS
@pytest.mark.parametrize("goal", [(1.65, 0), "spot"])
def test_a_goal_just_inside_a_box_ends_beside_it(planner, goal):
    world = box_world(4, box=(Box((2, 0), (0.8, 0.8)),))
    robot = Robot(world, {"planner": planner, "regions.spot.centre": (1.65, 0)}, goal=goal)
    assert robot.run(20)[-1].outcome == "failed" and job_of(robot)["cause"] == "goal_occupied"
    assert math.dist(robot.truth.pose[:2], (1.65, 0)) < 0.5 and not robot.truth.collisions


def test_a_goal_in_an_alcove_that_faces_away_is_not_taken_for_furniture():
    alcove = Wall(((2.3, 0.5), (1.5, 0.5), (1.5, -0.5), (2.3, -0.5)))
    world = box_world(4)
    robot = Robot(replace(world, wall=(*world.wall, alcove)), goal=(1.9, 0))
    assert robot.run(90)[-1].outcome == "reached"


@pytest.mark.parametrize("planner", ["tasks", "window"])
@pytest.mark.parametrize("kind", ["slow", "keep_out"])
def test_drawing_a_region_makes_the_robot_forget_nothing(planner, kind):
    def way_back(meanwhile):
        """It leads round a block, of which the robot now sees only one side."""
        world, block = box_world(4), Wall(((1, -3), (1, 1), (2, 1), (2, -3)))
        robot = Robot(replace(world, wall=(*world.wall, block)), {"planner": planner}, goal=(3, -2))
        assert robot.run(90)[-1].outcome == "reached"
        meanwhile(pipeline := robot.navigator._pipeline)
        robot.navigator.go((0, -2))
        robot.step()
        return pipeline.planner._pursuit.finder._checker.corners[:6]

    regions = Regions({"rug": {"centre": (-2, 2), "radius": 0.3, kind: True}})
    drawn = way_back(lambda pipeline: pipeline.redraw(regions, 0.0))
    assert drawn == way_back(lambda _: None) != way_back(lambda it: it.restart("planner", 0.0))


@PLANNERS
def test_a_follower_goes_round_a_keep_out_region_with_no_help_from_the_guard(planner):
    rug = {"centre": (1.2, 0), "size": (0.8, 1.2), "keep_out": True}
    robot = Robot(box_world(4), {"planner": planner, "regions.rug": rug}, goal=(2.6, 0))
    commands = robot.run(90)
    assert commands[-1].outcome == "reached"
    assert not any(command.blocked == "keep_out" for command in commands)


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_a_very_low_speed_rule_is_no_wall(planner):
    settings = {
        "planner": planner,
        "robot.max_speed": 1.0,
        "regions.z": {"centre": (1.5, 0), "size": (0.6, 8)},
        "rules.slow": {"formula": "inside(z) -> v <= 0.2", "action": "avoid"},
    }
    robot, speeds = Robot(box_world(4), settings, goal=(3, 0)), []
    while not (command := robot.step()).outcome:
        if abs(robot.pose[0] - 1.5) < 0.3:
            speeds.append(command.v)
    assert command.outcome == "reached" and 0.1 < max(speeds) <= 0.2


@pytest.mark.parametrize("planner", ["tasks", "window"])
@pytest.mark.parametrize("limit", [0.04, 0.02])
def test_a_crawl_is_not_taken_for_getting_nowhere(planner, limit):
    rule = {"formula": f"inside(z) -> v <= {limit}", "action": "avoid"}
    band = {"centre": (1, 0), "size": (1.2, 8)}
    settings = {"planner": planner, "regions.z": band, "rules.hush": rule}
    robot = Robot(box_world(3, 0.45, 1, 0.45), settings, goal=(2, 0))
    assert robot.run(200)[-1].outcome == "reached" and robot.truth.distance < 2.2


def test_a_place_that_the_map_never_confirms_does_not_hold_the_queue_for_ever(home):
    robot = Robot(two_rooms(), home | {"goal.patience": 10}, goal=(0.5, 0))
    mapper = robot.navigator._pipeline.mapper
    locate = mapper._locate
    mapper._locate = lambda cloud: replace(locate(cloud), standing="shaken")
    assert robot.run(30)[-1].outcome == "unsure" and job_of(robot)["cause"] == "lost"


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_held_wheels_and_a_covered_scanner_each_have_their_cause(planner):
    robot = Robot(load_world("room", 1), {"planner": planner}, goal=(1, 0))
    real = robot.simulator
    robot.simulator = SimpleNamespace(sweep=real.sweep, truth=real.truth, drive=lambda *_: None)
    assert robot.run(90)[-1].outcome == "failed" and job_of(robot)["cause"] == "stuck"

    navigator = sidestep.Navigator(robot.config, (1, 0))
    for step in range(250):
        navigator.step(sidestep.Scan([0.0, 1.0], [0.0, 0.0], step * robot.config.period))
    assert navigator.status()["jobs"][0]["cause"] == "blind"


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_it_backs_off_a_bumper_that_was_pressed_while_it_stood_still(planner):
    robot, pressed = Robot(box_world(), {"planner": planner}), Feedback(bumpers=(0.0,))
    robot.navigator.pause()
    robot.run(1)
    robot.run(1, pressed)
    robot.navigator.go((2, 0))
    assert min(command.v for command in robot.run(1, pressed)) < -0.05
