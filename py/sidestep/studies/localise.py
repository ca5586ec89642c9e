"""Sets a robot down with a map that it made earlier, and watches where it thinks it is."""

import functools
import math
import random
import statistics
from typing import NamedTuple

from sidestep.actors.pipeline import Pipeline
from sidestep.bench.report import Result
from sidestep.common.poses import between, then
from sidestep.home.grid import Grid
from sidestep.protocol.messages import Sweep, Truth, Wheels
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.furniture import rearranged
from sidestep.simulation.reach import reachable
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.explore import explore
from sidestep.studies.given_map import require_no_goal_or_map, with_map

# The kind of world for each case. SHARING seeds in a row share one world, and so one map.
CASES = {
    "anywhere": "flat",
    "carried": "flat",
    "alike rooms": "hotel",
    "another flat's map": "flat",
}
SHARING = 5
# The robot has SECONDS to find itself. In the case "carried", it is first moved at CARRIED_AT s.
SECONDS, CARRIED_AT = 60.0, 10.0
# Its position is right within RIGHT metres of the truth, and wrong beyond WRONG.
RIGHT, WRONG = 0.3, 0.5
# It is set down at least this many metres from any obstacle.
ROOM = 0.3
# In a flat, the share MOVED of the furniture has been shifted by up to SHIFT metres.
MOVED, SHIFT = 0.1, 0.5


class Trial(NamedTuple):
    found: float
    """The seconds after which it was sure and right, or infinity."""
    is_right: bool
    """Whether it was sure and right at the end."""
    mistaken: float
    """The seconds for which it was sure and wrong."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    require_no_goal_or_map(config)
    seeds = range(seed, seed + runs)
    cases = [Case({"case": name}, functools.partial(trial, config, name), seeds) for name in CASES]
    result: Result = {}
    for name, trials in zip(CASES, campaign.run("localise", Trial, cases), strict=True):
        times = [each.found for each in trials if each.is_right]
        result[name] = {
            "trials": runs,
            "right": len(times),
            "ever wrong": sum(each.mistaken > 0 for each in trials),
            "longest wrong": max(each.mistaken for each in trials),
            "seconds": statistics.median(times) if times else None,
            "at worst": max(times, default=None),
        }
    return result


@functools.lru_cache(maxsize=32)
def _explored(config: Config, kind: str, number: int) -> Grid:
    return explore(config, load_world(kind, number), number)[0]


def trial(config: Config, case: str, seed: int) -> Trial:
    kind, number, draw = CASES[case], seed // SHARING, random.Random(f"{case} {seed}")
    world, is_foreign = load_world(kind, number), case == "another flat's map"
    mapped = number + 1 + seed % SHARING if is_foreign else number
    frame, grid = world.start(), _explored(config, kind, mapped)
    places = reachable(world, complex(*frame[:2]), ROOM)
    world = rearranged(world, draw, MOVED, SHIFT) if kind == "flat" else world
    geometry = world.geometry()
    places = [place for place in places if geometry.clearance(place.real, place.imag) >= ROOM]
    places = [at for at in places if not any(box.contains(at.real, at.imag) for box in world.box)]
    with with_map(config, grid) as known:
        pipeline = Pipeline(known)

    clock = 0.0
    for seconds in [CARRIED_AT] * (case == "carried") + [SECONDS]:
        place, found, mistaken = draw.choice(places), math.inf, 0.0
        start = f"{place.real},{place.imag},{draw.uniform(-math.pi, math.pi)}"
        simulator = world.simulator(config, draw.getrandbits(32), start)
        for _ in range(round(seconds * config.lidar.rate)):
            (angles, ranges, stamp, duration), clock = simulator.sweep(), clock + config.period
            cloud, _, command = pipeline.step(Sweep(angles, ranges, clock, duration), clock)
            pipeline.hear(Wheels(command.v, command.omega, "", clock, time=clock), clock)
            simulator.drive(stamp, command.v, command.omega)
            assert cloud and pipeline.fix
            truth = between(frame, Truth(*simulator.truth()).pose)
            miss = math.dist(truth[:2], then(pipeline.fix.origin, cloud.pose)[:2])
            is_sure = pipeline.fix.standing == "sure"
            is_right = is_sure and miss < RIGHT and not is_foreign
            found = min(found, stamp) if is_right else found
            mistaken += config.period * (is_sure and (miss > WRONG or is_foreign))
    return Trial(found, is_right, mistaken)
