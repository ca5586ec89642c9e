"""Roams generated rooms with the task planner and with the baseline."""

import dataclasses
import functools
import statistics

from sidestep.bench.campaign import over_seeds
from sidestep.bench.report import Result
from sidestep.bench.roaming import STALL_SECONDS, Roam, roam
from sidestep.settings import Config
from sidestep.simulation.rooms import generate_room


def study(config: Config, runs: int, seed: int, duration: float) -> Result:
    result: Result = {}
    for variant in (
        dataclasses.replace(config, planner="tasks"),
        dataclasses.replace(config, planner="reflex"),
    ):
        roams = over_seeds(
            variant.planner, functools.partial(_roam, variant, duration), range(seed, seed + runs)
        )
        result[variant.planner] = {
            "rooms": runs,
            "collisions": sum(run.collisions for run in roams),
            "clearance": min(run.clearance for run in roams),
            "stalls": sum(run.longest_stay >= STALL_SECONDS for run in roams),
            "longest stay": max(run.longest_stay for run in roams),
            "coverage": statistics.mean(run.coverage for run in roams),
            "distance": statistics.mean(run.distance for run in roams),
        }
    return result


def _roam(config: Config, duration: float, seed: int) -> Roam:
    return roam(config, generate_room(seed), seed, duration)
