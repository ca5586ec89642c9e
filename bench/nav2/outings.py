"""The errands that every stack is given, and the robot that runs them.

An outing is one launch of a stack in one home. Each of its errands starts where the last one ended.
"""

import contextlib
import dataclasses
import itertools
import math
import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sidestep.api.config import load_config
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.home.grid import Grid
from sidestep.home.reading import read_grid
from sidestep.settings.sections import Config
from sidestep.simulation.movers import PERSON, Point, Resident
from sidestep.simulation.ros_map import world_of
from sidestep.simulation.ways import Floor, Way
from sidestep.simulation.world import World

# The top speed in m/s, and how many people there are.
CASES = (0.22, 0), (0.5, 0), (0.22, 3), (0.5, 3)
OUTINGS, ERRANDS = 8, 3
# The least and the greatest length of an errand's shortest way, and of a person's route.
LENGTHS, ROUTES = (4.0, 8.0), (4.0, 15.0)
# The metres of free floor beside the robot along the shortest way.
SPARE = 0.1
# A person sets off at least APART metres from the robot, and comes within MEETING of its way.
APART, MEETING, TRIES = 1.5, 1.0, 100
# A base with encoders, which holds its speed well, under an RPLIDAR A1.
ROBOT = {
    "robot.max_turn_rate": 2.0,
    "robot.speed_error": 0.05,
    "robot.veer": 0.05,
    "sim.speed_error": 0.02,
    "sim.veer": 0.02,
    "sim.dead_band": 0.0,
    "sim.dropouts": 0.02,
    "sim.pose": "wheels",
    "sim.slip": 0.02,
}


class Errand(NamedTuple):
    goal: Point
    length: float
    """Of the shortest way, in metres."""
    people: tuple[Resident, ...]
    """They set off as the errand begins, so that every stack meets the same."""


class Outing(NamedTuple):
    seed: int
    speed: float
    company: int
    grid: Grid
    home: World
    errands: list[Errand]

    def config(self) -> Config:
        return load_config(overrides=ROBOT | {"robot.max_speed": self.speed})

    def world(self, robot: Pose, people: Sequence[Resident] = ()) -> World:
        """Leaves out anyone who would appear on top of a robot that has gone astray."""
        apart = (each for each in people if math.dist(each.route[0], robot[:2]) > APART / 2)
        return dataclasses.replace(self.home, starts={"start": robot}, resident=tuple(apart))


def outing(homes: Sequence[Path], seed: int) -> Outing:
    """In the home that the seed picks, or the next that is large enough."""
    for path in (homes[(seed + step) % len(homes)] for step in range(len(homes) - 1)):
        with contextlib.suppress(InputError):
            return _outing_in(path, seed)
    return _outing_in(homes[(seed - 1) % len(homes)], seed)


def _outing_in(path: Path, seed: int) -> Outing:
    speed, company = CASES[seed % len(CASES)]
    grid, draw = read_grid(path), random.Random(f"nav2 {seed}")
    floor = Floor(grid, grid, load_config().robot.inner_radius + SPARE)
    ways = [floor.way(draw, *LENGTHS)]
    while len(ways) < ERRANDS:
        ways.append(floor.way(draw, *LENGTHS, start=ways[-1].places[-1]))
    start = *ways[0].places[0], draw.uniform(-math.pi, math.pi)
    home = dataclasses.replace(world_of(grid, path), starts={"start": start})
    walkable = Floor(grid, grid, PERSON)
    errands = [
        Errand(
            way.places[-1],
            way.length,
            tuple(itertools.islice(_people_near(way, walkable, draw), company)),
        )
        for way in ways
    ]
    return Outing(seed, speed, company, grid, home, errands)


def _people_near(way: Way, floor: Floor, draw: random.Random) -> Iterator[Resident]:
    for _ in range(TRIES):
        route = floor.way(draw, *ROUTES).places
        pairs = itertools.product(route[::5], way.places[::5])
        is_near = any(math.dist(*pair) < MEETING for pair in pairs)
        if is_near and math.dist(route[0], way.places[0]) > APART:
            yield Resident(tuple(route))
