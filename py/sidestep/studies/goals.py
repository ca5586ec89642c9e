"""Goals behind traps and doors, on scan-matching odometry."""

import dataclasses
import functools
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.settings.sections import Config
from sidestep.simulation import arrival
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.traps import generate_traps
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 240.0


class Journey(NamedTuple):
    reached: bool
    """The robot said that it had arrived, and was truly at the goal."""
    collisions: int
    seconds: float
    miss: float
    outcome: str


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    variants = [dataclasses.replace(config, planner=name) for name in ("window", "tasks")]
    seeds = range(seed, seed + runs)
    cases = [
        Case({"planner": variant.planner}, functools.partial(_in_traps, variant), seeds)
        for variant in variants
    ]
    result: Result = {}
    for variant, journeys in zip(variants, campaign.run("goals", Journey, cases), strict=True):
        result[variant.planner] = summarise(journeys)
    return result


def summarise(journeys: Sequence[Journey]) -> Result:
    return {
        "layouts": len(journeys),
        **arrival.tally(journeys, arrived="reached"),
        "collisions": sum(each.collisions for each in journeys),
        "seconds": statistics.median(each.seconds for each in journeys),
        "longest": max(each.seconds for each in journeys),
        "worst miss": max(each.miss for each in journeys),
    }


def travel(config: Config, world: World, seed: int, seconds: float = SECONDS) -> Journey:
    assert world.goal is not None
    run = run_lockstep(world.brief(config), world.simulator(config, seed), seconds, seed)
    wheels, truth = until_outcome(run)
    outcome, miss = wheels.outcome or "timed out", math.dist(truth.pose[:2], world.goal)
    reached = arrival.verdict(outcome, miss) == "arrived"
    return Journey(reached, truth.collisions, truth.elapsed, miss, outcome)


def _in_traps(config: Config, seed: int) -> Journey:
    return travel(config, generate_traps(seed), seed)
