"""DynaBARN's worlds of moving discs, on our kinematic model and not in Gazebo."""

import functools
import math
import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.common.files import naming
from sidestep.settings.sections import Config
from sidestep.simulation import barn
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.world import World
from sidestep.studies.barn import NEAR_GOAL, TIME_OUT, pick
from sidestep.studies.campaign import Campaign, Case


class Crossing(NamedTuple):
    outcome: str
    seconds: float


def study(config: Config, campaign: Campaign, file: Path, runs: int, seed: int) -> Result:
    numbers, entries = range(seed, seed + runs), barn.read_entries(file)
    with naming(file):
        worlds = {number: barn.as_moving_world(pick(entries, number)) for number in numbers}
    case = Case({}, functools.partial(_cross, config, worlds), numbers)
    (crossings,) = campaign.run("dynabarn", Crossing, [case])
    groups: dict[str, list[Crossing]] = defaultdict(list, even=[], odd=[])
    for number, crossing in zip(numbers, crossings, strict=True):
        for name in "odd" if number % 2 else "even", str(entries[number].get("level", "all")):
            groups[name].append(crossing)
    return {name: _summary(some) for name, some in ({"all": crossings} | groups).items() if some}


def _summary(crossings: list[Crossing]) -> Result:
    outcomes = [each.outcome for each in crossings]
    times = [each.seconds for each in crossings if each.outcome == "crossed"]
    columns = "crossed", "collided", "touched at rest", "gave up", "timed out"
    counts = {name: outcomes.count(name) for name in columns}
    median = statistics.median(times) if times else None
    return {"worlds": len(crossings), **counts, "seconds": median}


def _cross(config: Config, worlds: dict[int, World], number: int) -> Crossing:
    world = worlds[number]
    simulator = world.simulator(config, number)
    for wheels, truth in run_lockstep(world.brief(config), simulator, TIME_OUT, number):
        if truth.collisions or truth.bumps:
            return Crossing("collided" if truth.collisions else "touched at rest", truth.elapsed)
        if math.dist(truth.pose[:2], barn.MOVING_GOAL) <= NEAR_GOAL:
            return Crossing("crossed", truth.elapsed)
        if wheels.outcome:
            return Crossing("gave up", truth.elapsed)
    return Crossing("timed out", TIME_OUT)
