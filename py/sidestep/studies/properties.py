"""Random properties over regions, judged from the robot's true poses."""

import statistics

from sidestep.bench.report import Result
from sidestep.settings.sections import Config
from sidestep.studies.campaign import Campaign
from sidestep.studies.verdicts import ORDINARY, Claim, case_of


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    case = case_of(config, ORDINARY, range(seed, seed + runs))
    (claims,) = campaign.run("properties", Claim, [case])
    said = [each for each in claims if each.outcome == "reached"]
    return {
        "properties": runs,
        "kept": sum(each.kept for each in said),
        "false reached": sum(not each.kept for each in said),
        "collisions": sum(each.collisions for each in claims),
        "seconds": statistics.median(each.seconds for each in claims),
    }
