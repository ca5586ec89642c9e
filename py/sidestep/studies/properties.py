"""Random properties over regions, judged from the robot's true poses."""

import functools
import statistics
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.properties import generate_property, is_inside
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.ltlf import holds

SECONDS = 600.0


class Verdict(NamedTuple):
    reached: bool
    """The robot said that it had satisfied the property."""
    kept: bool
    """The robot's true track satisfies the property."""
    collisions: int
    seconds: float


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.regions:
        raise InputError("each room has its own regions and property: leave yours unset")
    case = Case({}, functools.partial(attempt, config), range(seed, seed + runs))
    (verdicts,) = campaign.run("properties", Verdict, [case])
    return {
        "properties": runs,
        "kept": sum(each.reached and each.kept for each in verdicts),
        "false reached": sum(each.reached and not each.kept for each in verdicts),
        "collisions": sum(each.collisions for each in verdicts),
        "seconds": statistics.median(each.seconds for each in verdicts),
    }


def attempt(config: Config, seed: int) -> Verdict:
    config, world = generate_property(config, seed)
    trace = []
    for wheels, truth in run_lockstep(config, world.simulator(config, seed), SECONDS, seed):
        around = (name for name, area in config.regions.items() if is_inside(area, truth.pose[:2]))
        trace.append({f"inside({name})" for name in around})
        if wheels.outcome:
            break
    kept = holds(config.goal.property or "", trace)
    return Verdict(wheels.outcome == "reached", kept, truth.collisions, truth.elapsed)
