"""The robot maps a floor by itself, and wastes little on what it cannot get to."""

import math

import pytest

import sidestep
from actors.floor_plan import EAST, LOUNGE, STUDY, cells_of, on_map, plan
from sidestep import _core
from sidestep.home.grid import FREE, UNKNOWN
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.ros_map import greys
from sidestep.studies import explore


@pytest.mark.parametrize("seed", [0, 1])
def test_exploring_maps_the_floor_and_comes_back(config, seed):
    pytest.importorskip("mujoco")
    tour = explore._tour_flat(explore.in_conditions(config), seed)
    assert (tour.outcome, tour.contacts) == ("reached", 0)
    assert tour.mapped > 0.95 and tour.miss < 0.3


def test_a_nook_that_the_lane_does_not_fit_does_not_send_the_robot_round_the_home():
    config = sidestep.load_config("home")
    grid, wheels, truth = explore.explore(config, load_world("home"), seed=3)
    assert (wheels.outcome, truth.collisions) == ("reached", 0)
    assert grid.cells.count(FREE) * grid.resolution**2 > 45
    assert truth.distance < 60


@pytest.mark.parametrize("gap", [0.32, 0.36, 0.8])
def test_a_frontier_that_is_given_up_is_never_offered_again(gap):
    """The planner would wait for ever for another."""
    doors = [(2.4, bottom, 2.52, bottom + gap) for bottom in (1.0, 2.0)]
    cells = greys(plan(rooms=[STUDY, LOUNGE, *doors])).copy()
    cells[cells_of((0.0, 0.0, 1.4, 4.0))] = UNKNOWN
    grid, explorer, offered = plan()._replace(cells=cells.tobytes()), _core.Explorer(0.14), []
    while aim := explorer.aim(grid, here := on_map(*EAST)[:2]):
        frontier, metres, is_tight = aim
        assert frontier not in offered and is_tight == (gap < 0.5)
        assert math.dist(here, frontier) - 0.5 < metres < 2 * math.dist(here, frontier)
        offered.append(frontier)
        explorer.write_off()
    assert 0 < len(offered) < 5
