"""Whether the robot is truly within the doubt that it states, at each scan and on arrival."""

import dataclasses
import functools
import math
import random
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from sidestep.actors.guidance.position import PositionCheck
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.settings.sections import Config
from sidestep.simulation.buildings import corridor_errand
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.rooms import generate_errand
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 150.0
PLACES = "room", "corridor", "hall"
Source = Literal["scans", "wheels"]
SOURCES: tuple[Source, ...] = "scans", "wheels"


class Errand(NamedTuple):
    scans: int
    covered: int
    """The scans at which the robot was within the radius of its doubt."""
    radius: float
    """The largest."""
    miss: float
    stated: float
    """The uncertainty that came with its arrival, or 0 if it did not say that it had arrived."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    if config.map.is_used:
        raise InputError("this study makes up its own places: leave the map out")
    names = [(place, source) for place in PLACES for source in SOURCES]
    cases = [
        Case(
            {"place": place, "pose": source},
            functools.partial(run_errand, config, place, source),
            range(seed, seed + runs),
        )
        for place, source in names
    ]
    results = zip(names, campaign.run("doubt", Errand, cases), strict=True)
    return {f"{place}, by {source}": summarise(errands) for (place, source), errands in results}


def run_errand(config: Config, place: str, source: Source, seed: int) -> Errand:
    world, sim = _generate(place, seed), dataclasses.replace(config.sim, pose=source)
    config = world.brief(dataclasses.replace(config, sim=sim))
    position, errors, radii = PositionCheck(config), list[float](), list[float]()

    def note(_: float, messages: Mapping[str, Any]) -> None:
        cloud, truly = messages["scan"], between(world.start(), messages["sim-truth"].pose)
        errors.append(math.dist(cloud.pose[:2], truly[:2]))
        radii.append(position.uncertainty(cloud))

    run = run_lockstep(config, world.simulator(config, seed), SECONDS, seed, note)
    wheels, truth = until_outcome(run)
    assert world.goal is not None
    covered = sum(error <= radius for error, radius in zip(errors, radii, strict=True))
    miss = math.dist(truth.pose[:2], world.goal)
    return Errand(len(radii), covered, max(radii), miss, wheels.uncertainty or 0.0)


def summarise(errands: Sequence[Errand]) -> Result:
    arrivals = [(each.miss, each.stated) for each in errands if each.stated]
    return {
        "errands": len(errands),
        "scans covered, %": 100 * sum(e.covered for e in errands) / sum(e.scans for e in errands),
        "covered throughout": sum(each.covered == each.scans for each in errands),
        "median of the largest radius": statistics.median(each.radius for each in errands),
        "said reached": len(arrivals),
        "within what it stated": sum(miss <= stated for miss, stated in arrivals),
    }


def _generate(place: str, seed: int) -> World:
    """The scans show all of the motion in a room, some in a corridor, and none in a hall."""
    draw = random.Random(f"doubt {place} {seed}")
    if place == "room":
        return generate_errand(seed)
    if place == "hall":
        return World({"start": (0.0, 0.0, 0.0)}, goal=(draw.uniform(1, 12), draw.uniform(-3, 3)))
    return corridor_errand(draw)
