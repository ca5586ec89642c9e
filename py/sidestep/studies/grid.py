"""A user's own study: each world of a grid file, with each mix of its settings, on each seed."""

import functools
import math
import statistics
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep, until_outcome
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.columns import printable
from sidestep.studies.grid_file import Cell, Grid, Source, world_of

PANELS = {"distance": "distance (m)", "seconds": "time (s)", "clearance": "clearance (m)"}


class Trip(NamedTuple):
    reached: bool
    """Whether the robot said that it had arrived."""
    collisions: int
    bumps: int
    seconds: float
    distance: float
    clearance: float


def study(grid: Grid, campaign: Campaign) -> Result:
    cases = [
        Case(
            cell.labels,
            functools.partial(trip, cell.config, cell.source, cell.start, grid.duration),
            grid.seeds,
        )
        for cell in grid.cells
    ]
    names = [_name(number, cell) for number, cell in enumerate(grid.cells, 1)]
    trips = dict(zip(names, campaign.run("grid", Trip, cases), strict=True))

    if campaign.folder:
        from sidestep.studies import plots

        panels = {
            title: {name: _finite(some, field) for name, some in trips.items()}
            for field, title in PANELS.items()
        }
        plots.grid(campaign.folder, panels)
    return {
        name: {
            "runs": len(some),
            "reached": sum(each.reached for each in some),
            "collisions": sum(each.collisions for each in some),
            "touched at rest": sum(each.bumps for each in some),
            "median s": statistics.median(each.seconds for each in some),
            "mean m": statistics.mean(each.distance for each in some),
            "clearance": min(_finite(some, "clearance"), default=None),
        }
        for name, some in trips.items()
    }


def trip(config: Config, source: Source, start: str, duration: float, seed: int) -> Trip:
    world = world_of(source, seed)
    simulator = world.simulator(config, seed, start)
    run = run_lockstep(world.brief(config, start), simulator, duration, seed)
    wheels, truth = until_outcome(run)
    return Trip(
        wheels.outcome == "reached",
        truth.collisions,
        truth.bumps,
        truth.elapsed,
        truth.distance,
        math.inf if truth.clearance is None else truth.clearance,
    )


def _finite(trips: list[Trip], field: str) -> list[float]:
    return [value for each in trips if math.isfinite(value := getattr(each, field))]


def _name(number: int, cell: Cell) -> str:
    """A case's name in the summary. It is numbered, since two cases may print alike."""
    (_, world), (_, start), *varied = cell.labels.items()
    settings = "".join(f", {key}={value}" for key, value in varied)
    return printable(f"{number}. {world}, {start}{settings}")
