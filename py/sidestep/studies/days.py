"""One robot, never switched off, runs errands for many days in a real home that keeps changing."""

import math
import resource
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from scipy import ndimage
from tqdm import tqdm

from sidestep.actors.mapper import Mapper
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import then
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.protocol.jobs import Job
from sidestep.settings.sections import Config
from sidestep.simulation import arrival
from sidestep.simulation.errands import Errands
from sidestep.simulation.movers import Point
from sidestep.simulation.ros_map import Cells, free_cells, greys, world_of
from sidestep.studies.campaign import Campaign
from sidestep.studies.floors import laid_over, metres_from
from sidestep.studies.given_map import with_map
from sidestep.studies.household import Household

ERRANDS_A_DAY, SECONDS = 3, 400.0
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


def _go(robot: Errands, goal: Point) -> Errand:
    ending, pose = robot.do(Job(point=goal), SECONDS), robot.truth.pose
    assert robot.pipeline.fix and robot.cloud
    believed = then(robot.pipeline.fix.origin, robot.cloud.pose)
    error = complex(*believed[:2]) - complex(*pose[:2])
    return Errand(ending.outcome if ending else "timed out", math.dist(pose[:2], goal), goal, error)


def study(config: Config, _: Campaign, file: Path, runs: int, seed: int) -> Result:
    """`runs` is the number of days."""
    if config.has_destination or config.map.is_used or config.sim.pose != "scans":
        raise InputError("this study sets its own goals, map and sim.pose: leave them out")
    household, table, errands = Household(read_grid(file), seed), {}, []
    with with_map(config, household.home, household.start) as config:
        path, mapper = Path(config.map.file or ""), Mapper(config, keeps_files=True)
        robot = Errands(config, world_of(household.home, path), seed, mapper)
        for day in tqdm(range(runs), unit="day", leave=False, disable=None):
            robot.wake_in(household.world_on(day, robot.truth.pose), (seed + day) % 2**63)
            for _errand in range(ERRANDS_A_DAY):
                if goal := household.next_goal(robot.truth.pose[:2], config.robot.inner_radius):
                    errands.append(_go(robot, goal))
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
