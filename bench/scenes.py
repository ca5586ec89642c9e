"""Scans for the benchmarks of the task planner, as the x and y of each point."""

import dataclasses
import itertools
import random
from collections.abc import Callable, Iterator

import numpy as np

from sidestep.api.planner import Planner
from sidestep.bench.numpy_plan import Floats
from sidestep.settings.sections import Config
from sidestep.simulation.movers import Wanderer
from sidestep.simulation.rooms import generate_room
from sidestep.simulation.world import Wall, World

POINTS = 1600
Scan = tuple[Floats, Floats]


def dead_end(config: Config, points: int, seed: int = 0) -> Scan:
    """The end of a corridor, seen a little askew. The seed sets its size and the scan's start."""
    tasks, draw = config.tasks, np.random.default_rng(seed)
    ahead = draw.uniform(tasks.stop, 0.9 * tasks.look)
    left, right = draw.uniform(1.2 * tasks.d_min, 0.9 * tasks.d_max, 2)
    angles = (np.arange(points) / points + draw.random()) * 2 * np.pi
    askew = angles + draw.uniform(-0.05, 0.05)
    cos, sin = np.cos(askew), np.sin(askew)
    ranges = np.minimum(
        np.where(cos > 0, ahead, -10 * ahead) / cos, np.where(sin > 0, left, -right) / sin
    )
    return _points(angles, ranges * (1 + 0.005 * draw.standard_normal(points)))


def dead_ends(config: Config, count: int) -> list[Scan]:
    """Each needs a plan of four steps, and so every partition."""
    scans = (dead_end(config, POINTS, seed) for seed in itertools.count())
    return _with_plans(config, scans, count, lambda steps: steps == 4)


def rooms(config: Config, count: int) -> list[Scan]:
    """Simulated scans of cluttered rooms, with something in the way. Most plans have two steps."""
    config = dataclasses.replace(config, sim=dataclasses.replace(config.sim, beams=POINTS))

    def scan(seed: int) -> Scan:
        room = generate_room(random.Random(seed).getrandbits(32))
        angles, ranges = (
            np.frombuffer(each, "f") for each in room.simulator(config, 0).sweep()[:2]
        )
        return _points(angles, np.where(ranges > 0, ranges, config.lidar.max_range))

    return _with_plans(config, map(scan, itertools.count()), count, lambda steps: steps > 1)


def _with_plans(
    config: Config, scans: Iterator[Scan], count: int, is_wanted: Callable[[int], bool]
) -> list[Scan]:
    planner, tried = Planner(config), itertools.islice(scans, 100 * count)
    wanted = (scan for scan in tried if is_wanted(len(planner.plan(*scan).tasks)))
    return list(itertools.islice(wanted, count))


def _points(angles: np.ndarray, ranges: np.ndarray) -> Scan:
    return (ranges * np.cos(angles)).astype("f"), (ranges * np.sin(angles)).astype("f")


def crowded_hall(people: int, seed: int) -> World:
    """A hall of 12 by 10 m to cross, in which people wander."""
    draw, area = random.Random(seed), ((0.5, 0.5), (11.5, 9.5))
    starts = [(draw.uniform(3, 11), draw.uniform(1, 9)) for _ in range(people)]
    return World(
        {"start": (1.5, 5.0, 0.0)},
        (Wall(((0, 0), (12, 0), (12, 10), (0, 10)), closed=True),),
        goal=(10.5, 5.0),
        wanderer=tuple(Wanderer(start, area, 0.9, 0.2) for start in starts),
    )
