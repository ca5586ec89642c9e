"""Checks what a client asks for, once, whether it comes from Python, the page, MQTT or ROS."""

import contextlib
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from sidestep import _core
from sidestep.actors.constraints import Constraints
from sidestep.actors.guidance.objectives.choice import Objectives
from sidestep.actors.mapper import read_map
from sidestep.actors.planners.choice import make_planner, require_able
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.regions import inside, named
from sidestep.common.errors import InputError, warn
from sidestep.common.poses import between, then
from sidestep.common.schema import Between, build
from sidestep.home.grid import FREE, Grid
from sidestep.home.job_fields import job_from, require_sense
from sidestep.protocol.jobs import Action, Job, Request, Speed
from sidestep.settings.sections import Config, Region, Route
from sidestep.settings.signals import require_input
from sidestep.settings.values import Name

# A point with no mapped floor within this many metres is off the map, and not just in furniture.
WIDEST_FURNITURE = 1.5
# A mission with more stages than this is not searched for a way round the keep-out regions.
MOST_STAGES = 2000


class Commands:
    """Each call raises `InputError` with the cause if it is refused, and then changes nothing."""

    def __init__(
        self,
        settings: Callable[[], Config],
        send: Callable[[Request], int | None],
        planner: LocalPlanner | None = None,
        warn: Callable[[str], object] = warn,
    ) -> None:
        """`settings` gives today's regions. `send` takes a request to the queue."""
        self._settings, self._send, self._planner, self._warn = settings, send, planner, warn
        self._grid: Grid | None = None
        self._edition: object = None

    def add(self, fields: Mapping[str, object]) -> int:
        """Puts a job at the end of the queue, and gives its id."""
        return self._give("add", fields)

    def go(self, fields: Mapping[str, object]) -> int:
        """Puts a job in place of the whole queue, and ends any pause."""
        return self._give("go", fields)

    def pause(self) -> None:
        self._send(Request(0.0, "pause"))

    def resume(self) -> None:
        self._send(Request(0.0, "resume"))

    def cancel(self, number: object = None) -> None:
        try:
            whole = build(Annotated[int, Between(1, 2**53)] | None, number)
        except InputError:
            raise InputError(f"there is no job {number!r:.60}: give a job's id") from None
        self._send(Request(0.0, "cancel", number=whole))

    def set_input(self, name: object, value: object) -> None:
        require_input(name, self._settings().goal.inputs)
        truth = value.tolist() if hasattr(value, "tolist") else value  # It may be NumPy's.
        if not isinstance(truth, bool):
            raise InputError(f"the input {name!r} must be true or false, not {value!r:.60}")
        self._send(Request(0.0, "set", input=(str(name), truth)))

    def set_speed(self, share: object) -> None:
        try:
            speed = build(Speed, share)
        except InputError:
            raise InputError(f"the speed must be from 0.1 to 1, not {share!r:.60}") from None
        self._send(Request(0.0, "speed", speed=speed))

    def go_back(self) -> None:
        """Resumes a paused job, or else goes back to the run's own goal."""
        self._send(Request(0.0, "return"))

    def start_round(self, name: object) -> int:
        """Puts a round's stops in place of the whole queue, and gives the first one's id."""
        try:
            own = build(Name, name)
            own.encode()  # JSON can hold half of a character, which no message could.
        except ValueError:
            raise InputError(f"there is no round {name!r:.60}: give a round's name") from None
        return self._start(Request(0.0, "round", round=own))

    def check(self, job: Job) -> None:
        """Refuses a job as `add` would, but does not give it. It is for a round's stops."""
        config = self._settings()
        self._planner = self._planner or make_planner(config)
        for warning in check_job(config, job, self._planner, self._map(config)):
            self._warn(warning)

    def _give(self, action: Action, fields: Mapping[str, object]) -> int:
        self.check(job := job_from(fields))
        return self._start(Request(0.0, action, job))

    def _start(self, request: Request) -> int:
        number = self._send(request)
        assert number is not None
        return number

    def _map(self, config: Config) -> Grid | None:
        """It is read again if its file has changed, since the robot may have extended it."""
        with contextlib.suppress(OSError):
            edition = config.map.file and Path(config.map.file).stat().st_mtime_ns
            if edition != self._edition:
                self._grid, self._edition = read_map(config), edition
        return self._grid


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
    site = _Site(config, grid or read_map(config))
    objectives = Objectives(config)
    known = objectives.warnings
    objectives.begin(job)
    if job.point:
        x, y = job.point
        if why := site.bar_to(Region(then(config.goal.origin, (x, y, 0.0))[:2])):
            raise InputError(f"({x:g}, {y:g}) {why}")
    elif job.place or job.mission:
        mission = None if job.mission is None else _core.Mission(job.mission)
        bars = site.bars(config, mission.regions if mission else [job.place or ""])
        if bars and not (mission and _can_do_without(mission, bars)):
            raise InputError(_listed(bars))
    elif formula := job.property or job.forever:
        is_endless = bool(job.forever)
        names = _objectives_for(config, formula, is_endless=is_endless).regions
        if bars := site.bars(config, sorted(names)):
            bans = "".join(f" & G !{inside(name)}" for name in bars)
            try:
                _objectives_for(config, f"({formula}){bans}", is_endless=is_endless)
            except InputError:
                raise InputError(f"nothing can satisfy the property, as {_listed(bars)}") from None
    return [warning for warning in objectives.warnings if warning not in known]


def _objectives_for(config: Config, formula: str, *, is_endless: bool) -> Objectives:
    """Those of a run whose settings ask for nothing but this formula."""
    finite, endless = (None, formula) if is_endless else (formula, None)
    goal = replace(config.goal, point=None, property=finite, forever=endless)
    unrouted = replace(config, route=Route((), ()), rules={}, mission=None)
    return Objectives(
        replace(unrouted, goal=goal, map=replace(config.map, explore=False, save=None))
    )


class _Site:
    """Tells which floor the robot can never get to."""

    def __init__(self, config: Config, grid: Grid | None) -> None:
        areas, self._grid = Constraints(config).keep_out.items(), grid
        self._keep_out = {named(config, name, "regions"): area for name, area in areas}

    def bars(self, config: Config, names: Collection[str]) -> dict[str, str]:
        """For each of these regions that no part of can be reached, why not."""
        found = {}
        for name in names:
            if (own := named(config, name, "the goal")) in self._keep_out:
                found[name] = "is a keep-out region"
            elif why := self.bar_to(config.regions[own]):
                found[name] = why
        return found

    def bar_to(self, place: Region) -> str | None:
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


def _can_do_without(mission: _core.Mission, barred: Collection[str]) -> bool:
    """Whether the mission can be met with no step into those regions, or it is hard to tell."""
    others = [name for name in mission.regions if name not in barred]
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


def _listed(bars: Mapping[str, str]) -> str:
    return ", and ".join(f"{name!r} {why}" for name, why in bars.items())
