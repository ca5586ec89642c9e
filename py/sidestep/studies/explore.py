"""Explores generated flats under physics, or real homes, and compares each map with the floor."""

import dataclasses
import functools
import math
import random
import statistics
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sidestep.actors.guidance.room import least_hull
from sidestep.actors.mapper import Mapper
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.reading import read_grid
from sidestep.protocol.messages import Truth, Wheels
from sidestep.settings.sections import Config, Map
from sidestep.simulation import arrival
from sidestep.simulation.flat import generate_flat
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.simulation.reach import reachable
from sidestep.simulation.ros_map import Cells, free_cells, greys, world_of
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.floors import cell_at, in_reach, laid_over, metres_from
from sidestep.studies.given_map import require_no_goal_or_map, with_map
from sidestep.studies.homes import in_conditions

# The time limit, and the share of the floor that a good map shows.
SECONDS, ENOUGH = 7200.0, 0.95
# A flat's floor is all that a disc of this radius, in metres, can reach. A robot is far larger.
ROOM = 0.08
# The side, in metres, of the box that is drawn in a map but is not there.
BOX = 0.6


class Tour(NamedTuple):
    outcome: str
    mapped: float
    """The share of the floor, or of its erased part, that the map shows as free."""
    miss: float
    """How far from its start the robot truly ended."""
    seconds: float
    contacts: int
    box_left: int = 0
    """How many cells of the box that was drawn in are still not free."""


def study(
    config: Config, campaign: Campaign, runs: int, seed: int, file: list[Path], again: bool
) -> Result:
    """The seeds take the maps in `file` in turn."""
    require_no_goal_or_map(config)
    if again and not file:
        raise InputError("--again starts from a home's own map: give one or more")
    run = functools.partial(_tour_flat, in_conditions(config))
    if file:
        homes = [read_grid(path) for path in file]
        run = functools.partial(_tour_again if again else _tour_home, config, homes)
    (tours,) = campaign.run("explore", Tour, [Case({}, run, range(seed, seed + runs))])
    return {
        "homes" if file else "flats": runs,
        "mapped to 95 %": sum(tour.mapped >= ENOUGH for tour in tours),
        "least mapped": min(tour.mapped for tour in tours),
        **({"box removed": sum(not tour.box_left for tour in tours)} if again else {}),
        **arrival.tally(tours, arrived="came back"),
        "contacts": sum(tour.contacts for tour in tours),
        "seconds": statistics.median(tour.seconds for tour in tours),
    }


def explore(
    config: Config, world: World, seed: int, saved: str | None = None
) -> tuple[Grid, Wheels, Truth]:
    """A new map is in the frame of the world's first start. No file is written."""
    config = dataclasses.replace(config, map=Map(True, saved, save="unsaved.yaml"))
    mapper, simulator = Mapper(config), world.simulator(config, seed)
    wheels, truth = until_outcome(run_lockstep(config, simulator, SECONDS, seed, mapper=mapper))
    return mapper.grid(is_final=mapper.has_mapped), wheels, truth


def _tour_flat(config: Config, seed: int) -> Tour:
    world = generate_flat(seed)
    (grid, wheels, truth), start = explore(config, world, seed), world.start()

    def is_free(place: complex) -> bool:
        row, column = cell_at(grid, between(start, (place.real, place.imag, 0.0))[:2])
        is_inside = 0 <= column < grid.columns and 0 <= row < grid.rows
        return is_inside and grid.cells[row * grid.columns + column] == FREE

    mapped = statistics.fmean(map(is_free, reachable(world, complex(*start[:2]), ROOM)))
    return _tour(world, mapped, wheels, truth)


def _tour_home(config: Config, homes: list[Grid], seed: int) -> Tour:
    home = homes[seed % len(homes)]
    world = world_of(home, Path("the home"))
    grid, wheels, truth = explore(config, world, seed)
    floor = in_reach(home, world.start()[:2], least_hull(config)[0])
    mapped = np.mean(laid_over(home, grid, world.start())[floor] == FREE)
    return _tour(world, float(mapped), wheels, truth)


def _tour_again(config: Config, homes: list[Grid], seed: int) -> Tour:
    home = homes[seed % len(homes)]
    world = world_of(home, Path("the home"))
    floor = in_reach(home, world.start()[:2], least_hull(config)[0])
    erased, box = _erased_and_box(home, floor, cell_at(home, world.start()[:2]), seed)
    spoiled = np.where(erased, UNKNOWN, np.where(box, WALL, greys(home))).astype(np.uint8)
    with with_map(config, home._replace(cells=spoiled.tobytes())) as known:
        grid, wheels, truth = explore(config, world, seed, known.map.file)
    is_free = laid_over(home, grid) == FREE
    tour = _tour(world, float(np.mean(is_free[floor & erased])), wheels, truth)
    return tour._replace(box_left=int(np.sum(box & ~is_free)))


def _erased_and_box(
    home: Grid, floor: Cells, start: tuple[int, int], seed: int
) -> tuple[Cells, Cells]:
    """A third of the floor, on some side away from the start, and a box on the rest."""
    draw, (rows, columns) = random.Random(f"spoils {seed}"), np.mgrid[: home.rows, : home.columns]
    angle = draw.uniform(0, math.tau)
    along = (rows - start[0]) * math.sin(angle) + (columns - start[1]) * math.cos(angle)
    along *= 1 if np.median(along[floor]) > 0 else -1
    erased = along > np.quantile(along[floor], 2 / 3)
    room = metres_from(erased | ~free_cells(home), home)
    away = np.hypot(rows - start[0], columns - start[1]) * home.resolution
    row, column = draw.choice(np.argwhere(floor & (room > BOX) & (away > 2 * BOX)).tolist())
    box = np.maximum(abs(rows - row), abs(columns - column)) * home.resolution < BOX / 2
    return erased, box


def _tour(world: World, mapped: float, wheels: Wheels, truth: Truth) -> Tour:
    miss, contacts = math.dist(truth.pose[:2], world.start()[:2]), truth.collisions + truth.bumps
    return Tour(wheels.outcome or "timed out", mapped, miss, truth.elapsed, contacts)
