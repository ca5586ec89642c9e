"""Goals 20 to 45 m away in a real building, for a robot with its true pose, a map, or neither."""

import contextlib
import dataclasses
import functools
import math
import random
import statistics
from pathlib import Path
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.common.poses import Pose
from sidestep.home.grid import Grid
from sidestep.home.reading import read_grid
from sidestep.settings.sections import Config, with_goal
from sidestep.simulation import arrival
from sidestep.simulation.furniture import refurnished
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.movers import Point
from sidestep.simulation.ros_map import world_of
from sidestep.simulation.ways import Floor
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.given_map import require_no_goal_or_map, with_map

# The least and the greatest length, in metres, of the shortest way to a goal.
LENGTHS = 20.0, 45.0
# The metres of free floor beside the robot along that way.
SPARE = 0.05
# The time limit is this many times what the shortest way would take at top speed.
ALLOWED = 12
# Since the map was made, the share MOVED of the furniture has been shifted by up to SHIFT metres.
MOVED, SHIFT = 0.1, 1.0
# The robot is told its start on the map with an error of up to 0.5 m and 0.3 rad.
START_ERROR = 0.5, 0.3


class Errand(NamedTuple):
    start: Pose
    goal: Point
    shortest: float
    """The length of the shortest way."""


class Trip(NamedTuple):
    outcome: str
    miss: float
    uncertainty: float
    """How far off the robot said it might be when it arrived, in metres, or else 0."""
    collisions: int
    shortest: float
    driven: float


def study(
    config: Config, campaign: Campaign, file: Path, runs: int, seed: int, knows: str
) -> Result:
    require_no_goal_or_map(config)
    mapped, seeds = read_grid(file), range(seed, seed + runs)
    real = refurnished(mapped, random.Random(seed), MOVED, SHIFT) if knows == "map" else mapped
    floor = Floor(real, mapped, config.robot.inner_radius + SPARE)
    errands = {number: _errand(floor, number) for number in seeds}
    sim = dataclasses.replace(config.sim, pose="exact" if knows == "pose" else "scans")
    given = dataclasses.replace(config, sim=sim), mapped if knows == "map" else None
    travel = functools.partial(_travel, *given, world_of(real, file), errands)
    (trips,) = campaign.run("far", Trip, [Case({}, travel, seeds)])

    claims = [trip for trip in trips if trip.outcome == "reached"]
    ratios = [trip.driven / trip.shortest for trip in claims if arrival.has_arrived(trip)]
    misses, stated = [trip.miss for trip in claims], [trip.uncertainty for trip in claims]
    return {
        "goals": runs,
        **arrival.tally(trips, arrived="reached"),
        "collisions": sum(trip.collisions for trip in trips),
        "times the shortest way": statistics.median(ratios) if ratios else None,
        "at worst": max(ratios, default=None),
        "said to be reached": len(claims),
        "within 0.3 m": sum(miss <= 0.3 for miss in misses),
        "within what it stated": sum(trip.miss <= trip.uncertainty for trip in claims),
        "median miss": statistics.median(misses) if claims else None,
        "median stated": statistics.median(stated) if claims else None,
        "worst miss": max(misses, default=None),
    }


def _errand(floor: Floor, seed: int) -> Errand:
    places, length = floor.way(draw := random.Random(f"far {seed}"), *LENGTHS)
    return Errand((*places[0], draw.uniform(-math.pi, math.pi)), places[-1], length)


def _travel(
    config: Config, grid: Grid | None, world: World, errands: dict[int, Errand], seed: int
) -> Trip:
    (start, goal, shortest), draw = errands[seed], random.Random(f"start {seed}")
    world = dataclasses.replace(world, starts={"start": start}, goal=goal)
    seconds = ALLOWED * shortest / config.robot.max_speed
    with contextlib.ExitStack() as stack:
        if grid:
            x, y, heading = (draw.uniform(-most, most) for most in (START_ERROR[0], *START_ERROR))
            told = start[0] + x, start[1] + y, start[2] + heading
            config = with_goal(stack.enter_context(with_map(config, grid, told)), goal)
        config = world.brief(config)
        run = run_lockstep(config, world.simulator(config, seed), seconds, seed)
        wheels, truth = until_outcome(run)
    outcome, miss = wheels.outcome or "timed out", math.dist(truth.pose[:2], goal)
    return Trip(
        outcome, miss, wheels.uncertainty or 0.0, truth.collisions, shortest, truth.distance
    )
