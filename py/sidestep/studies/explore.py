"""Explores generated flats under physics, and compares each map with the true floor."""

import dataclasses
import functools
import math
import statistics
from typing import NamedTuple

from sidestep.actors.mapper import Mapper
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.home.grid import FREE, Grid
from sidestep.protocol.messages import Truth, Wheels
from sidestep.settings.sections import Config, Map
from sidestep.simulation.flat import generate_flat
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.reach import reachable
from sidestep.simulation.world import World
from sidestep.studies import arrival
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.homes import in_conditions

# The time limit, and the share of the floor that a good map shows.
SECONDS, ENOUGH = 1800.0, 0.95
# The true floor is all that a disc of this radius, in metres, can reach. A robot is far larger.
ROOM = 0.08


class Tour(NamedTuple):
    outcome: str
    mapped: float
    """The share of the floor that the map shows as free."""
    miss: float
    """How far from its start the robot truly ended."""
    seconds: float
    contacts: int


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.map.is_used:
        raise InputError("this study makes its own maps: leave goals and maps out of the settings")
    case = Case({}, functools.partial(_tour, in_conditions(config)), range(seed, seed + runs))
    (tours,) = campaign.run("explore", Tour, [case])
    return {
        "flats": runs,
        "mapped to 95 %": sum(tour.mapped >= ENOUGH for tour in tours),
        "least mapped": min(tour.mapped for tour in tours),
        **arrival.tally(tours, arrived="came back"),
        "contacts": sum(tour.contacts for tour in tours),
        "seconds": statistics.median(tour.seconds for tour in tours),
    }


def explore(config: Config, world: World, seed: int) -> tuple[Grid, Wheels, Truth]:
    """The map is in the frame of the world's first start. It is not saved."""
    config = dataclasses.replace(config, map=Map(True, save="unsaved.yaml"))
    mapper, simulator = Mapper(config), world.simulator(config, seed)
    wheels, truth = until_outcome(run_lockstep(config, simulator, SECONDS, seed, mapper=mapper))
    return mapper.grid(is_final=True), wheels, truth


def _tour(config: Config, seed: int) -> Tour:
    world = generate_flat(seed)
    (grid, wheels, truth), start = explore(config, world, seed), world.start()

    def is_free(place: complex) -> bool:
        x, y, _ = between(grid.origin, between(start, (place.real, place.imag, 0.0)))
        column, row = int(x // grid.resolution), int(y // grid.resolution)
        is_inside = 0 <= column < grid.columns and 0 <= row < grid.rows
        return is_inside and grid.cells[row * grid.columns + column] == FREE

    mapped = statistics.fmean(map(is_free, reachable(world, complex(*start[:2]), ROOM)))
    miss, contacts = math.dist(truth.pose[:2], start[:2]), truth.collisions + truth.bumps
    return Tour(wheels.outcome or "timed out", mapped, miss, truth.elapsed, contacts)
