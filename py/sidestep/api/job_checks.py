"""Refuses a job that can never be done, before it reaches the queue."""

import contextlib
import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from sidestep import _core
from sidestep.actors.constraints import Constraints
from sidestep.actors.guidance.objectives.choice import Objectives
from sidestep.actors.mapper import read_map
from sidestep.actors.planners.choice import make_planner, require_able
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.regions import inside, named
from sidestep.common.errors import InputError
from sidestep.common.poses import between, then
from sidestep.home.grid import FREE, Grid
from sidestep.home.job_fields import require_sense
from sidestep.protocol.jobs import Job
from sidestep.settings.sections import Config, Region, Route

# A point with no mapped floor within this many metres is off the map, and not just in furniture.
WIDEST_FURNITURE = 1.5
# A mission with more stages than this is not searched for a way round the keep-out regions.
MOST_STAGES = 2000


def check_job(
    config: Config, job: Job, planner: LocalPlanner | None = None, grid: Grid | None = None
) -> list[str]:
    """Raises `InputError` for a job that can never be done. What is not given is made afresh.

    Gives the warnings that the job draws, apart from those of the settings.
    """
    require_sense(job)
    if job.task == "explore" and not config.map.is_used:
        raise InputError("exploring needs a map to draw on: start the run with --map FILE")
    require_able(config, planner or make_planner(config), job)
    floor = _Floor(config, grid or read_map(config))
    objectives = Objectives(config)
    known = objectives.warnings
    objectives.begin(job)
    if job.point:
        x, y = job.point
        if why := floor.why_unreachable(Region(then(config.goal.origin, (x, y, 0.0))[:2])):
            raise InputError(f"({x:g}, {y:g}) {why}")
    elif job.place or job.mission:
        mission = None if job.mission is None else _core.Mission(job.mission)
        unreachable = floor.unreachable(config, mission.regions if mission else [job.place or ""])
        if unreachable and not (mission and _can_do_without(mission, unreachable)):
            raise InputError(_listed(unreachable))
    elif formula := job.property or job.forever:
        is_endless = bool(job.forever)
        names = _objectives_for(config, formula, is_endless=is_endless).regions
        if unreachable := floor.unreachable(config, sorted(names)):
            bans = "".join(f" & G !{inside(name)}" for name in unreachable)
            try:
                _objectives_for(config, f"({formula}){bans}", is_endless=is_endless)
            except InputError:
                raise InputError(
                    f"nothing can satisfy the property, as {_listed(unreachable)}"
                ) from None
    return [warning for warning in objectives.warnings if warning not in known]


def _objectives_for(config: Config, formula: str, *, is_endless: bool) -> Objectives:
    """Those of a run whose settings ask for nothing but this formula."""
    finite, endless = (None, formula) if is_endless else (formula, None)
    goal = replace(config.goal, point=None, property=finite, forever=endless)
    unrouted = replace(config, route=Route((), ()), rules={}, mission=None)
    return Objectives(
        replace(unrouted, goal=goal, map=replace(config.map, explore=False, save=None))
    )


class _Floor:
    """Tells which floor the robot can never get to."""

    def __init__(self, config: Config, grid: Grid | None) -> None:
        areas, self._grid = Constraints(config).keep_out.items(), grid
        self._keep_out = {named(config, name, "regions"): area for name, area in areas}

    def unreachable(self, config: Config, names: Collection[str]) -> dict[str, str]:
        """For each of these regions that no part of can be reached, why not."""
        found = {}
        for name in names:
            if (own := named(config, name, "the goal")) in self._keep_out:
                found[name] = "is a keep-out region"
            elif why := self.why_unreachable(config.regions[own]):
                found[name] = why
        return found

    def why_unreachable(self, place: Region) -> str | None:
        """Why the robot can get to no part of a place."""
        for name, area in self._keep_out.items():
            if area.covers(place._outline(0.0)):
                return f"is in the keep-out region {name!r}"
        extents = [math.dist(place.centre, corner) for corner in place.corners or ()]
        extent = max([*extents, place.radius or math.hypot(*place.size or ()) / 2])
        if self._grid and not _is_near_floor(self._grid, place.centre, extent + WIDEST_FURNITURE):
            return "is off the map"
        return None


def _is_near_floor(grid: Grid, point: tuple[float, float], metres: float) -> bool:
    x, y, _ = between(grid.origin, (*point, 0.0))
    (left, right), (bottom, top) = (
        [min(most, max(0, round((at + side) / grid.resolution))) for side in (-metres, metres)]
        for at, most in ((x, grid.columns), (y, grid.rows))
    )
    starts = range(bottom * grid.columns, top * grid.columns, grid.columns)
    return any(FREE in grid.cells[start + left : start + right] for start in starts)


def _can_do_without(mission: _core.Mission, unreachable: Collection[str]) -> bool:
    """Whether the mission can be met with no step into those regions, or it is hard to tell."""
    others = [name for name in mission.regions if name not in unreachable]
    # A step may be in none of the other regions, in all of them, or in one.
    steps = [[], others, *([name] for name in others)]
    seen, front = {mission._save()}, [mission]
    while front and len(seen) < MOST_STAGES:
        stage = front.pop()
        for step in steps:
            with contextlib.suppress(InputError):
                (later := stage.copy()).step(step)
                if later.matched:
                    return True
                if (saved := later._save()) not in seen:
                    seen.add(saved)
                    front.append(later)
    return bool(front)


def _listed(unreachable: Mapping[str, str]) -> str:
    return ", and ".join(f"{name!r} {why}" for name, why in unreachable.items())
