"""Checks the task planner's witnesses again, with separate code and against the true world."""

import dataclasses
import functools
import random

from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.movers import Wanderer
from sidestep.simulation.properties import generate_property
from sidestep.simulation.rooms import LENGTH, WIDTH, generate_errand, generate_room
from sidestep.simulation.traps import generate_traps
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.columns import totals
from sidestep.studies.witness_judge import Judge, Tally

SECONDS = 120.0


def _among_people(seed: int) -> World:
    draw, area = random.Random(f"people {seed}"), ((0.0, 0.0), (LENGTH, WIDTH))
    starts = [(draw.uniform(0, LENGTH), draw.uniform(0, WIDTH)) for _ in range(3)]
    people = tuple(Wanderer(start, area, draw.uniform(0.3, 1.0)) for start in starts)
    return dataclasses.replace(generate_errand(seed), wanderer=people)


WORLDS = {
    "roaming": generate_room,
    "errand": generate_errand,
    "traps": generate_traps,
    "people": _among_people,
}


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.regions or config.robot.footprint:
        raise InputError("this study has its own goals and regions, and is for a round robot")
    kinds, seeds = [*WORLDS, "property"], range(seed, seed + runs)
    cases = [
        Case({"case": kind}, functools.partial(recheck, config, kind), seeds) for kind in kinds
    ]
    return dict(zip(kinds, map(totals, campaign.run("witnesses", Tally, cases)), strict=True))


def recheck(config: Config, kind: str, seed: int) -> Tally:
    if kind in WORLDS:
        world = WORLDS[kind](seed)
        config = world.brief(config)
    else:
        config, world = generate_property(config, seed)
    judge = Judge(config, world)
    until_outcome(run_lockstep(config, world.simulator(config, seed), SECONDS, seed, judge.see))
    return Tally(**judge.counts)
