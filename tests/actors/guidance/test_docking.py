"""Headings, the dock and the battery, judged from true poses."""

import dataclasses
import math
import random

import pytest

import sidestep
from scenes import Robot, box_world
from sidestep import _core
from sidestep.actors.control.dock_guard import DockGuard
from sidestep.actors.control.primitives import Move
from sidestep.actors.guidance.battery import Gauge, charge_of
from sidestep.actors.mapper import Mapper
from sidestep.common.poses import between, then
from sidestep.emulation.household import settle_in
from sidestep.home.dock import read_dock
from sidestep.plugins import Feedback
from sidestep.protocol.jobs import Job, Request
from sidestep.protocol.messages import Intent, Velocity, Wheels
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.errands import Errands
from sidestep.simulation.world import Box, Post
from sidestep.studies.docking import generate_corner

REMEMBER, DOCK = Job(task="remember_dock"), Job(task="dock")


class Home:
    """A robot that has been taught its dock. Its points are given in the world's frame."""

    def __init__(self, *, is_tail_in=False, is_taught=True, **settings):
        usual = {"robot.max_speed": 0.3, "sim.battery": 1000.0, "goal.patience": 10.0}
        self.config = sidestep.load_config("alphabot", usual | settings)
        corner = generate_corner(random.Random(0), self.config.robot.reach)
        self.corner = corner._replace(is_tail_in=is_tail_in)
        self.robot = Errands(self.config, self.corner.world(self.corner.place), 0)
        if is_taught:
            assert self.robot.do(REMEMBER, 10).cause == "done"

    def job(self, x, y, **more):
        return Job(point=between(self.corner.place, (x, y, 0))[:2], **more)

    def leave(self):
        assert self.robot.do(self.job(2.5, 2), 60).cause == "done"

    def change(self, *posts, **fields):
        world = self.corner.world(self.robot.truth.pose, *posts)
        self.robot.wake_in(dataclasses.replace(world, **fields), 0)

    @property
    def miss(self):
        return math.dist(self.corner.place[:2], self.robot.truth.pose[:2])

    @property
    def status(self):
        return self.robot.pipeline.queue.status


@pytest.mark.parametrize("is_tail_in", [False, True])
@pytest.mark.parametrize("level", ["static", "ahead"])
def test_it_leaves_its_dock_and_comes_back(level, is_tail_in):
    home = Home(is_tail_in=is_tail_in, **{"shield.level": level})
    assert home.status.is_docked
    home.leave()
    assert not home.status.is_docked
    assert home.robot.do(DOCK, 120).reason == "docked, and charging"
    assert (home.miss < 0.015, home.robot.collisions, home.status.is_docked) == (True, 0, True)


@pytest.mark.parametrize(
    ("fields", "cause"), [({"box": ()}, "no_dock"), ({"dock": None}, "not_charging")]
)
def test_a_dock_that_has_gone_or_is_dead_leaves_the_robot_parked_nearby(fields, cause):
    home = Home()
    home.leave()
    home.change(**fields)
    assert home.robot.do(DOCK, 200).cause == cause
    assert (0.25 < home.miss < 0.8, home.robot.collisions) == (True, 0)


def test_a_leg_to_one_side_does_not_bar_a_robot_that_is_off_the_docks_line():
    home = Home(**{"shield.level": "ahead"})
    home.leave()
    start = then(home.corner.place, (-0.66, -0.14, 0.0))
    leg = Post(then(home.corner.place, (-0.3, 0.36, 0.0))[:2], 0.03)
    assert home.robot.do(home.job(*start[:2]), 60).cause == "done"
    home.change(leg)
    assert home.robot.do(DOCK, 120).cause == "done"


@pytest.mark.parametrize("shift", [0.12, -0.2, 0.3])
def test_large_furniture_that_has_slid_along_the_wall_does_not_mislead_it(shift):
    home = Home(is_taught=False)

    def furnished(aside, start):
        spots = (then(home.corner.place, (-1.2, side + aside, 0.0)) for side in (-0.85, 0.85))
        bare = home.corner.world(start)
        sofas = (Box(spot[:2], (2.0, 0.3), spot[2]) for spot in spots)
        return dataclasses.replace(bare, box=(*bare.box, *sofas))

    home.robot.wake_in(furnished(0.0, home.corner.place), 0)
    assert home.robot.do(REMEMBER, 10).cause == "done"
    dock, place = home.robot.pipeline.queue.orders.dock, (-0.55, 0.0, 0.0)
    robot = Errands(home.config, furnished(shift, then(home.corner.place, place)), 0)
    robot.pipeline.ask(Request(0.0, "pause"))
    finder = _core.DockFinder(home.config, dock)
    for _ in range(20):
        robot.step()
        seen, is_dock_seen = finder.observe(robot.cloud, place)
    assert is_dock_seen and math.dist(seen[:2], place[:2]) < 0.02


def test_a_robot_that_was_taught_no_dock_says_so():
    assert Home(is_taught=False).robot.do(DOCK, 5).cause == "no_dock"


def drive_regardless(home, speed):
    """Takes the planner's place, and drives straight on for a while."""
    planner = home.robot.pipeline.planner
    planner._plan = lambda scan, _: Intent(scan.stamp, Velocity(speed, 0.0), "regardless")
    home.robot.wait(15)


def backed_off(**settings):
    home = Home(**{"sim.veer": 0.0} | settings)
    planner = home.robot.pipeline.planner
    planner._plan = lambda scan, _: Intent(scan.stamp, Velocity(-0.05, 0.0), "regardless")
    home.robot.wait(9)
    assert home.miss > 0.35
    return home


@pytest.mark.parametrize("level", ["static", "ahead", "passive"])
def test_the_shield_lets_only_a_crawl_close_on_the_dock(level):
    crawling, hurrying = (backed_off(**{"shield.level": level}) for _ in range(2))
    drive_regardless(crawling, 0.05)
    drive_regardless(hurrying, 0.1)
    assert crawling.miss < 0.04 and hurrying.robot.collisions == 0
    assert hurrying.miss > crawling.miss or level == "static"


@pytest.mark.parametrize("gap", [0.05, 0.1, 0.2])
def test_a_foot_in_front_of_the_dock_stops_any_planner(gap):
    home = backed_off()
    dock = home.corner.dock
    home.change(Post(then((*dock.centre, dock.angle), (dock.size[0] / 2 + gap, 0, 0))[:2], 0.04))
    drive_regardless(home, 0.05)
    assert (home.robot.collisions, home.miss > gap) == (0, True)


def test_the_exception_minds_a_faster_command_that_is_still_driving_the_wheels():
    home = backed_off()
    drive_regardless(home, 0.0)
    leg = then(home.robot.truth.pose, (home.config.robot.reach + 0.1, 0.08, 0))
    home.change(Post(leg[:2], 0.02))
    home.robot.wait(1.0)
    cloud, crawl, verdicts = home.robot.cloud, Move(0.05, 0.0, ""), []
    for before in 0.0, 0.3:
        shield = _core.Shield(home.config)
        shield.record(before, 0.0, cloud.stamp - 0.1)
        guard = DockGuard(home.config, shield)
        guard.take(home.robot.pipeline.queue.orders.dock)
        guard.observe(cloud, crawl)
        verdicts.append(guard.allows(crawl, cloud.stamp))
    assert verdicts == [True, False]


def test_a_sample_of_the_dockings(cli):
    pytest.importorskip("mujoco", reason="needs MuJoCo, from the physics extra")
    (result,) = cli("study", "docking", "--runs=1", "--json").json
    assert [row["and well"] for row in result.values()] == [1, 1, 1, 0]
    assert result["foot in the way"]["said blocked"] == 1
    assert all(row["worst heading"] < 5 and not row["collisions"] for row in result.values())


def test_a_place_has_the_robot_face_its_heading_unless_the_job_has_its_own():
    home = Home(is_taught=False, regions={"desk": {"centre": [-2, 0], "heading": 1.0}})
    for job, heading in (Job(place="desk"), 1.0), (Job(place="desk", heading=-2.0), -2.0):
        assert home.robot.do(job, 60).cause == "done"
        assert abs(between(home.corner.place, home.robot.truth.pose)[2] - heading) < math.radians(5)


def test_the_command_line_takes_a_heading(cli):
    outcome = cli("sim", "--goal=0.5,0", "--heading=2")
    assert (outcome.status, "turning to its heading" in outcome.out) == (0, True)


def test_it_breaks_off_a_mission_to_charge_and_carries_on_where_it_was():
    regions = {"a": {"centre": [-3, 0.5]}, "b": {"centre": [-1, -0.5]}}
    home = Home(regions=regions, **{"sim.battery": 60.0})
    robot, least, was_low = home.robot, 1.0, False
    robot.pipeline.ask(Request(0.0, "go", Job(mission="; ".join(["reach(a); reach(b)"] * 15))))
    while robot.pipeline.queue.orders.jobs and robot.clock < 2000:
        robot.step()
        least, was_low = min(least, robot.charge), was_low or home.status.battery.is_low
    assert (robot.pipeline.queue.orders.last.cause, was_low) == ("done", True)
    assert (least > 0.05, 55 < robot.distance < 100) == (True, True)


def test_a_robot_with_no_job_goes_home_before_it_is_flat_unless_it_is_paused():
    home = Home(**{"sim.battery": 60.0})
    home.leave()
    home.robot.pipeline.ask(Request(0.0, "pause"))
    home.robot.charge = 0.15
    home.change()
    home.robot.wait(10)
    assert (home.status.battery.is_low, home.miss > 2) == (True, True)
    home.robot.pipeline.ask(Request(0.0, "resume"))
    home.robot.wait(45)
    assert home.status.battery.is_charging


def test_a_job_that_no_battery_could_finish_fails():
    home = Home(**{"sim.battery": 25.0})
    ending = home.robot.do(home.job(2.5, 2, stay=10_000), 2000)
    assert (ending.cause, home.status.is_docked) == ("battery", True)


def test_with_no_dock_it_warns_and_then_parks_by_a_wall():
    home = Home(is_taught=False, **{"sim.battery": 100.0, "sim.charge": 0.19})
    home.change(dock=None)
    home.leave()
    assert home.status.battery.is_low
    assert home.robot.do(Job(task="roam"), 200).cause == "battery"
    x, y, _ = home.robot.truth.pose
    assert home.corner.world((x, y, 0)).geometry().clearance(x, y) < 0.5
    before = home.robot.distance
    assert home.robot.do(home.job(2.5, 2), 10).cause == "battery"
    assert home.robot.distance - before < 0.01


def test_it_learns_what_a_metre_and_a_minute_cost_from_whole_percentages():
    gauge, charge = Gauge(sidestep.load_config()), 1.0
    for scan in range(20_000):
        speed = 0.15 * (scan // 2000 % 2)
        charge -= 0.2 * (speed / 500 + 1 / 20_000)
        gauge.observe(
            Wheels(speed, 0, "", None, feedback=Feedback(charge=round(charge, 2))), scan / 5
        )
    assert gauge.cost(500, 0) == pytest.approx(1, rel=0.1)
    assert gauge.cost(0, 20_000) == pytest.approx(1, rel=0.2)


def test_volts_give_a_charge_only_with_their_range():
    config = sidestep.load_config("alphabot", {"motor.volts": [6, 8]})
    assert [charge_of(config, Feedback(battery=volts)) for volts in (5, 6.5, 9)] == [0, 0.25, 1]
    assert charge_of(sidestep.load_config(), Feedback(battery=7)) is None


def test_the_demo_has_a_dock_that_a_later_run_finds_and_a_damaged_one_is_named(tmp_path):
    world = load_world("home")
    settle_in(tmp_path)
    path = str(tmp_path / "home.yaml")
    config = sidestep.load_config("home", {"map.file": path})
    elsewhere = dataclasses.replace(world, starts={"hall": world.start("hall")})
    robot = Errands(config, elsewhere, 0, Mapper(config, keeps_files=True))
    assert robot.do(DOCK, 200).reason == "docked, and charging"

    (tmp_path / "home.dock").write_bytes(b"\x93nonsense")
    with pytest.raises(sidestep.InputError, match="teach the dock again"):
        read_dock(config)


def test_a_sample_of_the_marathon(cli, data):
    arguments = "--config=home", "--set=sim.battery=60", "--runs=1", "--metres=70", "--json"
    (result,) = cli("study", "marathon", data / "homes/home02.yaml", *arguments).json
    assert result["done"] == result["jobs"] > 3 and result["charges"] >= 1
    assert (result["collisions"], result["least charge"] > 0) == (0, True)


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_a_navigator_with_no_map_charges_on_a_dock_that_its_scanner_looks_over(planner):
    robot = Robot(box_world(ahead=0.3, behind=4.0), {"robot.max_speed": 0.3, "planner": planner})
    navigator, charges, driven = robot.navigator, [0.5], 0.0

    def feedback():
        nonlocal driven
        truth = robot.truth
        is_charging = math.hypot(*truth.pose[:2]) < 0.02
        change = 0.005 if is_charging else (driven - truth.distance) / 50
        charges.append(min(1.0, charges[-1] + change))
        driven = truth.distance
        return Feedback(charge=charges[-1], is_charging=is_charging)

    navigator.add(task="remember_dock")
    for point in [(-3, 2), (-3, -2)] * 8:
        navigator.add(point=point)
    robot.run(1000, feedback)
    assert {job["state"] for job in navigator.status()["jobs"]} == {"reached"}
    assert (min(charges) > 0.05, max(charges) > 0.9, robot.truth.collisions) == (True, True, 0)


def test_a_planner_that_restarts_just_short_of_the_dock_does_not_take_that_for_docked():
    home = Home(**{"sim.battery": None})
    home.leave()
    robot = home.robot
    robot.pipeline.ask(Request(robot.clock, "go", DOCK))
    while home.miss > 0.1:
        robot.step()
    robot.pipeline.restart("planner", robot.clock)
    robot.step()
    assert not home.status.is_docked
    assert robot.do(DOCK, 60).cause == "done" and home.miss < 0.015


@pytest.mark.parametrize("has_dock", [True, False])
def test_it_finds_its_dock_once_the_furniture_round_that_has_gone(has_dock):
    home = Home(is_taught=False)
    place = home.corner.place
    spots = [then(place, (-0.45, side, 0.0)) for side in (-0.3, 0.3)]
    alcove = tuple(Box(spot[:2], (1.4, 0.04), spot[2]) for spot in spots)
    bare = home.corner.world(place)
    home.robot.wake_in(dataclasses.replace(bare, box=(*bare.box, *alcove)), 0)
    assert home.robot.do(REMEMBER, 10).cause == "done"

    guess = -0.55, 0.0, 0.0
    later = home.corner.world(then(place, guess))
    robot = Errands(home.config, later if has_dock else dataclasses.replace(later, box=()), 0)
    robot.pipeline.ask(Request(0.0, "pause"))
    finder = _core.DockFinder(home.config, home.robot.pipeline.queue.orders.dock)
    for _ in range(10):
        robot.step()
        seen, is_dock_seen = finder.observe(robot.cloud, guess) or (None, False)
    assert is_dock_seen == has_dock
    assert not has_dock or math.dist(seen[:2], guess[:2]) < 0.02
