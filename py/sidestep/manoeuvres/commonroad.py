"""Reads a planning problem from CommonRoad XML."""

import itertools
import logging
import math
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError, needing, suggest
from sidestep.common.files import read_text
from sidestep.common.schema import build
from sidestep.manoeuvres.cars import car_manoeuvres
from sidestep.manoeuvres.scenario import Problem, Scenario

MAX_CHARACTERS, MAX_STEPS, MAX_DEPTH, LONGEST_STEP = 200_000_000, 100_000, 10, 0.25
# Gaps between lanelets of up to twice so many metres are closed.
SEAM = 0.05
# A polygon of 64 corners that are so many radii from its centre holds the circle.
OUTSIDE = 1.002


def read_commonroad(path: Path, number: int | None) -> Problem:
    """The planning problem with that id, or the first."""
    world, problems = _open(path)
    if not problems:
        raise InputError(f"{path} has no planning problem")
    if number not in (None, *problems):
        raise InputError(f"{path} has no problem {number}: {suggest('', map(str, problems))}")
    if not 0.01 <= world.dt <= LONGEST_STEP:
        raise InputError(
            f"{path} has a time step of {world.dt} s: it must be 0.01 to {LONGEST_STEP}"
        )
    problem = problems[next(iter(problems)) if number is None else number]
    period = world.dt / 2 if world.dt > 0.05 else world.dt
    try:
        scenario = build(Scenario, _scenario(world, problem, period))
        return Problem(scenario, car_manoeuvres(scenario.speed, period))
    except (ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{path} cannot be used: {error}") from None


def _open(path: Path) -> tuple[Any, dict[int, Any]]:
    with needing("commonroad", "reading CommonRoad"):
        from commonroad.common.file_reader import CommonRoadFileReader

    text = read_text(path, MAX_CHARACTERS).strip()
    if "<!ENTITY" in text:
        raise InputError(f"{path} declares XML entities: write them out")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        # The library goes by a file's name, and by an encoding that an editor may have changed.
        copy = Path(folder, "scenario.xml")
        copy.write_text(text.partition("?>")[2] if text.startswith("<?xml") else text, "utf-8")
        logging.getLogger("commonroad").setLevel(logging.ERROR)
        try:
            world, problems = CommonRoadFileReader(copy).open()
        except Exception as error:  # It raises whatever it runs into.
            raise InputError(f"{path} is not CommonRoad XML ({error!s:.200})") from None
    return world, problems.planning_problem_dict


def _scenario(world: Any, problem: Any, period: float) -> dict[str, Any]:
    import shapely

    start, goals = problem.initial_state, problem.goal.state_list

    def seconds(step: float) -> float:
        return float((step - start.time_step) * world.dt)

    lanes = [each.polygon.shapely_object.buffer(SEAM) for each in world.lanelet_network.lanelets]
    road = shapely.union_all(lanes).buffer(-SEAM, join_style="mitre")
    surroundings = shapely.envelope(shapely.union(road, shapely.Point(start.position))).buffer(20)
    last = max(goal.time_step.end for goal in goals)
    depth = max(1, min(MAX_DEPTH, math.ceil(seconds(last))))

    obstacles = []
    for obstacle in (*world.static_obstacles, *world.environment_obstacle):
        obstacles += _shapes(_ground(obstacle, start.time_step))
    for obstacle in (*world.dynamic_obstacles, *world.phantom_obstacle):
        final = obstacle.prediction.final_time_step if obstacle.prediction else start.time_step
        if (final := int(getattr(final, "end", final))) - start.time_step > MAX_STEPS:
            raise InputError(f"an obstacle is predicted for over {MAX_STEPS:,} time steps")
        steps = range(start.time_step, final + 2)
        places = [(step, _ground(obstacle, step)) for step in steps]
        for (step, one), (_, other) in itertools.pairwise(places):
            if one or other:
                swept = shapely.union_all([one, other]).convex_hull
                obstacles += _shapes(swept, [seconds(step), seconds(step + 1)])

    regions = {
        "obstacle": {"shapes": obstacles},
        "offroad": {"shapes": _shapes(surroundings - road)},
    }
    names = ["goal", *(f"goal{number}" for number in range(2, len(goals) + 1))]
    for name, goal in zip(names, goals, strict=True):
        # The period that ends at the first time step also covers that step.
        during = [seconds(goal.time_step.start) - period, seconds(goal.time_step.end)]
        place = _geometry(goal.position, 1.0) if goal.has_value("position") else surroundings
        regions[name] = {"shapes": _shapes(place, during), **dict(_limits(goal))}
    reached = " | ".join(f"{name}+" for name in names)
    return {
        "automaton": "",
        "start": [*start.position, start.orientation],
        "speed": start.velocity,
        "regions": regions,
        "depth": depth,
        "property": f"G (obstacle- & offroad-) & F ({reached})",
    }


def _ground(obstacle: Any, step: int) -> Any:
    occupancy = obstacle.occupancy_at_time(step)
    return occupancy and _geometry(occupancy, OUTSIDE)


def _geometry(occupancy: Any, stretch: float) -> Any:
    """The library's own polygon for a circle has half the radius, so circles are made here."""
    import shapely

    if hasattr(occupancy, "occupancies"):
        return shapely.union_all([_geometry(each, stretch) for each in occupancy.occupancies])
    if hasattr(occupancy, "radius"):
        return shapely.Point(occupancy.center).buffer(stretch * occupancy.radius, quad_segs=16)
    return occupancy.shapely_object


def _limits(goal: Any) -> Iterator[tuple[str, Any]]:
    for ours, theirs in ("heading", "orientation"), ("speed", "velocity"):
        if goal.has_value(theirs):
            yield ours, [getattr(goal, theirs).start, getattr(goal, theirs).end]


def _shapes(geometry: Any, during: list[float] | None = None) -> list[dict[str, Any]]:
    return [
        {
            "points": list(polygon.exterior.coords),
            "holes": [list(ring.coords) for ring in polygon.interiors],
            "during": during,
        }
        for polygon in getattr(geometry, "geoms", [geometry])
        if polygon.area
    ]
