"""Whether a robot that says "satisfied" has truly kept its property, also where that is hard."""

import functools
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.pitfalls import PITFALLS
from sidestep.simulation.properties import generate_property
from sidestep.studies.campaign import Campaign, Case

SECONDS = 600.0
ORDINARY = "furnished rooms"
SCENES = PITFALLS | {ORDINARY: generate_property}


class Claim(NamedTuple):
    outcome: str
    """What the robot said, or "refused", or "timed out"."""
    kept: bool
    """Whether its true track satisfies the property."""
    collisions: int
    seconds: float


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    cases = [case_of(config, scene, range(seed, seed + runs)) for scene in SCENES]
    return dict(zip(SCENES, map(_row, campaign.run("verdicts", Claim, cases)), strict=True))


def case_of(config: Config, scene: str, seeds: range) -> Case[Claim]:
    if config.has_destination or config.regions:
        raise InputError("each room has its own regions and property: leave yours unset")
    return Case({"scene": scene}, functools.partial(attempt, config, scene), seeds)


def attempt(config: Config, scene: str, seed: int) -> Claim:
    config, world = SCENES[scene](config, seed)
    judge, simulator = Judge(config), world.simulator(config, seed)
    try:
        wheels, truth = until_outcome(run_lockstep(config, simulator, SECONDS, seed, judge))
    except InputError:
        if judge.trace or scene == ORDINARY:
            raise
        return Claim("refused", False, 0, 0.0)  # A region may be too small to be sure of.
    is_kept = judge.verdict(config.goal.property or "", "ends").truly == "kept"
    return Claim(wheels.outcome or "timed out", is_kept, truth.collisions, truth.elapsed)


def _row(claims: list[Claim]) -> dict[str, int]:
    said = [each for each in claims if each.outcome == "reached"]
    return {
        "runs": len(claims),
        "false satisfied": sum(not each.kept for each in said),
        "truly kept": sum(each.kept for each in claims),
        "and said so": sum(each.kept for each in said),
        **{
            outcome: sum(each.outcome == outcome for each in claims)
            for outcome in ("unsure", "failed", "refused", "timed out")
        },
        "collisions": sum(each.collisions for each in claims),
    }
