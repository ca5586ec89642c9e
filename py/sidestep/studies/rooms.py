"""Roams generated rooms with the task planner and with the baseline."""

import functools
import statistics

from sidestep.bench.report import Result
from sidestep.settings.sections import Config
from sidestep.simulation.rooms import generate_room
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.roaming import STALL_SECONDS, Roam, roam
from sidestep.studies.scenarios import with_planner


def study(config: Config, campaign: Campaign, runs: int, seed: int, duration: float) -> Result:
    variants = [with_planner(config, name) for name in ("tasks", "reflex")]
    seeds = range(seed, seed + runs)
    cases = [
        Case({"planner": variant.planner}, functools.partial(_roam, variant, duration), seeds)
        for variant in variants
    ]
    result: Result = {}
    for variant, roams in zip(variants, campaign.run("rooms", Roam, cases), strict=True):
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
