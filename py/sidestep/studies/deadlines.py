"""The slowest step of the four actors, wherever they have the most to do."""

import dataclasses
import functools
import statistics
from pathlib import Path
from typing import NamedTuple

from sidestep.bench import fitness
from sidestep.bench.actors import time_scans
from sidestep.bench.report import Result
from sidestep.bench.scenes import crowded_hall
from sidestep.common.errors import InputError
from sidestep.home.grid import Grid
from sidestep.home.reading import read_grid
from sidestep.settings.sections import Config
from sidestep.simulation.patterns import PATTERNS
from sidestep.simulation.traps import generate_traps
from sidestep.studies import marathon, patterns, tours
from sidestep.studies.campaign import Campaign, Case

PLAIN = "a plain errand"
# The metres of each marathon, and of its battery. It has to charge on the way.
METRES, BATTERY = 100, 150.0


class Pace(NamedTuple):
    scans: int
    median: float
    slowest: float
    """Both in seconds of the processor's time."""


def study(config: Config, campaign: Campaign, runs: int, seed: int, file: list[Path]) -> Result:
    if config.has_destination or config.regions or config.map.is_used:
        raise InputError("this study sets its own goals, regions and maps: leave yours unset")
    scenes = {
        PLAIN: functools.partial(_errand, config),
        "left alone at home": functools.partial(_at_home, config, tuple(map(read_grid, file))),
        "through a crowd": functools.partial(_in_crowd, config),
        "mission patterns": functools.partial(_pattern, config),
        "32 visits in any order": functools.partial(_tour, config),
    }
    cases = [Case({"scene": name}, run, range(seed, seed + runs)) for name, run in scenes.items()]
    paces = dict(zip(scenes, campaign.run("deadlines", Pace, cases), strict=True))
    usual = statistics.median(each.median for each in paces[PLAIN])
    return {name: _row(each, usual) for name, each in paces.items()}


def _row(paces: list[Pace], usual: float) -> dict[str, float]:
    slowest = max(each.slowest for each in paces)
    return {
        "scans": sum(each.scans for each in paces),
        "median ms": 1e3 * statistics.median(each.median for each in paces),
        "slowest ms": 1e3 * slowest,
        "in plain steps": slowest / usual,
    }


def _pace(seconds: list[float]) -> Pace:
    return Pace(len(seconds), statistics.median(seconds), max(seconds))


def _errand(config: Config, seed: int) -> Pace:
    return _pace(fitness.errand(config, generate_traps(seed), seed))


def _in_crowd(config: Config, seed: int) -> Pace:
    return _pace(fitness.errand(config, crowded_hall(fitness.CROWD, seed), seed))


def _at_home(config: Config, homes: tuple[Grid, ...], seed: int) -> Pace:
    config = dataclasses.replace(config, sim=dataclasses.replace(config.sim, battery=BATTERY))
    return _pace(time_scans(lambda: marathon.live(config, homes, METRES, seed)))


def _pattern(config: Config, seed: int) -> Pace:
    name = [*PATTERNS][seed % len(PATTERNS)]
    return _pace(time_scans(lambda: patterns.attempt(config, name, seed)))


def _tour(config: Config, seed: int) -> Pace:
    return _pace(
        time_scans(lambda: tours.drive(*tours.scene(config, max(tours.VISITS), seed), seed))
    )
