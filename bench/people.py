"""Roams among people at the passive level: three walkers in a hall, or a recorded crowd."""

import dataclasses
import functools
import itertools
import math
import random
import statistics
from collections import deque
from pathlib import Path

from sidestep.bench.campaign import over_seeds
from sidestep.bench.report import Result
from sidestep.clearance import shield_distance
from sidestep.messages import Truth
from sidestep.settings import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.movers import Crowd, Walker
from sidestep.simulation.world import World

SECONDS = 120.0


def study(config: Config, runs: int, seed: int, file: Path | None) -> Result:
    """The same runs at the static level show what the passive one prevents."""
    if file:
        speed = max(_top_speed(walker) for walker in Crowd(str(file)).walkers(Path()))
    else:
        speed = max(wanderer.speed for wanderer in load_world("hall").wanderer)
    passive = dataclasses.replace(
        config, shield=dataclasses.replace(config.shield, level="passive", obstacle_speed=speed)
    )
    static = dataclasses.replace(config, shield=dataclasses.replace(config.shield, level="static"))

    result: Result = {}
    for variant in passive, static:
        run = functools.partial(_run, variant, file, shield_distance(passive))
        truths = over_seeds(variant.shield.level, run, range(seed, seed + runs))
        result[variant.shield.level] = {
            "runs": runs,
            "collisions": sum(truth.collisions for truth in truths),
            "touched at rest": sum(truth.bumps for truth in truths),
            "least distance": min(truth.distance for truth in truths),
            "mean distance": statistics.mean(truth.distance for truth in truths),
        }
    return result | {"obstacle speed": speed, "shield distance": shield_distance(passive)}


def _run(config: Config, file: Path | None, keep_out: float, seed: int) -> Truth:
    world = _street(file, keep_out, seed) if file else load_world("hall")
    return deque(run_lockstep(config, world.simulator(config, seed), SECONDS), maxlen=1)[0][1]


def _street(file: Path, keep_out: float, seed: int) -> World:
    """A random stretch of the recording, with the robot at a place where someone once walked."""
    draw, everyone = random.Random(seed), Crowd(str(file)).walkers(Path())
    end = max(walker.track[-1][0] for walker in everyone)
    _, x, y = draw.choice(draw.choice(everyone).track)
    crowd = Crowd(str(file), skip=draw.uniform(0, max(0, end - SECONDS)), appear_beyond=keep_out)
    return World({"start": (x, y, draw.uniform(0, math.tau))}, walker=tuple(crowd.walkers(Path())))


def _top_speed(walker: Walker) -> float:
    return max(math.dist(a[1:], b[1:]) / (b[0] - a[0]) for a, b in itertools.pairwise(walker.track))
