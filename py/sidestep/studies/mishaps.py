"""Errands during which the scans are spoiled, or something happens to the robot."""

import dataclasses
import functools
import math
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sidestep.api.navigator import Navigator, Scan
from sidestep.bench.report import Result
from sidestep.common.poses import then
from sidestep.settings.sections import Config
from sidestep.simulation import arrival
from sidestep.simulation.buildings import corridor_errand
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.mishaps import Carried, Covered, Held, Robot, Skidding, Slipping
from sidestep.simulation.rooms import generate_errand
from sidestep.simulation.spoiling import KINDS, SHORT, Spoiler
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 150.0
SPOILS = {**{kind: (kind,) for kind in KINDS}, "all": KINDS}
MISHAPS = {
    "held": Held,
    "slipping": Slipping,
    "skidding": Skidding,
    "carried": Carried,
    "covered": Covered,
}


class Errand(NamedTuple):
    outcome: str
    """What the robot said, or "timed out"."""
    miss: float
    collisions: int
    uncertainty: float = 0.0
    """How far off the robot said it might be when it arrived, in metres."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    kinds = *SPOILS, *MISHAPS, "hall"
    names = [(planner, name) for planner in ("tasks", "window") for name in kinds]
    cases = [
        Case(
            {"planner": planner, "case": name},
            functools.partial(run_errand, dataclasses.replace(config, planner=planner), name),
            range(seed, seed + runs),
        )
        for planner, name in names
    ]
    results = zip(names, campaign.run("mishaps", Errand, cases), strict=True)
    return {f"{planner}, {name}": _summarise(errands) for (planner, name), errands in results}


def run_errand(config: Config, name: str, seed: int) -> Errand:
    if name == "hall":
        return _cross_a_hall(config, seed)
    if kinds := SPOILS.get(name):
        if "ring" in kinds or "zeros" in kinds:
            lidar = dataclasses.replace(config.lidar, max_range=SHORT)
            config = dataclasses.replace(config, lidar=lidar)
        world, spoil = generate_errand(seed), Spoiler(config.lidar, kinds, seed)
        return _run(config, world, Robot(config, world, seed), spoil)
    world = generate_errand(seed) if name == "covered" else _room_or_corridor(seed)
    # Those that skid, and a third of the rest, are given the pose of encoders.
    has_encoders = name == "skidding" or (name != "covered" and seed % 3 == 0)
    return _run(config, world, MISHAPS[name](config, world, seed), has_encoders=has_encoders)


def _cross_a_hall(config: Config, seed: int) -> Errand:
    """On wheels that are off by up to `sim.slip`, with nothing in range to check them by."""
    draw, sim = random.Random(f"hall {seed}"), dataclasses.replace(config.sim, pose="wheels")
    goal = draw.uniform(1.0, 16.0), draw.uniform(-3.0, 3.0)
    world = World({"start": (0.0, 0.0, 0.0)}, goal=goal)
    config = world.brief(dataclasses.replace(config, sim=sim))
    wheels, truth = until_outcome(
        run_lockstep(config, world.simulator(config, seed), SECONDS, seed)
    )
    miss = math.dist(truth.pose[:2], goal)
    return Errand(wheels.outcome or "timed out", miss, truth.collisions, wheels.uncertainty or 0.0)


def _room_or_corridor(seed: int) -> World:
    return generate_errand(seed) if seed % 2 else corridor_errand(random.Random(f"corridor {seed}"))


def _run(
    config: Config,
    world: World,
    robot: Robot,
    spoil: Callable[[Scan], Scan] = lambda scan: scan,
    *,
    has_encoders: bool = False,
) -> Errand:
    navigator, counted, period = Navigator(world.brief(config)), (0.0, 0.0, 0.0), config.period
    for _ in range(round(SECONDS / period)):
        command = navigator.step(spoil(robot.scan()), counted if has_encoders else None)
        if command.outcome or robot.truth.collisions:
            break
        robot.drive(command.v, command.omega)
        counted = then(counted, (command.v * period, 0.0, command.omega * period))
    assert world.goal is not None
    miss = math.dist(robot.truth.pose[:2], world.goal)
    outcome = command.outcome or "timed out"
    return Errand(outcome, miss, robot.truth.collisions, command.uncertainty or 0.0)


def _summarise(errands: Sequence[Errand]) -> Result:
    return {
        "errands": len(errands),
        **arrival.tally(errands),
        "beyond what it stated": sum(
            each.outcome == "reached" and each.miss > each.uncertainty for each in errands
        ),
        "collisions": sum(each.collisions for each in errands),
    }
