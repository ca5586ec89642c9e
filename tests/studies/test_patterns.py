"""Small samples of the studies of formulas, and checks of their yardsticks."""

import itertools
import math

import numpy as np
import pytest

from scenes import box_world
from sidestep.settings.sections import Region
from sidestep.simulation.world import Wall, World
from sidestep.studies import patterns, tours
from sidestep.studies.shortest_tours import ShortestTours, shortest_path_through


def test_the_best_order_is_the_best_of_all_orders():
    for points in np.random.default_rng(0).random((5, 8, 2)) @ [1, 1j]:
        lengths = abs(points[:, None] - points)
        best = min(
            itertools.permutations(range(7)),
            key=lambda order, lengths=lengths: lengths[(7, *order[:-1]), order].sum(),
        )
        assert shortest_path_through(lengths) == list(best)


def test_rounds_touch_their_places_and_go_round_walls():
    places = [Region((1.5 * math.cos(turn), 1.5 * math.sin(turn)), 0.3) for turn in (0, 2.1, 4.2)]
    shortest = ShortestTours(room := box_world(2, 2, 2, 2), places, 0.1)
    assert shortest.lap() == pytest.approx(3 * math.sqrt(3) * 1.2, rel=0.05)
    assert shortest.through_centres([0, 1, 2, 0]) == pytest.approx(3 * math.sqrt(3) * 1.5, rel=0.05)
    assert shortest.touching([0]) == pytest.approx(1.2, abs=0.08)
    screened = World(room.starts, (*room.wall, Wall(((0.6, -1), (0.6, 1)))))
    assert ShortestTours(screened, places, 0.1).touching([0]) > 2.2


@pytest.mark.parametrize("name", ["ordered visit", "fair patrolling", "bound delay", "wait"])
def test_a_pattern_is_kept(config, monkeypatch, name):
    monkeypatch.setattr(patterns, "LAPS", 2)
    monkeypatch.setitem(patterns.SECONDS, "reaction", 165)
    trial = patterns.attempt(config, name, 0)
    assert trial.kept and not trial.collisions
    assert trial.laps == 0 or 0.95 < trial.worst_lap < 1.5


def test_a_run_that_is_cut_short_has_not_kept_its_pattern(config, monkeypatch):
    monkeypatch.setattr(patterns, "SECONDS", dict.fromkeys(patterns.SECONDS, 2))
    for name in "visit", "patrolling", "instantaneous reaction":
        trial = patterns.attempt(config, name, 0)
        assert not trial.kept and not trial.broken


def test_no_verdict_is_false(cli):
    (result,) = cli("study", "verdicts", "--runs=1", "--json").json
    assert [row["false satisfied"] for row in result.values()] == [0] * 5
    assert result["furnished rooms"]["and said so"] == 1


def test_a_tour_is_measured_against_the_best(config, monkeypatch):
    monkeypatch.setattr(tours, "REPEATS", 1)
    tour = tours.attempt(config, 5, 0)
    assert tour.kept and 1 <= tour.order < 1.3 and 0.95 < tour.driven < 1.5
