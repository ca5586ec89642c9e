"""Errands by a map that is out of date, or after the robot has been moved without its knowing."""

import dataclasses
import functools
import math
import random
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sidestep.actors.pipeline import Pipeline
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, between, then
from sidestep.home.grid import FREE, UNKNOWN, Grid
from sidestep.home.reading import read_grid
from sidestep.protocol.messages import Sweep, Truth, Wheels
from sidestep.settings.sections import Config, with_goal
from sidestep.simulation import arrival
from sidestep.simulation.buildings import generate_alike_rooms, generate_hall
from sidestep.simulation.flat import generate_flat
from sidestep.simulation.furniture import rearranged, refurnished, with_boxes
from sidestep.simulation.reach import reachable
from sidestep.simulation.ros_map import greys, world_of
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.explore import explore
from sidestep.studies.given_map import require_no_goal_or_map, with_map

GENERATED: dict[str, Callable[[int], World]] = {
    "flats": generate_flat,
    "alike rooms": generate_alike_rooms,
    "halls": generate_hall,
}
# Each case is a kind of building, and what has happened since it was mapped.
CASES = (
    ("flats", "furniture moved"),
    ("flats", "furniture moved, start unknown"),
    ("flats", "a third unmapped"),
    ("flats", "another's map"),
    ("alike rooms", "furniture moved"),
    ("alike rooms", "furniture moved, start unknown"),
    ("halls", "carried along"),
    ("homes", "furniture moved"),
    ("homes", "furniture moved, start unknown"),
    ("homes", "a third unmapped"),
    ("homes", "another's map"),
)
# This many seeds in a row share one generated building, and so one map.
SHARING = 20
# Furniture is moved and resized by up to this many metres. A real home also gains BOXES boxes.
SHIFT, BOXES = 0.6, 8
# The way has ROOM metres free on each side, and its ends are at least APART metres apart.
ROOM, APART = 0.24, 2.0
# The furniture is drawn afresh up to this many times, until it leaves such a way.
TRIES = 50
# The least and the greatest number of metres that the robot is carried.
CARRIED = 0.6, 2.5
# It is picked up after this many seconds, and its scanner may then be covered for as long.
LIFTING = 2.0
# The time limit, and the metres beyond which the robot's belief of its place is wrong.
SECONDS, WRONG = 400.0, 0.5


class Errand(NamedTuple):
    world: World
    grid: Grid
    """In the world's frame, unless it is the map of another."""
    start: Pose
    goal: complex
    told: Pose | None
    """What the robot is told of its start."""


class Trip(NamedTuple):
    outcome: str
    miss: float
    mistaken: float
    """The seconds for which it was sure of a wrong place."""
    error: float
    """The most by which its place was off while it was sure, in metres."""


def study(config: Config, campaign: Campaign, runs: int, seed: int, file: Path | None) -> Result:
    require_no_goal_or_map(config)
    homes = tuple(map(read_grid, sorted(file.glob("*.yaml")))) if file else ()
    if file and len(homes) < 2:
        raise InputError(f"{file} must be a folder with the .yaml files of at least two maps")
    chosen = [case for case in CASES if homes or case[0] != "homes"]
    seeds = range(seed, seed + runs)
    cases = [
        Case({"in": kind, "case": case}, functools.partial(trip, config, homes, kind, case), seeds)
        for kind, case in chosen
    ]
    return {
        ": ".join(case): {
            "errands": runs,
            **arrival.tally(trips),
            "ever wrong": sum(each.mistaken > 0 for each in trips),
            "worst error": max(each.error for each in trips),
        }
        for case, trips in zip(chosen, campaign.run("moved", Trip, cases), strict=True)
    }


def trip(config: Config, homes: tuple[Grid, ...], kind: str, case: str, seed: int) -> Trip:
    draw = random.Random(f"{kind} {case} {seed}")
    world, grid, start, goal, told = _errand(config, homes, kind, case, seed, draw)
    with with_map(config, grid, told) as known:
        pipeline = Pipeline(with_goal(known, (goal.real, goal.imag)))

    simulator, errors = world.simulator(config, seed, ",".join(map(str, start))), [0.0]
    lifted = round(LIFTING * config.lidar.rate) if case == "carried along" else -1
    covered = range(lifted, lifted * draw.randint(1, 2))
    for scan in range(round(SECONDS * config.lidar.rate)):
        if scan == lifted:
            place = _further_along(world, Truth(*simulator.truth()).pose, draw)
            simulator = world.simulator(config, seed, ",".join(map(str, place)))
        (angles, ranges, stamp, duration), clock = simulator.sweep(), (scan + 1) * config.period
        sweep = Sweep(angles, bytes(len(ranges)) if scan in covered else ranges, clock, duration)
        cloud, _, command = pipeline.step(sweep, clock)
        pipeline.hear(Wheels(command.v, command.omega, "", clock, time=clock), clock)
        simulator.drive(stamp, command.v, command.omega)
        truth, fix = Truth(*simulator.truth()).pose[:2], pipeline.fix
        if cloud and fix and fix.standing == "sure" and scan not in covered:
            error = math.dist(truth, then(fix.origin, cloud.pose)[:2])
            errors.append(math.inf if case == "another's map" else error)
        if command.outcome:
            break
    miss = math.inf if case == "another's map" else abs(complex(*truth) - goal)
    mistaken = config.period * sum(error > WRONG for error in errors)
    return Trip(command.outcome or "timed out", miss, mistaken, max(errors))


def _errand(
    config: Config, homes: tuple[Grid, ...], kind: str, case: str, seed: int, draw: random.Random
) -> Errand:
    def building(number: int) -> tuple[World, Grid, list[complex]]:
        if kind == "homes":
            return _real(homes[number % len(homes)])
        return _generated(config, kind, number)

    world, grid, floor = building(number := seed if kind == "homes" else seed // SHARING)
    for _ in range(TRIES):
        now, places = world, floor
        if case.startswith("furniture moved"):
            now = _changed(world, grid if kind == "homes" else None, draw)
            places = sorted(set(floor).intersection(_floor(now)), key=lambda at: (at.real, at.imag))
        start = draw.choice(places or [0j])
        if goals := [place for place in places if abs(place - start) > APART]:
            break
    else:
        raise InputError(f"a home has no two places {APART:g} m apart: give larger ones")
    pose, goal = (start.real, start.imag, draw.uniform(-math.pi, math.pi)), draw.choice(goals)
    if case == "a third unmapped":
        grid, goal = _without_a_third(grid, pose, goals, draw)
    if case == "another's map":
        _, grid, floor = building(number + 1)
        # Generated flats all have their hallway along the x axis, so this makes many walls agree.
        near = min(floor, key=lambda place: abs(place - start))
        return Errand(now, grid, pose, draw.choice(floor), (near.real, near.imag, pose[2]))
    return Errand(now, grid, pose, goal, None if case.endswith("start unknown") else pose)


@functools.lru_cache(maxsize=32)
def _generated(config: Config, kind: str, number: int) -> tuple[World, Grid, list[complex]]:
    world = GENERATED[kind](number)
    grid = explore(config, world, number)[0]
    return world, grid._replace(origin=then(world.start(), grid.origin)), _floor(world)


@functools.lru_cache(maxsize=32)
def _real(grid: Grid) -> tuple[World, Grid, list[complex]]:
    world = world_of(grid, Path("a home"))
    return world, grid, _floor(world)


def _floor(world: World) -> list[complex]:
    x, y, _ = world.start()
    is_buried = any(box.contains(x, y) for box in world.box)
    return [] if is_buried else reachable(world, complex(x, y), ROOM)


def _changed(world: World, drawn_from: Grid | None, draw: random.Random) -> World:
    """Half of the time, all of the furniture is moved."""
    share, clear = draw.choice([1.0, draw.random()]), [world.start()[:2]]
    if not drawn_from:
        return rearranged(world, draw, share, SHIFT, SHIFT)
    grid = with_boxes(refurnished(drawn_from, draw, share, SHIFT, SHIFT, clear), draw, BOXES, clear)
    return dataclasses.replace(world_of(grid, Path("a home")), starts=world.starts)


def _without_a_third(
    grid: Grid, start: Pose, goals: list[complex], draw: random.Random
) -> tuple[Grid, complex]:
    """Erases the third of the floor that is furthest from the start. Gives a goal there."""
    cells, (x, y, _) = greys(grid).ravel(), between(grid.origin, start)
    rows, columns = np.divmod(np.arange(len(cells)), grid.columns)
    ranges = np.hypot(columns * grid.resolution - x, rows * grid.resolution - y)
    edge = np.quantile(ranges[cells == FREE], 2 / 3)
    beyond = [goal for goal in goals if abs(goal - complex(*start[:2])) > edge]
    erased = np.where(ranges > edge, UNKNOWN, cells).astype(np.uint8)
    return grid._replace(cells=erased.tobytes()), draw.choice(beyond or goals)


def _further_along(hall: World, pose: Pose, draw: random.Random) -> Pose:
    """Somewhere else on the hall's length, facing almost the same way."""
    (x, y, heading), geometry = pose, hall.geometry()
    for _ in range(TRIES):
        ahead = x + draw.choice([-1, 1]) * draw.uniform(*CARRIED)
        if 0 < ahead < hall.wall[0].points[1][0] and geometry.clearance(ahead, y) > ROOM:
            return ahead, y, heading + draw.uniform(-0.1, 0.1)
    return pose
