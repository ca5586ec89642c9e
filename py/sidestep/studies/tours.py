"""Many visits in any order: the slowest step, and the length of the tour."""

import functools
import math
import statistics
from typing import NamedTuple

from sidestep.bench.actors import time_scans
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.protocol.messages import Truth, Wheels
from sidestep.settings.sections import Config
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.layouts import generate_places, placed
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.shortest_tours import ShortestTours

VISITS = 12, 20, 32
SCALE, RADIUS, SECONDS = 2.0, 0.2, 1800.0
# A seed fixes a run, so each step's time is the least of this many, which leaves out the noise.
REPEATS = 2


class Tour(NamedTuple):
    kept: bool
    slowest: float
    """The slowest step, over the median step of an errand to the room's furthest place."""
    order: float
    """The way through the centres in the robot's order, over that in the best order."""
    driven: float
    """The way that it drove, over the shortest that touches the places in the best order."""
    collisions: int
    said_so: bool


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.has_destination or config.regions or config.map.is_used or config.sim.pose != "scans":
        raise InputError(
            "each room has its own places: leave goals, regions, map and sim.pose unset"
        )
    seeds = range(seed, seed + runs)
    cases = [Case({"visits": n}, functools.partial(attempt, config, n), seeds) for n in VISITS]
    results = zip(VISITS, campaign.run("tours", Tour, cases), strict=True)
    return {f"{visits} visits": _row(tours) for visits, tours in results}


def attempt(config: Config, visits: int, seed: int) -> Tour:
    touring, world = scene(config, visits, seed)
    formula, start = touring.goal.property or "", world.start()
    _, regions = generate_places(seed, visits, RADIUS, SCALE)
    far = max((each.centre for each in regions.values()), key=lambda at: math.dist(at, start[:2]))
    errand = placed(config, world, {}, point=between(start, (*far, 0.0))[:2])
    usual = statistics.median(time_scans(lambda: drive(errand, world, seed), REPEATS))
    steps, judge = time_scans(lambda: drive(touring, world, seed), REPEATS), Judge(touring)
    wheels, truth = drive(touring, world, seed, judge)
    has_arrived = wheels.outcome == "reached"
    if judge.verdict(formula, "ends").truly != "kept":
        return Tour(False, max(steps) / usual, 0.0, 0.0, truth.collisions, has_arrived)

    shortest = ShortestTours(world, list(regions.values()), config.robot.inner_radius)
    entered = [judge.beginnings(f"inside({name})")[0] for name in regions]
    own, best = sorted(range(visits), key=entered.__getitem__), shortest.best_order()
    order = shortest.through_centres([-1, *own]) / shortest.through_centres([-1, *best])
    driven = truth.distance / min(shortest.touching(best), shortest.touching(own))
    return Tour(True, max(steps) / usual, order, driven, truth.collisions, has_arrived)


def scene(config: Config, visits: int, seed: int) -> tuple[Config, World]:
    world, regions = generate_places(seed, visits, RADIUS, SCALE)
    formula = " & ".join(f"F inside({name})" for name in regions)
    return placed(config, world, regions, property=formula), world


def drive(
    config: Config, world: World, seed: int, judge: Judge | None = None
) -> tuple[Wheels, Truth]:
    return until_outcome(run_lockstep(config, world.simulator(config, seed), SECONDS, seed, judge))


def _row(tours: list[Tour]) -> dict[str, object]:
    kept = [each for each in tours if each.kept]
    return {
        "layouts": len(tours),
        "kept": len(kept),
        "and said so": sum(each.said_so for each in kept),
        "collisions": sum(each.collisions for each in tours),
        "slowest step": max(each.slowest for each in tours),
        "worst order": max((each.order for each in kept), default=None),
        "worst driven": max((each.driven for each in kept), default=None),
        "median driven": statistics.median(each.driven for each in kept) if kept else None,
    }
