"""People on two legs, DynaBARN's discs, and the studies among them."""

import json
import math

import numpy as np
import pytest

from sidestep import load_config
from sidestep.home.reading import read_grid
from sidestep.simulation.catalogue import load_world
from sidestep.studies import residents

# The robot stands at the origin, in the middle of the route.
HALL = "starts.a = [0, 0, 0]\n[[resident]]\nroute = [[-3, 0], [3, 0]]\n"


def stand_for(seconds, config, folder, text):
    (folder / "hall.toml").write_text(text)
    simulator = load_world(folder / "hall.toml").simulator(config, 0)
    for _ in range(round(seconds * config.lidar.rate)):
        simulator.sweep()
    return simulator


def nearest(simulator):
    ranges = np.frombuffer(simulator.sweep()[1], np.float32)
    return ranges[ranges > 0].min()


def test_a_resident_waits_for_the_robot_and_then_turns_back(config, tmp_path):
    simulator = stand_for(7.5, config, tmp_path, HALL + "patience = 3")
    assert simulator.held_up() == pytest.approx(3, abs=0.05)
    assert simulator.truth()[3:5] == (0, 0) and 2 < nearest(simulator) < 3.2


def test_one_who_does_not_yield_walks_through_it(config, tmp_path):
    simulator = stand_for(6, config, tmp_path, HALL + "yields = false")
    assert simulator.held_up() == 0 < simulator.truth()[4]


@pytest.mark.parametrize("route", ["[]", "[[1, 1]]", "[[1, 1], [nan, 2]]"])
def test_a_route_needs_two_points(cli, tmp_path, route):
    (tmp_path / "hall.toml").write_text(f"starts.a = [0, 0, 0]\n[[resident]]\nroute = {route}")
    cli("sim", tmp_path / "hall.toml").assert_refused("route")


def test_a_route_of_no_length_is_someone_standing(config, tmp_path):
    text = "starts.a = [0, 0, 0]\n[[resident]]\nroute = [[2, 0], [2, 0]]"
    assert 1.8 < nearest(stand_for(3, config, tmp_path, text)) < 2


def test_an_errand_is_the_same_whoever_is_at_home(data):
    home = read_grid(data / "homes/home02.yaml")
    (empty, way), (busy, same) = (residents.scene(home, 0.2, n, True, 5) for n in (0, 3))
    assert (way, empty.starts) == (same, busy.starts)
    assert [len(world.resident) for world in (empty, busy)] == [0, 3]
    assert all(math.dist(each.route[0], way.places[0]) > residents.APART for each in busy.resident)


def test_alone_it_takes_a_little_longer_than_the_shortest_way(data):
    homes = (read_grid(data / "homes/home02.yaml"),)
    trip = residents.trip(load_config(), homes, 0, True, 0)
    assert (trip.outcome, trip.collisions, trip.held_up) == ("reached", 0, 0)
    assert 0.95 < trip.slowness < 1.6


def test_any_contact_ends_a_crossing_of_dynabarn(cli, tmp_path):
    aside, onto = [[0, 0, 8], [50, 5, 8]], [[0, 10, 1], [0.5, 10.8, 0], [50, 10.8, 0]]
    worlds = [
        {"id": number, "level": level, "radius": 0.5, "obstacles": [track]}
        for number, (level, track) in enumerate({"aside": aside, "onto": onto}.items())
    ]
    (path := tmp_path / "worlds.jsonl").write_text("\n".join(map(json.dumps, worlds)))
    (result,) = cli("study", "dynabarn", path, "--config=jackal", "--runs=2", "--json").json
    assert (result["aside"]["crossed"], result["onto"]["crossed"]) == (1, 0)
    assert result["onto"]["collided"] + result["onto"]["touched at rest"] == 1
    cli("study", "dynabarn", path, "--config=jackal", "--runs=3").assert_refused("id 2")


def test_a_world_of_dynabarn_is_read_whole(data):
    path = data / "barn/dynabarn.jsonl"
    entry = json.loads(path.read_text().splitlines()[40])
    discs = load_world(path, entry["id"]).walker
    assert [list(map(list, disc.track)) for disc in discs] == entry["obstacles"]
    assert {(disc.radius, disc.repeat) for disc in discs} == {(0.5, True)}
