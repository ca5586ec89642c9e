"""The BARN challenge by its rules of 2024, on our kinematic model and not in Gazebo."""

import functools
import math
import statistics
from pathlib import Path
from typing import Any, NamedTuple

from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.files import naming
from sidestep.settings.sections import Config
from sidestep.simulation import barn
from sidestep.simulation.barn import Entries, read_entries
from sidestep.simulation.lockstep import run_lockstep
from sidestep.studies.campaign import Campaign, Case

# A run may take 100 s, counted from when the robot is 0.1 m from its start, to get within 1 m.
TIME_OUT, NEAR_GOAL, LEFT_START = 100.0, 1.0, 0.1


class Attempt(NamedTuple):
    reached: bool
    collided: bool
    seconds: float
    score: float


def study(config: Config, campaign: Campaign, file: Path, runs: int, seed: int) -> Result:
    numbers, entries = range(seed, seed + runs), read_entries(file)
    with naming(file):
        for number in numbers:
            _reference(pick(entries, number))
            barn.as_world(entries[number])
    case = Case({}, functools.partial(_attempt, config, entries), numbers)
    attempts = dict(zip(numbers, campaign.run("barn", Attempt, [case])[0], strict=True))
    result: Result = {}
    for name, remainders in ("all", (0, 1)), ("even", (0,)), ("odd", (1,)):
        if some := [each for number, each in attempts.items() if number % 2 in remainders]:
            result[name] = {
                "worlds": len(some),
                "reached": sum(each.reached for each in some),
                "collisions": sum(each.collided for each in some),
                "score": statistics.mean(each.score for each in some),
                "seconds": statistics.median(each.seconds for each in some),
            }
    return result | {"missed": [number for number, each in attempts.items() if not each.reached]}


def pick(entries: Entries, number: int) -> dict[str, Any]:
    if number not in entries:
        raise InputError(f"no world has the id {number}: change the first seed or the runs")
    return entries[number]


def _reference(entry: dict[str, Any]) -> float:
    length = entry.get("reference_path_m")
    if not isinstance(length, int | float) or not 0 < length < 1e9:
        raise InputError(f"world {entry['id']} needs a reference_path_m, for its score")
    return length


def _attempt(config: Config, entries: Entries, number: int) -> Attempt:
    entry = entries[number]
    length = _reference(entry)
    world, began = barn.as_world(entry), None
    run = run_lockstep(world.brief(config), world.simulator(config, number), 2 * TIME_OUT, number)
    for _, truth in run:
        # It left at some time since the last scan. The clock starts at that scan, to be fair.
        if began is None and math.dist(truth.pose[:2], barn.START[:2]) > LEFT_START:
            began = truth.elapsed - config.period
        seconds = truth.elapsed - (began or 0.0)
        if truth.collisions or seconds > TIME_OUT:
            break
        if math.dist(truth.pose[:2], barn.GOAL) <= NEAR_GOAL:
            optimal = length / 2  # The challenge's formula, for a robot that drives at 2 m/s.
            score = optimal / min(max(seconds, 2 * optimal), 8 * optimal)
            return Attempt(True, False, seconds, score)
    return Attempt(False, truth.collisions > 0, seconds, 0.0)
