"""Goals behind a wall with one door, with the configured planner."""

import functools

from sidestep.bench.report import Result
from sidestep.settings.sections import Config
from sidestep.simulation.door import generate_door
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.goals import Journey, summarise, travel


def study(config: Config, campaign: Campaign, runs: int, seed: int, width: float) -> Result:
    seeds = range(seed, seed + runs)
    case = Case({"planner": config.planner}, functools.partial(_through_door, config, width), seeds)
    (journeys,) = campaign.run("door", Journey, [case])
    return {config.planner: summarise(journeys)}


def _through_door(config: Config, width: float, seed: int) -> Journey:
    return travel(config, generate_door(seed, width), seed)
