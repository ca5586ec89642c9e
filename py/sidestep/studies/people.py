"""Roams among people at the passive level: three walkers in a hall, or a recorded crowd."""

import dataclasses
import functools
import itertools
import math
import random
import statistics
from collections import deque
from pathlib import Path
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.settings.clearance import shield_distance
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.movers import Crowd, Walker
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 120.0


class Stroll(NamedTuple):
    collisions: int
    bumps: int
    distance: float


def study(config: Config, campaign: Campaign, runs: int, seed: int, file: Path | None) -> Result:
    """Runs at the shield's passive level, and at its static level to show the difference."""
    scene: World | list[Walker]
    if file:
        scene = Crowd(str(file)).walkers(Path())
        speed = max(map(_top_speed, scene))
    else:
        scene = load_world("hall")
        speed = max(wanderer.speed for wanderer in scene.wanderer)
    passive = dataclasses.replace(
        config, shield=dataclasses.replace(config.shield, level="passive", obstacle_speed=speed)
    )
    static = dataclasses.replace(config, shield=dataclasses.replace(config.shield, level="static"))

    variants = passive, static
    cases = [
        Case(
            {"level": variant.shield.level},
            functools.partial(_run, variant, scene, shield_distance(passive)),
            range(seed, seed + runs),
        )
        for variant in variants
    ]
    result: Result = {}
    for variant, strolls in zip(variants, campaign.run("people", Stroll, cases), strict=True):
        result[variant.shield.level] = {
            "runs": runs,
            "collisions": sum(each.collisions for each in strolls),
            "touched at rest": sum(each.bumps for each in strolls),
            "least distance": min(each.distance for each in strolls),
            "mean distance": statistics.mean(each.distance for each in strolls),
        }
    return result | {"obstacle speed": speed, "shield distance": shield_distance(passive)}


def _run(config: Config, scene: World | list[Walker], keep_out: float, seed: int) -> Stroll:
    world = scene if isinstance(scene, World) else _street(scene, keep_out, seed)
    _, truth = deque(run_lockstep(config, world.simulator(config, seed), SECONDS), maxlen=1)[0]
    return Stroll(truth.collisions, truth.bumps, truth.distance)


def _street(everyone: list[Walker], keep_out: float, seed: int) -> World:
    """A random stretch of the recording, with the robot at a place where someone once walked."""
    draw = random.Random(seed)
    end = max(walker.track[-1][0] for walker in everyone)
    _, x, y = draw.choice(draw.choice(everyone).track)
    skip = draw.uniform(0, max(0, end - SECONDS))
    tracks = (tuple((t - skip, a, b) for t, a, b in walker.track) for walker in everyone)
    walkers = tuple(Walker(track, appear_beyond=keep_out) for track in tracks)
    return World({"start": (x, y, draw.uniform(0, math.tau))}, walker=walkers)


def _top_speed(walker: Walker) -> float:
    return max(math.dist(a[1:], b[1:]) / (b[0] - a[0]) for a, b in itertools.pairwise(walker.track))
