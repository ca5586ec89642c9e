"""Whether this machine is fast enough: all four actors' work on one scan (milliseconds)."""

import dataclasses
import functools

from sidestep.bench.actors import time_scans
from sidestep.bench.report import Result, spread
from sidestep.bench.scenes import crowded_hall
from sidestep.settings.sections import Config, Map
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.traps import generate_traps
from sidestep.simulation.world import World

SECONDS, CROWD, RUNS = 120.0, 13, 10
# On a robot the same work takes up to this many times as long, as the caches go cold between scans.
COLD = 3.0


def measure(config: Config, effort: float) -> Result:
    seeds = range(max(1, round(RUNS * effort)))
    alone = [each for seed in seeds for each in errand(config, generate_traps(seed), seed)]
    crowd = [each for seed in seeds for each in errand(config, crowded_hall(CROWD, seed), seed)]
    # If a command comes any later than this, the one before it has expired and the wheels stop.
    allowed = config.ttl - config.period
    headroom = allowed / (COLD * max(alone + crowd))
    return {
        "an errand": spread(alone, 1e3),
        "through a crowd": spread(crowd, 1e3),
        "allowed": 1e3 * allowed,
        "headroom": headroom,
        "fast enough": headroom >= 1,
    }


def verdict(result: Result) -> str:
    headroom = result["headroom"]
    if result["fast enough"]:
        return (
            "This machine is fast enough for these settings. "
            f"It would still be if it were {headroom:.1f} times as slow."
        )
    return (
        f"This machine is {1 / headroom:.1f} times too slow for these settings: at its busiest, "
        "the robot will stop for a moment. Lower lidar.rate if your scanner allows, or run the "
        "planner on another computer."
    )


def errand(config: Config, world: World, seed: int) -> list[float]:
    """The seconds that each scan takes on the way to the world's goal, with no map."""
    goal = dataclasses.replace(config.goal, point=None, property=None, forever=None)
    plain = dataclasses.replace(config, goal=goal, mission=None, map=Map(explore=False))
    return time_scans(functools.partial(_drive, plain, world, seed))


def _drive(config: Config, world: World, seed: int) -> None:
    until_outcome(run_lockstep(world.brief(config), world.simulator(config, seed), SECONDS, seed))
