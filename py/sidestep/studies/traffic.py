"""Drives through generated towns on the grid, with the cure (`traffic/guide.py`) and without."""

import functools
import statistics
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.settings.sections import Config
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.columns import totals
from sidestep.traffic.simulator import Simulator
from sidestep.traffic.towns import generate_town


class Drive(NamedTuple):
    arrived: bool
    collided: bool
    stuck: bool
    looping: bool
    steps: int
    turns: int
    oncoming: bool
    overtaken: bool
    crossing: bool


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    names, seeds = {"cure": True, "no cure": False}, range(seed, seed + runs)
    cases = [Case({"cure": cure}, functools.partial(drive, cure), seeds) for cure in names.values()]
    result: Result = {}
    for name, drives in zip(names, campaign.run("traffic", Drive, cases), strict=True):
        arrivals = [each for each in drives if each.arrived]
        result[name] = {"runs": runs} | totals(drives)
        for key in "steps", "turns":
            result[name][key] = statistics.median([getattr(each, key) for each in arrivals] or [0])
    return result


def drive(cure: bool, seed: int) -> Drive:
    simulator = Simulator(generate_town(seed), seed, cure)
    met = {zone for frame in simulator.run() for act in frame.acts for zone in act.occupied}
    agent = simulator.summary()["agents"]["agent"]
    return Drive(
        arrived=agent["outcome"] == "arrived",
        collided=agent["outcome"] == "collided",
        stuck=agent["outcome"] == "stuck",
        looping=agent["outcome"] == "looping",
        steps=agent["steps"],
        turns=agent["turns"],
        oncoming="lff" in met,
        overtaken="lb" in met,
        crossing="fc" in met,
    )
