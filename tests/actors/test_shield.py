"""The shield in the running stack."""

import dataclasses
import math
from array import array

import numpy as np
import pytest

import sidestep
from scenes import ANGLES, PERIOD, box_ranges, box_world, drive, feed
from sidestep import _core
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.protocol.messages import Intent, Sweep, Truth, Velocity
from sidestep.scans import read_scans
from sidestep.settings.clearance import shield_distance
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.movers import Walker
from sidestep.simulation.world import Box, Post
from sidestep.studies import hostile

OBLONG = [[0.19, 0.1], [-0.19, 0.1], [-0.19, -0.1], [0.19, -0.1]]
PASSIVE = {"shield.level": "passive", "shield.obstacle_speed": 0.4}


class Driver:
    """The lidar and the executor, with a planner that asks for whatever velocity it is told to."""

    def __init__(self, overrides=None):
        self.config = sidestep.load_config("alphabot", overrides)
        self.lidar, self.executor = Lidar(self.config), Executor(self.config)

    def ask(self, sweep, v, omega):
        self.executor.step(self.lidar.step(sweep, sweep.stamp), sweep.stamp)
        intent = Intent(sweep.stamp, Velocity(v, omega, may_edge=True), "asked")
        command = self.executor.step(intent, sweep.stamp)
        self.lidar.step(command, sweep.stamp)
        return command

    def see(self, ranges, v, omega, stamp=0.0):
        sweep = Sweep(_core.float_bytes(ANGLES), _core.float_bytes(ranges), stamp, 0.0, (0, 0, 0))
        return self.ask(sweep, v, omega)

    def run(self, world, *legs, seed=0):
        """Each leg is a time, a speed and a turn rate. Returns the commands and the final truth."""
        simulator, commands = world.simulator(self.config, seed), []
        for seconds, v, omega in legs:
            for _ in range(round(seconds / PERIOD)):
                commands.append(self.ask(Sweep(*simulator.sweep()), v, omega))
                simulator.drive(commands[-1].stamp, commands[-1].v, commands[-1].omega)
        return commands, Truth(*simulator.truth())


def with_point(distance, bearing=0.0, half_width=0.05):
    return np.where(abs(ANGLES - bearing) < half_width, distance, box_ranges())


# Faults that people have met in other stacks.


def test_when_the_scans_stop_so_does_the_robot():
    driver = Driver()
    command, motor = driver.see(box_ranges(), 0.15, 0), Motor(driver.config)
    assert motor.step(command, 0.0).v == 0.15
    assert motor.deadline < 2 * PERIOD
    # Nor can a planner keep it going with new intents on the old scan.
    late = driver.executor.step(
        Intent(0.0, Velocity(0.15, 0, may_edge=True), "on"), motor.deadline + 0.01
    )
    assert (late.v, late.limit, late.reason) == (0, "stale", "stopped: the scan is stale")


@pytest.mark.parametrize("distance", [0.02, 0.1, 0.15])
def test_a_point_already_inside_the_footprint_is_not_stepped_over(distance):
    driver = Driver({"lidar.rate": 1, "lidar.min_range": 0.01, "robot.max_speed": 1})
    command = driver.see(with_point(distance), 1.0, 0)
    assert (command.v, command.reason) == (0, "blocked: something is too near ahead")
    assert math.hypot(*command.obstacle) == pytest.approx(distance)


def test_a_rectangle_does_not_turn_into_a_point_in_its_swept_area():
    world = box_world(post=(Post((0.0, 0.19), 0.015),))
    commands, truth = Driver({"robot.footprint": OBLONG}).run(world, (10, 0, 0.3))
    assert (commands[0].omega, commands[-1].limit, truth.collisions) == (0.3, "obstacle", 0)
    assert 0.3 < truth.pose[2] < math.acos(0.115 / 0.19)


@pytest.mark.parametrize("bearing", np.linspace(-math.pi, math.pi, 12, endpoint=False))
@pytest.mark.parametrize("thin", [True, False])
def test_a_robot_that_starts_too_near_something_gets_away(bearing, thin):
    def at(distance):
        return distance * math.cos(bearing), distance * math.sin(bearing)

    near = (
        {"post": (Post(at(0.17), 0.015),)}
        if thin
        else {"box": (Box(at(0.255), (0.2, 1), bearing),)}
    )
    _, truths = drive(box_world(**near), 15)
    assert truths[-1].clearance > 0.15
    assert math.hypot(*truths[-1].pose[:2]) > 0.8


def test_at_the_other_levels_it_waits_and_says_why():
    wheels, truths = drive(box_world(ahead=0.3), 10, PASSIVE)
    assert {told.reason for told in wheels} == {"blocked: something is too near ahead"}
    assert truths[-1].pose == (0, 0, 0)


def test_a_turn_inside_the_dead_band_times_out_and_is_not_called_done():
    wheels, truths = drive(box_world(ahead=0.28), 6, {"robot.max_turn_rate": 0.04})
    assert "turn timed out" in wheels[-1].reason
    assert not any(told.v for told in wheels)
    assert truths[-1].pose == (0, 0, 0)


def test_a_post_that_slips_inside_the_minimum_range_is_still_there():
    commands, truth = Driver({"robot.radius": 0.07}).run(
        box_world(post=(Post((0.25, 0), 0.015),)), (30, 0.15, 0)
    )
    # At the very edge of what is safe, the shield may allow a speed that is too low to move it.
    assert max(command.v for command in commands[-100:]) < 0.01 and not truth.collisions
    assert 0.09 < truth.clearance < 0.13


def test_a_post_that_moves_into_the_blind_zone_keeps_the_robot_from_driving_at_it(config):
    scans = [with_point(0.2), with_point(0.16), *[with_point(0.0, half_width=0.15)] * 60]
    driver = Driver()
    speeds = [driver.see(scan, 0.15, 0, index * PERIOD).v for index, scan in enumerate(scans)]
    assert not any(speeds[1:])
    assert not any(command.v for command in feed(sidestep.Navigator(config), scans[:6]))


def test_the_robots_own_posts_can_be_masked():
    bearings = [0.6, -0.6, 2.5, -2.5]
    ranges = np.min([with_point(0.155, bearing) for bearing in bearings], axis=0)
    mask = [[bearing - 0.06, bearing + 0.06] for bearing in bearings]
    for overrides, speed in [({}, 0), ({"lidar.mask": mask}, 0.15)]:
        navigator = sidestep.Navigator(sidestep.load_config("alphabot", overrides))
        assert feed(navigator, [ranges] * 3)[-1].v == speed
    # A sector may cross the back, and what lies outside it is still seen.
    back = {"lidar.mask": [[3.0, -3.0]]}
    assert Driver(back).see(with_point(0.155, 3.1, 0.03), -0.1, 0).limit is None
    assert Driver(back).see(with_point(0.155), 0.1, 0).v == 0


# Unknown is not free.


@pytest.mark.parametrize(
    "overrides",
    [{"lidar.min_range": 0.45}, {"lidar.min_range": 0.25}, {"lidar.mount": [0.05, 0, 0]}],
)
def test_a_wall_that_reads_as_too_close_is_not_driven_into(overrides):
    driver = Driver(overrides)
    simulator = box_world(ahead=0.8).simulator(
        dataclasses.replace(
            driver.config, lidar=dataclasses.replace(driver.config.lidar, min_range=0)
        ),
        0,
    )
    for _ in range(150):
        angles, ranges, stamp, duration = simulator.sweep()
        ranges = np.frombuffer(ranges, np.float32)
        ranges = np.where((ranges > 0) & (ranges < driver.config.lidar.min_range), -np.inf, ranges)
        command = driver.ask(Sweep(angles, _core.float_bytes(ranges), stamp, duration), 0.15, 0)
        simulator.drive(stamp, command.v, command.omega)
    truth = Truth(*simulator.truth())
    assert (truth.collisions, truth.distance > 0.3) == (0, True)


def test_among_people_the_robot_needs_to_see_all_round():
    half = {**PASSIVE, "sim.field_of_view": math.pi}
    assert drive_distance(box_world(), half) == 0
    assert drive_distance(box_world(), {**half, "shield.trust_blind_spots": True}) > 0.5


def test_a_long_tail_is_not_swung_into_what_a_front_facing_scanner_never_saw():
    tailed = {
        "robot.footprint": [[0.1, 0.1], [-0.3, 0.1], [-0.3, -0.1], [0.1, -0.1]],
        "tasks.d_safe": 0.32,
        "tasks.d_min": 0.4,
        "sim.field_of_view": math.pi,
    }
    beside = Box((-0.25, -0.25), (0.2, 0.2))
    commands, truth = Driver(tailed).run(box_world(box=(beside,)), (10, 0, 1.5))
    assert (commands[-1].limit, truth.collisions) == ("unseen", 0)
    # Once it has driven over some ground it can turn, and so roam.
    _, truths = drive(box_world(ahead=1.5), 60, tailed)
    assert (truths[-1].collisions, truths[-1].distance > 6) == (0, True)


@pytest.mark.parametrize("ranges", [np.zeros(360), np.full(360, np.nan)])
def test_a_covered_scanner_stops_the_robot(config, ranges):
    navigator = sidestep.Navigator(config)
    commands = [
        *feed(navigator, [box_ranges(), ranges]),
        navigator.step(sidestep.Scan([], [], 0.4)),
    ]
    for command in commands[1:]:
        assert (command.v, command.omega, command.limit) == (0, 0, "covered")
        assert command.reason.startswith("blocked: the scanner sees nothing")


@pytest.mark.parametrize("beyond_range", [0, 100, 350])
@pytest.mark.parametrize(("per_radian", "per_metre"), [(180 / math.pi, 1), (1, 1000), (1, 100)])
def test_a_scan_in_other_units_stops_the_robot(config, per_radian, per_metre, beyond_range):
    ranges = box_ranges(ahead=0.4)
    ranges[np.argsort(abs(ANGLES - 3))[:beyond_range]] = np.inf
    command = sidestep.Navigator(config).step(
        sidestep.Scan(ANGLES * per_radian, ranges * per_metre)
    )
    assert (command.v, command.omega, command.limit) == (0, 0, "covered")


def test_a_fast_robot_can_always_stop_within_its_scanners_range():
    overrides = {"robot.max_speed": 2, "lidar.max_range": 2, "sim.pose": "exact"}
    wheels, truths = drive(box_world(ahead=12), 15, overrides)
    assert (truths[-1].collisions, truths[-1].distance > 8) == (0, True)
    assert any("more room than the scanner sees" in told.reason for told in wheels)


def test_nothing_in_range_is_free(config):
    assert feed(sidestep.Navigator(config), [np.full(360, np.inf)])[0].v == 0.15


def test_a_large_hall_of_zeros_needs_the_rule_relaxed():
    hall, zeros = box_world(20, 20, 20, 20), {"sim.far_zeros": True}
    assert drive_distance(hall, zeros) == 0
    assert drive_distance(hall, {**zeros, "shield.dark_sector": 7}) > 0.5
    assert drive_distance(hall, {}) > 0.5


def drive_distance(world, overrides):
    _, truths = drive(world, 5, overrides)
    return truths[-1].distance


def test_the_robot_turns_away_from_a_dark_sector_and_drives_on():
    # The scanner's range is far less than its settings say, so the far end of this room is dark.
    really = {"sim.far_zeros": True, "lidar.max_range": 2.5}
    wheels, truths = drive(box_world(ahead=9, left=1.5, behind=2, right=1.5), 8, really=really)
    assert wheels[0].v == 0 != wheels[0].omega
    assert truths[-1].pose[0] < -0.4


def test_a_scanner_that_is_dark_in_front_whichever_way_it_faces_ends_blocked():
    wheels, truths = drive(box_world(), 40, {"lidar.mask": [[-0.8, 0.8]]})
    assert any(told.reason.startswith("blocked: every way") for told in wheels)
    assert math.hypot(*truths[-1].pose[:2]) < 0.01


@pytest.mark.parametrize("name", ["record_measurments_out.txt", "single_scan.csv"])
def test_the_zeros_of_real_scans_are_dropouts_in_every_direction(config, data, name):
    for index, record in enumerate(read_scans(data / "scans/rplidar" / name, config)):
        # The room is moved out of the way, since only the pattern of zeros is in question.
        far = _core.float_bytes([3.0 * (reading > 0) for reading in array("f", record.ranges)])
        for yaw in np.arange(index % 3, 12, 3) * math.tau / 12:
            driver = Driver({"lidar.mount": [0, 0, yaw]})
            assert driver.ask(Sweep(record.angles, far, 0, 0), 0.15, 0).limit is None


def test_a_front_facing_scanner_reverses_only_over_ground_that_it_saw():
    half = {"sim.field_of_view": math.pi}
    commands, truth = Driver(half).run(box_world(), (3, -0.15, 0))
    assert (commands[-1].limit, truth.distance) == ("unseen", 0)
    commands, truth = Driver({**half, "shield.memory": 20}).run(
        box_world(), (5, 0.15, 0), (10, -0.15, 0)
    )
    assert commands[-1].limit == "unseen"
    assert 0.1 < truth.pose[0] < 0.3


# It must not be in the way either.


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "shape", [{}, {"robot.footprint": [[0.15, 0.14], [-0.15, 0.14], [-0.15, -0.14], [0.15, -0.14]]}]
)
def test_a_door_ten_centimetres_wider_than_the_robot_does_not_slow_it(seed, shape):
    jambs = tuple(Box((0.6, side * 1.19), (0.12, 2.0)) for side in (1, -1))
    # Nobody steers here, so the robot must not veer into the frame.
    commands, truth = Driver({**shape, "sim.veer": 0}).run(
        box_world(box=jambs), (9, 0.15, 0), seed=seed
    )
    assert {command.limit for command in commands} == {None}
    assert truth.pose[0] > 1


@pytest.mark.parametrize("level", ["static", "passive", "friendly"])
def test_the_planner_keeps_the_distance_that_the_level_demands(level):
    overrides = {"shield.level": level}
    wheels, truths = drive(
        load_world("room", 2) if level == "static" else box_world(), 120, overrides
    )
    assert not [
        told.reason for told in wheels if "shield" in told.reason or "blocked:" in told.reason
    ]
    assert truths[-1].distance > 12
    if level != "static":
        assert (
            truths[-1].clearance
            > shield_distance(sidestep.load_config("alphabot", overrides)) - 0.03
        )


def test_a_level_that_needs_more_range_than_the_scanner_has_is_refused(cli):
    cli("sim", "--set=shield.level=passive", "--set=shield.obstacle_speed=30").assert_refused(
        "shield.obstacle_speed", "lidar.max_range"
    )


def test_waiting_for_someone_does_not_time_a_turn_out():
    visit = Walker(((0.5, -0.45, 0.0), (9.0, -0.45, 0.0)), radius=0.1)
    wheels, truths = drive(box_world(ahead=0.72, walker=(visit,)), 16, PASSIVE)
    reasons = [told.reason for told in wheels]
    assert reasons[0].startswith("turning")
    assert reasons[40].startswith("blocked: something is too near")
    assert not any("timed out" in reason for reason in reasons)
    assert truths[-1].distance > 0.5


# Samples of the long campaigns.


def test_a_hostile_planner_collides_only_without_the_shield(cli):
    (result,) = cli("study", "hostile", "--runs", 60, "--json").json
    for figures in result.values():
        assert figures["collided"] == 0
        assert figures["collided with no shield"] > 30
        assert figures["mean distance"] > 0.5
    assert result["ahead"]["collided at the static level"] > 5
    assert result["friendly"]["touched at rest"] == 0 < result["passive"]["touched at rest"]


@pytest.mark.parametrize("seed", [62, 720])
def test_someone_at_the_blind_zone_does_not_drag_the_pose_and_the_memory_with_it(config, seed):
    assert hostile.episode(config, "passive", True, seed).collisions == 0


def test_among_three_walkers_the_robot_gets_about(cli):
    (result,) = cli("study", "people", "--runs", 6, "--json").json
    assert result["passive"]["collisions"] == 0 < result["passive"]["touched at rest"]
    assert result["passive"]["least distance"] >= 4


def test_among_real_pedestrians_the_robot_is_at_rest_at_every_contact(cli, data):
    (result,) = cli(
        "study", "people", data / "pedestrians/crowds_zara02.txt", "--runs", 4, "--json"
    ).json
    assert result["passive"]["collisions"] == 0 < result["passive"]["touched at rest"]
    assert result["passive"]["mean distance"] > 1
