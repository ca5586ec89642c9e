"""The tracker of moving things, against the simulator. Places are complex numbers."""

import cmath
import dataclasses
import math
import random
import statistics

import numpy as np
import pytest

import sidestep
from scenes import ANGLES, PERIOD, box_ranges, box_world
from sidestep.actors.lidar import Lidar
from sidestep.protocol.messages import Command, Sweep
from sidestep.simulation.movers import Resident, Walker
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Post, Wall

RATES = pytest.mark.parametrize("rate", [5.5, 10.0])


def watch(world, seconds, rate=5.5, twist=(0.0, 0.0), preset="alphabot", spoil=None, seed=0):
    """Each scan, with its tracks in the world's frame. `spoil` may change a sweep, or drop it."""
    config = sidestep.load_config(preset, {"lidar.rate": rate})
    simulator, lidar, scans = world.simulator(config, seed), Lidar(config), []
    sensors = Sensors(config, simulator, seed)
    for _ in range(round(seconds * rate)):
        sweep = sensors.sweep()
        x, y, heading = simulator.truth()[1]
        now, turn = sweep.stamp, cmath.rect(1, heading)
        if sweep := spoil(sweep) if spoil else sweep:
            scans.append(cloud := lidar.step(sweep, now))
            cloud.seen = [
                (it, complex(x, y) + complex(it.x, it.y) * turn, complex(it.vx, it.vy) * turn)
                for it in cloud.tracks()
            ]
        lidar.step(Command(*twist, config.ttl, "", now), now)
        simulator.drive(now, *twist)
    return scans


def during(scans, start, end=math.inf):
    chosen = [scan for scan in scans if start <= scan.stamp <= end]
    assert chosen
    return chosen


def ids(scans):
    return {track.id for scan in scans for track in scan.tracks()}


def script(*stops, radius=0.2):
    return Walker(tuple((time, at.real, at.imag) for time, at in stops), radius)


def hall(**more):
    return box_world(5.0, 4.0, 5.0, 4.0, **more)


@RATES
@pytest.mark.parametrize(
    "start, way",
    [(4 + 0.6j, -1), (2 - 2j, 1j), (0.6 + 0.2j, 1), (-1.5 - 2j, 1j)],
    ids=["coming", "crossing", "leaving", "across the seam"],
)
def test_two_legs_make_one_steady_track(rate, start, way):
    end = start + 4.2 * way
    person = Resident(((start.real, start.imag), (end.real, end.imag)))
    scans = watch(hall(resident=(person,)), 3.5, rate)
    assert len(ids(scans)) == 1
    errors = []
    for scan in during(scans, 1.2):
        ((track, place, velocity),) = scan.seen
        assert abs(place - (start + 0.9 * way * scan.stamp)) < 0.2
        assert 0.2 < track.radius < 0.36
        errors.append(abs(velocity - 0.9 * way))
    assert statistics.mean(errors) < 0.2


@RATES
def test_someone_who_steps_into_view_has_a_track_by_the_third_scan(rate):
    scans = watch(hall(walker=(script((3.0, 2 + 1j), (5.0, 2 - 0.8j)),)), 4, rate)
    assert not ids(during(scans, 0, 3)) and during(scans, 3.001)[2].seen


@RATES
def test_someone_who_stops_for_the_robot_and_turns_back_keeps_their_track(rate):
    # The robot bars their way after 2.4 s, and they wait for 5 s.
    scans = watch(hall(resident=(Resident(((3.0, 0.0), (-3.0, 0.0))),)), 10, rate)
    assert len(ids(scans)) == 1
    assert all(abs(scan.seen[0][2]) < 0.25 for scan in during(scans, 3.1, 7.3))
    assert all(abs(scan.seen[0][2] - 0.9) < 0.45 for scan in during(scans, 8.1))


def test_someone_who_stands_for_long_is_furniture_until_they_move_off():
    person = script((0, 2 - 2j), (2, 2 + 0j), (14, 2 + 0j), (17, 2 + 3j))
    scans = watch(hall(walker=(person,)), 16)
    assert all(scan.seen for scan in during(scans, 1, 7.5) + during(scans, 14.7))
    assert not ids(during(scans, 9.3, 14))


def test_the_mover_is_the_nearest_point_of_someone_close_who_is_not_standing():
    person = script((0, 3 + 0j), (2.5, 0.8 + 0j), (9, 0.8 + 0j))
    scans = watch(hall(walker=(person,)), 5)
    assert not any(scan.mover for scan in during(scans, 0, 1.5) + during(scans, 3.3))
    for scan in during(scans, 2, 2.5):
        assert scan.mover == pytest.approx(
            min(scan.points(), key=lambda at: math.hypot(*at)), abs=0.1
        )


def test_a_track_coasts_behind_a_screen_with_growing_errors():
    screen, person = Wall(((1.5, -0.4), (1.5, 0.4))), script((0, 3 - 3j), (6, 3 + 3j))
    world = hall(walker=(person,))
    scans = watch(dataclasses.replace(world, wall=(*world.wall, screen)), 5.5, 10.0)
    assert len(ids(scans)) == 1 and all(scan.seen for scan in during(scans, 1))
    hidden = [scan.tracks()[0].place_error for scan in during(scans, 2.6, 3.4)]
    assert hidden == sorted(hidden) and hidden[-1] > 3 * scans[-1].tracks()[0].place_error


def test_a_track_whose_place_is_seen_empty_is_dropped_soon():
    scans = watch(hall(walker=(script((0, 2 - 2j), (2, 2 + 0j)),)), 4, 10.0)
    assert during(scans, 1.9)[0].seen and not ids(during(scans, 2.6))


def test_a_track_does_not_coast_through_a_wall():
    # They vanish 0.3 m short of the wall, too late for their place to be seen empty for long.
    scans = watch(hall(walker=(script((0, 1.7 + 1j), (3, 4.7 + 1j)),)), 5, 10.0)
    assert during(scans, 2.9)[0].seen and not ids(during(scans, 3.6))


@RATES
def test_chair_legs_do_not_capture_someone_who_brushes_past(rate):
    legs = tuple(Post((x, 1.27), 0.025) for x in (-1.0, -0.6, 0.6, 1.0))
    person = Resident(((-3.0, 1.5), (4.0, 1.5)))
    scans = watch(hall(resident=(person,), post=legs), 7, rate)
    assert len(ids(scans)) == 1
    for scan in during(scans, 1.2):
        assert abs(scan.seen[0][1] - complex(0.9 * scan.stamp - 3, 1.5)) < 0.25


@RATES
@pytest.mark.parametrize("twist", [(0.0, 1.5), (0.15, 0.4), (0.15, -1.0)])
def test_table_legs_do_not_move_as_the_robot_turns(rate, twist):
    draw = random.Random(0)
    places = (cmath.rect(draw.uniform(1.1, 3.5), draw.uniform(-3.2, 3.2)) for _ in range(40))
    legs = tuple(Post((at.real, at.imag), draw.uniform(0.01, 0.04)) for at in places)
    assert not ids(watch(hall(post=legs), 20, rate, twist))


def test_wide_discs_that_pass_through_each_other_keep_their_centres_and_numbers():
    ways = [(9 - 4j, 2j), (9.2 + 4j, -2j)]
    discs = tuple(script((0, at), (9, at + 9 * way), radius=0.5) for at, way in ways)
    world = box_world(14.0, 10.0, 40.0, 10.0, walker=discs)
    scans = watch(world, 3.5, 20.0, (2.0, 0.0), "jackal")
    assert len(ids(scans)) == 2
    for at, way in ways:
        numbers = set()
        for scan in during(scans, 1, 1.6) + during(scans, 2.6):
            track, place, velocity = min(scan.seen, key=lambda it: abs(it[2] - way))
            assert abs(place - (at + way * scan.stamp)) < 0.15 and abs(velocity - way) < 0.3
            assert track.radius == pytest.approx(0.52, abs=0.08)
            numbers.add(track.id)
        assert len(numbers) == 1


def curtain():
    """A metre of cloth before a wall, whose folds billow out at random."""
    draw = random.Random(1)
    return [
        script(*((n / 2, complex(2.9 - draw.uniform(0, 0.45), y)) for n in range(90)), radius=0.1)
        for y in np.arange(-0.5, 0.51, 0.125)
    ]


def fan():
    times = np.arange(0, 45, 0.02)
    return [
        script(*((t, 1.5 + cmath.rect(0.25, 4 * t + blade)) for t in times), radius=0.06)
        for blade in (0, math.pi)
    ]


@RATES
@pytest.mark.parametrize("parts", [curtain, fan])
def test_what_moves_without_going_anywhere_is_soon_left_out_for_good(rate, parts):
    passer = script((30, 0.7 - 2j), (34, 0.7 + 2j))
    scans = watch(box_world(walker=(*parts(), passer)), 40, rate)
    assert not ids(during(scans, 13, 30) + during(scans, 36))
    assert all(scan.seen for scan in during(scans, 30.8, 33.9))


def test_of_too_many_the_nearest_are_tracked_and_all_stay_in_the_scan():
    draw = random.Random(0)

    def stroller():
        places = [complex(draw.uniform(-6, 6), draw.uniform(-6, 6)) for _ in range(9)]
        times = np.cumsum([0, *np.abs(np.diff(places))])
        return script(*zip(times, places, strict=True), radius=0.12)

    world = box_world(7.0, 7.0, 7.0, 7.0, walker=tuple(stroller() for _ in range(70)))
    scans = watch(world, 8, 10.0)
    assert max(len(scan.tracks()) for scan in scans) == 32
    for scan in during(scans, 5):
        distances = [math.hypot(track.x, track.y) for track in scan.tracks()]
        assert len(distances) > 20 and distances == pytest.approx(sorted(distances))
    (bare,) = watch(world, 8, 10.0, spoil=lambda sweep: sweep if sweep.stamp > 7.95 else None)
    assert not bare.tracks() and len(bare.points()) == len(scans[-1].points())


def crossing():
    return hall(walker=(script((0, 2 - 3j), (12, 2 + 3j)),))


def test_a_track_outlasts_lost_and_repeated_sweeps():
    held = []

    def spoil(sweep):
        held.append(held[-1] if 5 < sweep.stamp < 5.6 else sweep.ranges)
        return None if 3 < sweep.stamp < 3.8 else dataclasses.replace(sweep, ranges=held[-1])

    scans = watch(crossing(), 8, spoil=spoil)
    assert len(ids(scans)) == 1
    for scan in during(scans, 2):
        assert abs(scan.seen[0][1] - complex(2, scan.stamp / 2 - 3)) < 0.15


def test_after_a_long_silence_it_starts_afresh():
    scans = watch(crossing(), 9, spoil=lambda sweep: None if 3 < sweep.stamp < 7 else sweep)
    assert not during(scans, 7)[0].seen and len(ids(scans)) == 2 and len(scans[-1].seen) == 1


@pytest.mark.filterwarnings("ignore:the pose from outside")
@pytest.mark.parametrize("given", [None, (5.0, 5.0, 1.0)], ids=["carried", "given a new frame"])
def test_a_jump_of_the_robot_moves_no_walls(config, given):
    lidar, draw = Lidar(config), np.random.default_rng(0)
    for step in range(40):
        walls = {"ahead": 1.0, "left": 4.0, "behind": 2.0} if step >= 20 and not given else {}
        ranges = box_ranges(**walls) * draw.normal(1, 0.003, 360)
        arrays = (np.float32(each).tobytes() for each in (ANGLES, ranges))
        sweep = Sweep(*arrays, step * PERIOD, 0.0, given if step >= 20 else None)
        cloud = lidar.step(sweep, sweep.stamp)
        assert cloud.tracks() == []
    assert cloud.carries == (not given)
