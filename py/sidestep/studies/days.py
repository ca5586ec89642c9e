"""One robot, never switched off, runs errands for many days in a real home that keeps changing."""

import dataclasses
import math
import random
import resource
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from tqdm import tqdm

from sidestep.actors.mapper import Mapper
from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, then
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import Job, Request
from sidestep.settings.sections import Config, Map
from sidestep.simulation.doors import doorways, with_shut
from sidestep.simulation.furniture import refurnished, with_boxes
from sidestep.simulation.movers import Point, Wanderer
from sidestep.simulation.ros_map import Cells, free_cells, world_of
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import World
from sidestep.studies import arrival
from sidestep.studies.campaign import Campaign
from sidestep.studies.floors import cell_at, greys, in_reach, laid_over, metres_from

PLACES, ERRANDS_A_DAY, DOORS, PEOPLE = 8, 3, 4, 2
# An errand's time limit, and a person's speed.
SECONDS, PACE = 400.0, 0.5
# Each day, each door is shut with this chance.
SHUT = 0.4
# Each week, this share of the furniture is up to this many metres from where it was mapped, and
# this many boxes stand about.
MOVED, SHIFT, BOXES = 0.5, 0.6, 6
# The metres of free floor round a place, and to each side of the robot on the way there.
ROOM, SPARE = 0.5, 0.12
# A mapped cell is right if it is within this many metres of the truth.
RIGHT = 0.1
# The table has this many rows.
PERIODS = 5


class Errand(NamedTuple):
    outcome: str
    miss: float
    goal: Point
    error: complex
    """From where the robot truly ended to where it believed that it did."""


class Household:
    def __init__(self, home: Grid, seed: int) -> None:
        self.home, self._draw = home, random.Random(f"days {seed}")
        self.start = world_of(home, Path("the home")).start()
        self._doors = doorways(home, self._draw, DOORS)
        self.doorways = ~free_cells(with_shut(home, self._doors)) & free_cells(home)
        is_roomy = metres_from(self.doorways | ~free_cells(home), home) > ROOM
        cells = np.argwhere(is_roomy & in_reach(home, self.start[:2], ROOM / 2)).tolist()
        if len(cells) < PLACES:
            raise InputError("this map has too little open floor: give a larger one")
        self._places = [home.place(x + 0.5, y + 0.5) for y, x in self._draw.sample(cells, PLACES)]
        self.furnished = self._today = home
        self.ever_changed = self.doorways.copy()
        """The cells in which something has come or gone."""

    def world_on(self, day: int, robot: Pose) -> World:
        draw, clear = self._draw, [*self._places, robot[:2]]
        if day % 7 == 0:
            moved = refurnished(self.home, draw, MOVED, SHIFT, clear=clear)
            self.furnished = with_boxes(moved, draw, BOXES, clear)
            self.ever_changed |= free_cells(self.furnished) != free_cells(self.home)
        here, reach = cell_at(self.home, robot[:2]), ROOM / self.home.resolution
        shut = [door for door in self._doors if np.hypot(*(door - here).T).min() > reach]
        self._today = with_shut(self.furnished, [door for door in shut if draw.random() < SHUT])
        xs, ys = zip(*self._places, strict=True)
        area = (min(xs), min(ys)), (max(xs), max(ys))
        away = [place for place in self._places if math.dist(place, robot[:2]) > 2 * ROOM]
        people = tuple(Wanderer(draw.choice(away), area, PACE) for _ in range(PEOPLE))
        world = world_of(self._today, Path("the home"))
        return dataclasses.replace(world, starts={"start": robot}, wanderer=people)

    def next_goal(self, here: Point, radius: float) -> Point | None:
        floor = in_reach(self._today, here, radius + SPARE)
        goals = [place for place in self._places if floor[cell_at(self.home, place)]]
        goals = [place for place in goals if math.dist(place, here) > 2 * ROOM]
        return self._draw.choice(goals) if goals else None


class Robot:
    def __init__(self, config: Config, start: Pose) -> None:
        self._config, self.pose, self._clock = config, start, 0.0
        self._pipeline = Pipeline(config, mapper=Mapper(config, keeps_files=True))
        self._motor = Motor(config)

    def wake_in(self, world: World, seed: int) -> None:
        self._simulator, self._dawn = world.simulator(self._config, seed), self._clock
        self._sensors = Sensors(self._config, self._simulator, seed)

    def go(self, goal: Point) -> Errand:
        pipeline, ends, outcome = self._pipeline, self._clock + SECONDS, None
        pipeline.ask(Request(self._clock, "go", Job(point=goal)))
        while not outcome and self._clock < ends:
            outcome = self._step()
        pipeline.ask(Request(self._clock, "cancel"))
        for _ in range(round(self._config.lidar.rate)):  # It comes to rest.
            self._step()
        error = complex(*self._believed[:2]) - complex(*self.pose[:2])
        return Errand(outcome or "timed out", math.dist(self.pose[:2], goal), goal, error)

    def _step(self) -> str | None:
        sweep, pipeline = self._sensors.sweep(), self._pipeline
        hour, self._clock = sweep.stamp, self._dawn + sweep.stamp
        sweep.stamp = self._clock
        cloud, _, command = pipeline.step(sweep, self._clock)
        pipeline.hear(wheels := self._motor.step(command, self._clock), self._clock)
        self._simulator.drive(hour, wheels.v, wheels.omega)
        self.pose = self._simulator.truth()[1]
        if cloud and pipeline.fix:
            self._believed = then(pipeline.fix.origin, cloud.pose)
        return wheels.outcome


def study(config: Config, _: Campaign, file: Path, runs: int, seed: int) -> Result:
    """`runs` is the number of days."""
    if config.has_destination or config.map.is_used or config.sim.pose != "scans":
        raise InputError("this study sets its own goals, map and sim.pose: leave them out")
    household, table, errands = Household(read_grid(file), seed), {}, []
    with tempfile.TemporaryDirectory() as folder:
        path = save_grid(Path(folder, "home.yaml"), household.home)
        config = dataclasses.replace(config, map=Map(False, str(path), household.start))
        robot = Robot(config, household.start)
        for day in tqdm(range(runs), unit="day", leave=False, disable=None):
            robot.wake_in(household.world_on(day, robot.pose), (seed + day) % 2**63)
            for _errand in range(ERRANDS_A_DAY):
                if goal := household.next_goal(robot.pose[:2], config.robot.inner_radius):
                    errands.append(robot.go(goal))
            if (day + 1) * PERIODS // runs > day * PERIODS // runs:
                table[f"to day {day + 1}"], errands = _row(household, path, errands), []
    return dict(table)


def _row(household: Household, path: Path, errands: list[Errand]) -> dict[str, float]:
    errors = defaultdict(list)
    for errand in filter(arrival.has_arrived, errands):
        errors[errand.goal].append(errand.error)
    home, shown = household.home, laid_over(household.home, read_grid(path))
    # Where nothing has ever come or gone, the map has no cause to change.
    is_fixed = metres_from(household.ever_changed, home) > RIGHT
    is_solid, was_solid = shown != FREE, ~free_cells(home)
    is_doubled = is_fixed & (shown == WALL) & ~was_solid
    is_lost = is_fixed & ~is_solid & was_solid
    peak, verdicts = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, arrival.tally(errands)
    return {
        "errands": len(errands),
        "arrived": verdicts["arrived"],
        "false reached": verdicts["false reached"],
        "drift m": max((abs(sum(each) / len(each)) for each in errors.values()), default=0.0),
        "cells doubled": int(is_doubled.sum()),
        "cells lost": int(is_lost.sum()),
        "cells stale": _stale(household.furnished, shown == WALL),
        "if never updated": _stale(household.furnished, greys(home) == WALL),
        "files kB": sum(each.stat().st_size for each in path.parent.iterdir()) / 1e3,
        "peak MiB": peak / (2**20 if sys.platform == "darwin" else 2**10),
    }


def _stale(real: Grid, is_wall: Cells) -> int:
    """How many cells of true outlines the map lacks, and how many of its walls are not there."""
    is_solid = ~free_cells(real)
    outline = is_solid & ndimage.binary_dilation(~is_solid)
    is_missing = outline & (metres_from(is_wall, real) > RIGHT)
    return int(is_missing.sum() + (is_wall & (metres_from(is_solid, real) > RIGHT)).sum())
