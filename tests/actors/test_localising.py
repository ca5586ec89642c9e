"""Keeping the robot's place on a map that is out of date."""

import shutil

import numpy as np
import pytest

import sidestep
from sidestep import _core
from sidestep.actors.walls import MOST_POINTS, walls_in
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.simulation import arrival
from sidestep.studies import moved


@pytest.mark.parametrize(
    ("kind", "case"), [("halls", "carried along"), ("flats", "furniture moved")]
)
def test_it_arrives_after_it_or_the_furniture_has_been_moved(config, kind, case):
    for seed in range(1, 3):
        trip = moved.trip(config, (), kind, case, seed)
        assert arrival.has_arrived(trip) and not trip.mistaken


@pytest.mark.parametrize(
    ("case", "seed"),
    [
        ("furniture moved", 1021),
        ("furniture moved, start unknown", 1044),
        # In these two the robot is in a doorway, in line with the other rooms' doorways.
        ("furniture moved", 2031),
        ("furniture moved", 2049),
    ],
)
def test_it_stays_in_its_room_though_the_next_one_now_fits_a_little_better(config, case, seed):
    trip = moved.trip(config, (), "alike rooms", case, seed)
    assert not trip.mistaken and (trip.outcome != "reached" or arrival.has_arrived(trip))


def test_it_gives_up_a_room_that_only_its_furniture_spoke_for():
    # At this speed, its way leads to where the wrong room fits best for a while.
    config = sidestep.load_config(overrides={"robot.max_speed": 0.157})
    trip = moved.trip(config, (), "alike rooms", "furniture moved, start unknown", 3007)
    assert 0 < trip.mistaken < 6 and (trip.outcome == "unsure" or arrival.has_arrived(trip))


@pytest.mark.parametrize("case", ["furniture moved", "a third unmapped", "another's map"])
def test_in_a_real_home_it_arrives_unless_the_map_is_anothers(config, data, case):
    homes = tuple(read_grid(data / f"homes/home0{number}.yaml") for number in (2, 6))
    trip = moved.trip(config, homes, "homes", case, 0)
    assert arrival.has_arrived(trip) == (case != "another's map") and not trip.mistaken


def test_the_study_refuses_a_folder_without_two_maps(cli, data, tmp_path):
    for suffix in "yaml", "png":
        shutil.copy(data / f"homes/home01.{suffix}", tmp_path)
    cli("study", "moved", tmp_path).assert_refused("at least two maps")


def test_a_large_maps_rim_is_traced_once_and_thinned_evenly(monkeypatch):
    cells = np.full((1500, 1500), FREE, np.uint8)
    cells[::20] = WALL
    calls, rim = [], _core.rim
    monkeypatch.setattr(_core, "rim", lambda *given: calls.append(given) or rim(*given))
    walls = walls_in(Grid(cells.tobytes(), 1500, 0.05, (0.0, 0.0, 0.0)))
    x, y = np.frombuffer(walls.points, "f").reshape(-1, 2).T
    assert len(calls) == 1 and MOST_POINTS / 4 < len(x) <= MOST_POINTS
    assert np.histogram2d(x, y, 25)[0].min() > 0
