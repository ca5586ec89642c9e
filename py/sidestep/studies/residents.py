"""Errands by the maps of real homes, alone and among people who walk from room to room."""

import dataclasses
import functools
import itertools
import math
import random
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sidestep import _core
from sidestep.bench.report import Result
from sidestep.home.grid import Grid
from sidestep.home.reading import read_grid
from sidestep.settings.sections import Config, with_goal
from sidestep.simulation import arrival
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.movers import PERSON, Resident
from sidestep.simulation.ros_map import world_of
from sidestep.simulation.ways import Floor, Way
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.given_map import require_no_goal_or_map, with_map

# How many people there are in each case, and whether they give way.
COMPANY = {"alone": (0, True), "three who yield": (3, True), "three who do not": (3, False)}
# The least and the greatest length of an errand's shortest way, and of a person's route.
LENGTHS = 4.0, 30.0
# The metres of free floor beside the robot along the shortest way.
SPARE = 0.05
# Nobody starts within this many metres of the robot. So many routes are drawn to find such people.
APART, TRIES = 1.5, 100
SECONDS = 300.0
# Under this speed the robot has stopped, even if it is turning on the spot.
STOPPED = 0.02


class Trip(NamedTuple):
    outcome: str
    miss: float
    collisions: int
    bumps: int
    slowness: float
    """Its time, as a multiple of what the shortest way would take at top speed."""
    stops: int
    held_up: float
    """The seconds for which people waited for it, added up."""


def study(config: Config, campaign: Campaign, runs: int, seed: int, file: list[Path]) -> Result:
    require_no_goal_or_map(config)
    homes, seeds = tuple(map(read_grid, file)), range(seed, seed + runs)
    cases = [
        Case({"company": name}, functools.partial(trip, config, homes, *company), seeds)
        for name, company in COMPANY.items()
    ]
    return dict(zip(COMPANY, map(_summary, campaign.run("residents", Trip, cases)), strict=True))


def _summary(trips: Sequence[Trip]) -> dict[str, Any]:
    arrived = [each.slowness for each in trips if arrival.has_arrived(each)]
    return {
        "errands": len(trips),
        **arrival.tally(trips),
        "collisions": sum(each.collisions for each in trips),
        "touched at rest": sum(each.bumps for each in trips),
        "times the shortest": statistics.mean(arrived) if arrived else None,
        "stops": statistics.mean(each.stops for each in trips),
        "held up": statistics.mean(each.held_up for each in trips),
    }


def trip(config: Config, homes: tuple[Grid, ...], people: int, yields: bool, seed: int) -> Trip:
    grid = homes[seed % len(homes)]
    world, way = scene(grid, config.robot.inner_radius + SPARE, people, yields, seed)
    simulator, goal, moving = world.simulator(config, seed), way.places[-1], []
    with with_map(config, grid, world.start()) as known:
        run = run_lockstep(with_goal(known, goal), simulator, SECONDS, seed)
        for wheels, truth in run:  # noqa: B007
            moving.append(abs(wheels.v) >= STOPPED)
            if wheels.outcome:
                break
    # A stop counts once the robot has set off again, so arriving is none.
    starts = sum(now and not before for before, now in itertools.pairwise([False, *moving]))
    return Trip(
        wheels.outcome or "timed out",
        math.dist(truth.pose[:2], goal),
        truth.collisions,
        truth.bumps,
        truth.elapsed * config.robot.max_speed / way.length,
        max(0, starts - 1),
        simulator.held_up() if isinstance(simulator, _core.Simulator) else 0.0,
    )


def scene(grid: Grid, radius: float, people: int, yields: bool, seed: int) -> tuple[World, Way]:
    """A home with its people, and the robot's errand, which is the same whoever is there."""
    draw = random.Random(f"residents {seed}")
    way = _floor(grid, radius).way(draw, *LENGTHS)
    starts = {"start": (*way.places[0], draw.uniform(-math.pi, math.pi))}
    routes = (_floor(grid, PERSON).way(draw, *LENGTHS).places for _ in range(TRIES))
    apart = (route for route in routes if math.dist(route[0], way.places[0]) > APART)
    residents = (Resident(tuple(route), yields=yields) for route in itertools.islice(apart, people))
    return dataclasses.replace(_world(grid), starts=starts, resident=tuple(residents)), way


@functools.lru_cache(maxsize=64)
def _floor(grid: Grid, radius: float) -> Floor:
    return Floor(grid, grid, radius)


@functools.lru_cache(maxsize=32)
def _world(grid: Grid) -> World:
    return world_of(grid, Path("a home"))
