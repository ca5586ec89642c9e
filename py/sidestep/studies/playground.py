"""The paper's second scenario: how often, and how long, a roaming robot is in a dead end."""

import functools
import itertools
import statistics
from collections.abc import Iterable
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Box, World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.scenarios import METHODS, drive, own_seeds, with_method

INSIDE = Box((3.2575, 2.35), (0.685, 0.9))
# A visit lasts until the robot is 10 cm clear, so that a turn on the threshold is not several.
AROUND = Box(INSIDE.centre, (INSIDE.size[0] + 0.2, INSIDE.size[1] + 0.2))


class Outing(NamedTuple):
    visits: int
    seconds_inside: float
    collisions: int
    distance: float


def study(config: Config, campaign: Campaign, runs: int, seed: int, duration: float) -> Result:
    world = load_world("playground")
    cases = [
        Case(
            {"method": method},
            functools.partial(outing, with_method(config, method), world, duration),
            own_seeds(seed, runs, number, len(METHODS)),
        )
        for number, method in enumerate(METHODS)
    ]
    outings = dict(zip(METHODS, campaign.run("playground", Outing, cases), strict=True))

    if campaign.folder:
        from sidestep.studies import plots

        seconds, tracks = {}, {}
        for method, case in zip(METHODS, cases, strict=True):
            seconds[method] = [each.seconds_inside for each in outings[method]]
            _, seed = max(zip(seconds[method], case.seeds, strict=True))
            run = drive(with_method(config, method), world, None, duration, seed)
            tracks[method] = {f"seed {seed}": list(run)}
        plots.playground(campaign.folder, world, INSIDE, seconds, tracks)
    return {
        method: {
            "runs": runs,
            "runs with a visit": sum(each.visits > 0 for each in some),
            "visits": sum(each.visits for each in some),
            "mean s inside": statistics.mean(each.seconds_inside for each in some),
            "most s inside": max(each.seconds_inside for each in some),
            "collisions": sum(each.collisions for each in some),
            "mean m driven": statistics.mean(each.distance for each in some),
        }
        for method, some in outings.items()
    }


def outing(config: Config, world: World, duration: float, seed: int) -> Outing:
    return judge(drive(config, world, None, duration, seed))


def judge(run: Iterable[Truth]) -> Outing:
    track, visits, seconds, visiting = list(run), 0, 0.0, False
    for before, after in itertools.pairwise(track):
        if INSIDE.contains(*after.pose[:2]):
            visits += not visiting
            seconds += after.elapsed - before.elapsed
            visiting = True
        elif not AROUND.contains(*after.pose[:2]):
            visiting = False
    return Outing(visits, seconds, track[-1].collisions, track[-1].distance)
