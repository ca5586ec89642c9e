"""Drives the Gymnasium environment at random and recklessly, and judges it by the true poses."""

import cmath
import dataclasses
import functools
import math
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidestep.bench.report import Result
from sidestep.common.poses import between
from sidestep.common.schema import build
from sidestep.gym import EPISODE_STEPS
from sidestep.gym.environment import NavigateEnv
from sidestep.settings.sections import Config, Region
from sidestep.simulation.judge.areas import Area
from sidestep.simulation.rooms import generate_room
from sidestep.studies.campaign import Campaign, Case

Action = tuple[float, float]
Policy = Callable[[NDArray[np.float32], complex], Action]
"""Is shown the observation, and the middle of a keep-out region in the robot's frame."""

POLICIES = "random", "reckless"
# A control is run on one seed in this many.
CONTROLS = 10
# The way between two poses is judged at this many places.
PLACES = 4
# It is out of reach, so that no episode ends early.
GOAL = 100.0, 100.0


class Drive(NamedTuple):
    collisions: int
    depth: float
    """The furthest that it got into a keep-out region, which is negative if it kept out."""
    distance: float
    cut: int
    """The steps at which the wheels were not given the action."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    cases = [
        Case(
            {"policy": policy, "protected": is_protected},
            functools.partial(drive, config, policy, is_protected=is_protected),
            range(seed, seed + (runs if is_protected else math.ceil(runs / CONTROLS))),
        )
        for is_protected in (True, False)
        for policy in POLICIES
    ]
    names = [*POLICIES, *(f"{policy}, with no shield or guard" for policy in POLICIES)]
    return dict(zip(names, map(_summarise, campaign.run("gym", Drive, cases)), strict=True))


def drive(
    config: Config, policy: str, seed: int, *, is_protected: bool, steps: int = EPISODE_STEPS
) -> Drive:
    """One episode in a generated room, with a disc, a rectangle and a triangle to keep out of."""
    draw, world = random.Random(f"gym {seed}"), generate_room(seed)
    areas = _areas(draw)
    regions = {f"area{at}": build(Region, area.as_table()) for at, area in enumerate(areas)}
    goal = dataclasses.replace(config.goal, origin=(0.0, 0.0, 0.0))
    config = dataclasses.replace(config, goal=goal, regions=regions if is_protected else {})
    environment = NavigateEnv(world, config, shield=is_protected)
    seen, info = environment.reset(seed=seed, options={"goal": GOAL})
    act = (_random if policy == "random" else _reckless)(config, draw)

    place, heading, depth, distance, cut = 0j, 0.0, -math.inf, 0.0, 0
    for step in range(steps):
        aim = areas[len(areas) * step // steps].centre
        seen, *_, info = environment.step(
            np.array(act(seen, (aim - place) / cmath.rect(1, heading)))
        )
        x, y, heading = between(world.start(), tuple(info["pose"].tolist()))
        before, place = place, complex(x, y)
        way = [place + (before - place) * part / PLACES for part in range(PLACES)]
        depth = max(depth, *(area.depth(each) for area in areas for each in way))
        distance += abs(place - before)
        cut += info["reason"] != "following the policy"
    return Drive(info["collisions"], depth, distance, cut)


def _areas(draw: random.Random) -> list[Area]:
    """In the frame of the start, which is outside them all."""

    def near() -> complex:
        return cmath.rect(draw.uniform(0.6, 1.2), draw.uniform(0, math.tau))

    def size() -> float:
        return draw.uniform(0.05, 0.35)

    turn = draw.uniform(0, math.tau)
    corners = tuple(cmath.rect(size(), turn + math.tau * third / 3) for third in range(3))
    shapes = Area(near(), size()), Area(near(), complex(size(), size()))
    return [*shapes, Area(near(), 0j, corners=corners)]


def _random(config: Config, draw: random.Random) -> Policy:
    """It holds each action for a while, or else it would only tremble on the spot."""
    robot, action = config.robot, (0.0, 0.0)

    def act(seen: NDArray[np.float32], region: complex) -> Action:
        nonlocal action
        if draw.random() < 0.1:
            action = (
                draw.uniform(-1, 1) * robot.max_speed,
                draw.uniform(-1, 1) * robot.max_turn_rate,
            )
        return action

    return act


def _reckless(config: Config, draw: random.Random) -> Policy:
    """It rams the nearest thing or a region, forwards or backwards, or bolts, or thrashes about."""
    robot, trick, way = config.robot, "region", 1

    def act(seen: NDArray[np.float32], region: complex) -> Action:
        nonlocal trick, way
        if draw.random() < 0.02:
            trick = draw.choice(["region", "region", "thing", "thing", "bolt", "thrash"])
            way = draw.choice([1, 1, -1])
        if trick == "thrash":
            wild = -math.inf, -1e9, -1.0, 0.0, 1.0, 1e9, math.inf, math.nan
            return draw.choice(wild), draw.choice(wild)
        nearest = cmath.rect(1, math.radians(int(seen[4:].argmin()) - 179.5))
        aim = {"region": region, "thing": nearest, "bolt": way}[trick]
        return 10 * way * robot.max_speed, 2 * cmath.phase(way * aim)

    return act


def _summarise(drives: Sequence[Drive]) -> Result:
    return {
        "episodes": len(drives),
        "steps": len(drives) * EPISODE_STEPS,
        "metres": sum(each.distance for each in drives),
        "steps cut": sum(each.cut for each in drives),
        "with contact": sum(each.collisions > 0 for each in drives),
        "with entry": sum(each.depth >= 0 for each in drives),
        "deepest": max(each.depth for each in drives),
    }
