"""Manoeuvre automata in scenarios, and on the robot."""

import itertools
import math
import random

import numpy as np
import pytest
import shapely
from PIL import Image

import sidestep
from manoeuvres.trajectories import bodies, drive
from scenes import box_world
from sidestep.actors.executor import Executor
from sidestep.actors.pipeline import Pipeline
from sidestep.common.files import PRESETS
from sidestep.common.poses import between
from sidestep.manoeuvres.description import read_manoeuvres
from sidestep.manoeuvres.robot import manoeuvres_for
from sidestep.manoeuvres.scenario import Region, Shape
from sidestep.protocol.messages import Cloud, Command, Intent, Manoeuvre
from sidestep.recording.reader import Recording
from sidestep.simulation.door import generate_door
from sidestep.simulation.rescan import whole_frames
from sidestep.simulation.sensors import Sensors
from sidestep.studies.goals import travel

CAR, ROAD = (
    (PRESETS / name).read_text() for name in ("manoeuvres/car.toml", "scenarios/road.toml")
)
PAPER = ["turn-left", "turn-right", "go-straight", "turn-right", "go-straight"]


@pytest.fixture
def check(cli, tmp_path):
    def run(scenario=ROAD, car=CAR, *options):
        (tmp_path / "mine.toml").write_text(car)
        (tmp_path / "scenario").write_text(scenario.replace('"car"', '"mine.toml"'))
        return cli("check", tmp_path / "scenario", *options, "--json")

    return run


@pytest.fixture(scope="module")
def car():
    return read_manoeuvres("car")


@pytest.fixture
def config():
    return sidestep.load_config(overrides={"planner": "manoeuvre"})


def test_the_papers_road_gives_the_papers_plan_and_separate_geometry_confirms_it(cli, car):
    (result,) = cli("check", "road", "--json").json
    assert result["actions"] == PAPER and result["labelled"] < 1000
    walls = shapely.union_all(
        [shapely.box(42, -2, 58, 2), shapely.box(-9, -9, 200, -2), shapely.box(-9, 6, 200, 9)]
    )
    for _, states in drive(car, list(map(car.number, PAPER)), 100, np.random.default_rng(0)):
        assert not shapely.intersects(bodies(states), walls).any()
        if shapely.contains_xy(shapely.box(72, -2, 88, 2), states.x, states.y).all():
            return
    pytest.fail("they never all get to the goal")


def test_a_given_plan_is_judged_whole_and_with_a_reason(cli):
    assert cli("check", "road", "--plan", ",".join(PAPER)).status == 0
    straight = cli("check", "road", "--plan", "go-straight, go-straight,go-straight")
    assert (
        straight.status == 1
        and "by 2.00 s, where only left-boundary-, right-boundary-" in straight.out
    )
    # It is in the goal before it leaves the road, which the paper's formula does not mind.
    always = "G (right-boundary- & left-boundary- & obstacle-) & F goal+"
    assert cli("check", "road", always, "--plan", ",".join(PAPER)).status == 1
    assert cli("check", "road", always, "--json").json[0]["actions"] == [*PAPER[:4], "turn-left"]
    cli("check", "road", "--plan", "turn-lft").assert_refused("turn-left")


def test_a_blocked_road_or_too_shallow_a_search_gives_none(check):
    blocked = ROAD.replace("[50, 0], size = [16, 4]", "[50, 2], size = [16, 8]")
    for outcome in check(blocked), check(ROAD, CAR, "--depth", 4):
        assert (outcome.status, outcome.json[0]["actions"]) == (1, None)


def test_a_set_that_grazes_an_obstacle_satisfies_neither_sign(check):
    for edge, holding in (1.5, "obstacle-"), (1.0, None), (0.1, None), (-0.5, "obstacle+"):
        road = ROAD.replace("[50, 0], size = [16, 4]", f"[0, {edge + 5}], size = [99, 10]")
        for atom in "obstacle-", "obstacle+":
            assert check(road, CAR, atom).status == (atom != holding)


def test_a_manoeuvre_without_its_feedback_is_refused_a_jump(cli, check, tmp_path):
    limp = CAR.replace('"turn-left"', '"turn-left"\nfeedback = {}')
    outcome = check(ROAD, limp, "--plan", ",".join(PAPER))
    assert outcome.status == 1 and "no jump to step 2" in outcome.json[0]["reason"]
    (listed,) = cli("check", tmp_path / "mine.toml", "--json").json
    assert [len(each["jumps"]) for each in listed.values()] == [3, 0, 3]


def test_signs_agree_with_separate_geometry_for_each_kind_of_shape(car):
    draw, said = random.Random(0), set()
    for _ in range(600):
        start, centre = (0, 0, draw.uniform(-4, 4)), (draw.uniform(-5, 5), draw.uniform(-5, 5))
        size, kind = draw.uniform(0.2, 7), draw.randrange(3)
        if kind == 0:
            shape, exact = Shape(centre, radius=size), shapely.Point(centre).buffer(size, 200)
        elif kind == 1:
            shape = Shape(centre, (size, 4.0), heading=1.0)
            exact = shapely.affinity.rotate(
                shapely.box(-size / 2, -2, size / 2, 2), 1.0, use_radians=True
            )
            exact = shapely.affinity.translate(exact, *centre)
        else:
            radii = [2 * size * draw.uniform(0.4, 1) for _ in range(9)]
            ring = [
                (centre[0] + r * math.cos(k * 0.69), centre[1] + r * math.sin(k * 0.69))
                for k, r in enumerate(radii)
            ]
            hole = list(shapely.Point(centre).buffer(0.6 * size, 2).exterior.coords)
            shape, exact = Shape(points=tuple(ring), holes=(hole,)), shapely.Polygon(ring, [hole])
        point, body = (shapely.Polygon(ring) for ring in car.core.sets(1, start)[0][:2])
        for sign, truth in ("+", exact.contains(point)), ("-", exact.disjoint(body)):
            areas = [("it", Region((shape,)).area())]
            plan, *_ = car.core.search(f"X it{sign}", areas, start, [1], 1)
            assert bool(plan) == truth
            said.add((kind, sign, truth))
    assert len(said) == 12


@pytest.mark.parametrize(
    "polygon",
    [
        "points = [{block}], holes = [[[-20, -9], [30, -9], [30, 9], [-20, 9]]]",
        "points = [{block}, {block}]",
    ],
    ids=["a hole outside it", "twice round"],
)
def test_an_odd_polygon_is_still_an_obstacle_just_where_its_outline_is(check, polygon):
    polygon = polygon.format(block="[42, -20], [500, -20], [500, 20], [42, 20]")
    scenario = ROAD.replace("centre = [50, 0], size = [16, 4]", polygon)
    assert check(scenario).status == 1
    assert len(check(scenario, CAR, "F obstacle+").json[0]["actions"]) == 3


def test_a_shape_counts_only_while_it_is_there(check):
    for during, status in ("[0, 1.9]", 0), ("[2.5, 2.6]", 1), ("[2.5, 2.5]", 1), ("[3.1, 9]", 0):
        road = ROAD.replace(
            "[50, 0], size = [16, 4]", f"[50, 2], size = [16, 8], during = {during}"
        )
        assert check(road).status == status


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("period = 0.05", "period = 0.05\naxle = 1", ["only drive 'steering'"]),
        ("period = 0.05", "period = 0.05\ndrive = 'steering'", ["give a curvature"]),
        ("turn = 0.2", "curvature = 0.2", ["only drive 'steering'"]),
        ("x = 0.2", "x = nan", ["initial.x", "finite"]),
        ("x = 0.2", "x = -0.2", ["empty"]),
        ("y = 0.2", "y = 0", ["empty"]),
        ("acceleration = 0.3", "acceleration = inf", ["finite"]),
        ("turn_rate = 0.01", "turn_rate = 40", ["blows up"]),
        ("along = 20.0", "along = 200.0", ["acceleration", "over the limit"]),
        ("duration = 1.0 }", "duration = 1.01 }", ["whole number"]),
        ("duration = 1.0 }", "duration = 100 }", ["400 periods"]),
        ('"turn-right"', '"turn-left"', ["two manoeuvres"]),
        ("[80, 0]", "[80, nan]", ["regions.goal.shapes[0].centre[1]"]),
        ("[80, 0], size = [16, 4]", "[80, 0]", ["a shape must have"]),
        (
            "centre = [50, 0], size = [16, 4]",
            "points = [[0, 0], [1, 0], [0, 1], [1, 1]]",
            ["cross"],
        ),
        ("goal.shapes", "goal.speed = [2, 1]\ngoal.shapes", ["empty"]),
        ("goal.shapes", "not-there.shapes", ["rename"]),
        ("speed = 20.0\nstart", "speed = 25\nstart", ["speed 25", "20"]),
    ],
)
def test_bad_input_names_its_cause(check, old, new, words):
    check(ROAD.replace(old, new), CAR.replace(old, new)).assert_refused(*words)


def test_a_proposition_needs_its_sign(cli):
    outcome = cli("check", "road", "!obstacle U goal+")
    assert outcome.status == 2 and "column 2" in outcome.err and "obstacle-" in outcome.err


def test_a_negated_sign_is_warned_of(cli):
    assert "use obstacle-" in cli("check", "road", "!obstacle+ U goal+").err
    assert cli("check", "road").err == ""


def test_the_picture_shows_the_sets_along_the_plan(cli, tmp_path):
    assert cli("check", "road", "--picture", tmp_path / "road.png").status == 0
    with Image.open(tmp_path / "road.png") as image:
        red, _, blue = np.moveaxis(np.array(image, int), 2, 0)
    assert 0.7 < (blue > red + 40).any(axis=0).mean() < 0.95


@pytest.mark.parametrize("preset", ["alphabot", "paper", "jackal"])
def test_a_robots_automaton_can_always_come_to_rest(cli, preset):
    (listed,) = cli("check", "robot", "--config", preset, "--json").json
    for name, each in listed.items():
        assert {"stop", "then stop"} & set(each["jumps"]) or name.endswith("stop")
    assert listed["stop"]["final"]["speed"] == pytest.approx([0, 0], abs=1e-8)


def test_a_robot_that_is_too_wayward_is_told_so(cli):
    cli("sim", "--set=planner=manoeuvre", "--set=robot.veer=30").assert_refused("robot.veer")


@pytest.mark.parametrize("seed", range(3))
def test_the_robot_gets_through_a_door(config, seed):
    journey = travel(config, generate_door(seed), seed)
    assert (journey.reached, journey.collisions) == (True, 0)


def test_a_robot_that_cannot_see_behind_drives_on_until_it_may_turn():
    journey = travel(
        sidestep.load_config("jackal", {"planner": "manoeuvre"}), generate_door(0), 0, 8
    )
    assert (
        journey.collisions == 0
        and journey.miss < math.dist(generate_door(0).start()[:2], generate_door(0).goal) - 0.5
    )


def test_the_recording_shows_that_every_command_came_from_a_checked_manoeuvre(
    cli, config, tmp_path
):
    cli("sim", "door", "--set=planner=manoeuvre", "--seed=5", "--record", tmp_path / "run.mcap")
    assert cli("replay", tmp_path / "run.mcap").status == 0
    known, latest, moving, key = manoeuvres_for(config), {}, 0, None
    for _, frame in whole_frames(Recording(tmp_path / "run.mcap")):
        command = latest[type(frame.message)] = frame.message
        if not (isinstance(command, Command) and (command.v or command.omega)):
            continue
        cloud, leg, moving = latest[Cloud], latest[Intent].motion, moving + 1
        plan, start = list(map(known.number, leg.plan)), between(cloud.pose, leg.origin)
        assert all(after in known.core.jumps[one] for one, after in itertools.pairwise(plan))
        assert leg.plan[-1].endswith("stop")
        if key != (leg.plan[0], leg.origin, leg.period):  # A command is held for a whole period.
            key = leg.plan[0], leg.origin, leg.period
            wanted, _ = known.core.command(plan[0], leg.period, 0, between(leg.origin, cloud.pose))
        assert (command.v, command.omega) == pytest.approx(wanted, abs=1e-7) or command.limit

        points = shapely.multipoints(
            np.column_stack([np.frombuffer(a, "f") for a in (cloud.x, cloud.y)])
        )
        sets = [each for step in known.starts(plan, start) for each in known.core.sets(*step)]
        rings = [shapely.Polygon(each[0]) for each in sets[leg.period :]]
        assert shapely.distance(rings, points).min() > config.robot.radius
        assert rings[0].distance(shapely.Point(0, 0)) < 0.01
    assert moving > 100


def test_the_robot_stops_when_it_is_pushed_off_or_something_steps_in():
    for surprise, words in ("pushed", "outside what was checked"), ("stepped in", "come into"):
        config = sidestep.load_config(
            overrides={"planner": "manoeuvre", "goal.point": [2, 0], "sim.pose": "exact"}
        )
        simulator, pipeline = box_world(3, 2, 2, 2).simulator(config, 0), Pipeline(config)
        sensors = Sensors(config, simulator, 0)
        for step in range(18):
            sweep = sensors.sweep()
            if step >= 16 and surprise == "pushed":
                sweep.pose = sweep.pose[0], sweep.pose[1] + 0.1, sweep.pose[2]
            elif step >= 16:
                ahead = np.cos(np.frombuffer(sweep.angles, "f")) > 0.995
                sweep.ranges = np.where(
                    ahead, np.float32(0.22), np.frombuffer(sweep.ranges, "f")
                ).tobytes()
            *_, command = pipeline.step(sweep, sweep.stamp)
            simulator.drive(sweep.stamp, command.v, command.omega)
            assert command.v > 0 or not 4 < step < 16
        assert command.v == 0 and words in command.reason


def test_the_executor_drives_no_manoeuvre_that_it_does_not_know(config):
    sweep = Sensors(config, box_world().simulator(config, 0), 0).sweep()
    cloud, *_ = Pipeline(config).step(sweep, sweep.stamp)
    for name, period, moves in (
        ("set off straight", 0, True),
        ("stop", 9, False),
        ("leap", 0, False),
    ):
        executor = Executor(config)
        executor.step(cloud, sweep.stamp)
        intent = Intent(cloud.stamp, Manoeuvre((name,), cloud.pose, period), "")
        assert (executor.step(intent, sweep.stamp).v > 0) == moves
