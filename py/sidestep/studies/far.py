"""Goals 20 to 45 m away in the map of a real building. The robot has its true pose, but no map."""

import dataclasses
import functools
import math
import random
import statistics
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse

from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.ros_map import Cells, MapFile, read_floor
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

# The shortest way to a goal is between so many metres long, with so many to spare beside the robot.
LENGTHS, SPARE = (20.0, 45.0), 0.05
# Its ends have so many metres of room. The robot has the time to drive it so many times.
ROOM, ALLOWED = 0.5, 12
NEAR, TRIES = 0.35, 20
# With a knight's moves too, a way over the cells is within 3 % of the straight one.
MOVES = (0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)


class Trip(NamedTuple):
    reached: bool
    collisions: int
    shortest: float
    driven: float


def study(config: Config, campaign: Campaign, file: Path, runs: int, seed: int) -> Result:
    if config.has_destination:
        raise InputError("this study picks its own goals: leave goal.point and mission unset")
    world, entries, free = read_floor(file)
    floor, seeds = Floor(entries, free, config.robot.inner_radius + SPARE), range(seed, seed + runs)
    errands = {number: floor.errand(number) for number in seeds}
    (trips,) = campaign.run(
        "far", Trip, [Case({}, functools.partial(_travel, config, world, errands), seeds)]
    )
    ratios = [trip.driven / trip.shortest for trip in trips if trip.reached]
    return {
        "goals": runs,
        "reached": len(ratios),
        "collisions": sum(trip.collisions for trip in trips),
        "times the shortest way": statistics.median(ratios) if ratios else None,
        "at worst": max(ratios, default=None),
    }


Errand = tuple[tuple[float, float, float], tuple[float, float], float]
"""A start, a goal, and the length of the shortest way between them."""


class Floor:
    def __init__(self, entries: MapFile, free: Cells, radius: float) -> None:
        self._entries = entries
        room = (
            ndimage.distance_transform_edt(np.pad(free, 1))[1:-1, 1:-1] - 0.5
        ) * entries.resolution
        self._cells = np.argwhere(room >= radius)
        self._is_roomy = room[room >= radius] >= ROOM
        numbers = np.full(np.add(free.shape, 4), -1)
        numbers[tuple((self._cells + 2).T)] = count = np.arange(len(self._cells))
        ends = np.concatenate([numbers[tuple((self._cells + 2 + move).T)] for move in MOVES])
        lengths = np.repeat([math.hypot(*move) * entries.resolution for move in MOVES], len(count))
        edges = np.tile(count, len(MOVES))[ends >= 0], ends[ends >= 0]
        self._graph = sparse.csr_array((lengths[ends >= 0], edges), shape=(len(count), len(count)))

    def errand(self, seed: int) -> Errand:
        draw, roomy = random.Random(f"far {seed}"), np.flatnonzero(self._is_roomy)
        for _ in range(TRIES * bool(len(roomy))):
            start = draw.choice(roomy)
            ways = sparse.csgraph.dijkstra(
                self._graph, directed=False, indices=start, limit=LENGTHS[1]
            )
            if len(
                goals := np.flatnonzero(self._is_roomy & (ways >= LENGTHS[0]) & np.isfinite(ways))
            ):
                goal = draw.choice(goals)
                heading = draw.uniform(-math.pi, math.pi)
                return (*self._place(start), heading), self._place(goal), float(ways[goal])
        raise InputError(
            f"this map has no two roomy places {LENGTHS[0]:g} m apart: give a larger one"
        )

    def _place(self, number: int) -> tuple[float, float]:
        row, column = self._cells[number].tolist()
        return self._entries.place(column + 0.5, row + 0.5)


def _travel(config: Config, world: World, errands: dict[int, Errand], seed: int) -> Trip:
    start, goal, shortest = errands[seed]
    world = dataclasses.replace(world, starts={"start": start}, goal=goal)
    config = world.brief(
        dataclasses.replace(config, sim=dataclasses.replace(config.sim, pose="exact"))
    )
    seconds = ALLOWED * shortest / config.robot.max_speed
    for wheels, truth in run_lockstep(config, world.simulator(config, seed), seconds, seed):  # noqa: B007
        if wheels.outcome:
            break
    reached = wheels.outcome == "reached" and math.dist(truth.pose[:2], goal) <= NEAR
    return Trip(reached, truth.collisions, shortest, truth.distance)
