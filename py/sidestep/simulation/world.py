"""What a world file holds."""

import cmath
import contextlib
import itertools
from dataclasses import dataclass
from typing import Annotated

from sidestep import _core
from sidestep.actors.planner import takes_goals
from sidestep.api.config import as_settings, load_config
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import Pose, between
from sidestep.common.schema import Between, build
from sidestep.settings.sections import Config, Offset, Positive, with_goal
from sidestep.simulation.movers import Chaser, Crowd, Point, Walker, Wanderer

Start = tuple[Offset, Offset, Offset]


@dataclass(frozen=True)
class Wall:
    points: Annotated[tuple[Point, ...], Between(2, 100_000)]
    closed: bool = False

    def segments(self) -> list[tuple[Point, Point]]:
        return list(itertools.pairwise(self.points + (self.points[:1] if self.closed else ())))


@dataclass(frozen=True)
class Box:
    centre: Point
    size: tuple[Positive, Positive]
    angle: Offset = 0.0

    def corners(self) -> tuple[Point, ...]:
        turn, (length, width) = cmath.rect(0.5, self.angle), self.size
        signs = [(1, 1), (-1, 1), (-1, -1), (1, -1)]
        corners = [complex(*self.centre) + turn * complex(x * length, y * width) for x, y in signs]
        return tuple((corner.real, corner.imag) for corner in corners)

    def contains(self, x: float, y: float) -> bool:
        local = (complex(x, y) - complex(*self.centre)) * cmath.rect(2, -self.angle)
        return abs(local.real) < self.size[0] and abs(local.imag) < self.size[1]


@dataclass(frozen=True)
class Post:
    centre: Point
    radius: Positive


@dataclass(frozen=True)
class World:
    starts: Annotated[dict[str, Start], Between(1, 10_000)]
    wall: tuple[Wall, ...] = ()
    box: tuple[Box, ...] = ()
    post: tuple[Post, ...] = ()
    walker: tuple[Walker, ...] = ()
    wanderer: tuple[Wanderer, ...] = ()
    chaser: tuple[Chaser, ...] = ()
    crowd: tuple[Crowd, ...] = ()
    """`load_world` turns these into walkers."""
    goal: Point | None = None
    """Where to go if the settings do not say."""
    missions: dict[str, str] | None = None
    """A mission for a robot at each of these starts. Regions are then in this world's frame."""

    def __post_init__(self) -> None:
        for name in self.missions or ():
            self.start(name)

    def geometry(self) -> _core.World:
        walls = [*self.wall, *(Wall(box.corners(), closed=True) for box in self.box)]
        segments = [segment for wall in walls for segment in wall.segments()]
        return _core.World(
            segments,
            [(post.centre, post.radius) for post in self.post],
            [*self.walker, *self.wanderer, *self.chaser],
        )

    def start(self, name: str | None = None) -> Pose:
        """The start of that name, or at `x,y,heading`, or the first."""
        if name is None:
            return next(iter(self.starts.values()))
        if name not in self.starts:
            with contextlib.suppress(ValueError):
                x, y, heading = (build(float, float(part)) for part in name.split(","))
                return x, y, heading
            raise InputError(f"the world has no start {name!r}: {suggest(name, self.starts)}")
        return self.starts[name]

    def brief(self, config: Config, start: str | None = None) -> Config:
        """`config` for a robot at that start, with what this world asks of it."""
        pose = self.start(start)
        if self.missions:
            mission = config.mission or self.missions.get(start or next(iter(self.starts)))
            changes = {"goal.origin": pose, "mission": None if config.goal.point else mission}
            if config.regions:
                return load_config(overrides=as_settings(config) | changes)
            raise InputError("this world's missions need settings with regions: give --config")
        if self.goal and not config.has_destination and takes_goals(config):
            return with_goal(config, between(pose, (*self.goal, 0.0))[:2])
        return config

    def simulator(self, config: Config, seed: int, start: str | None = None) -> _core.Simulator:
        """A simulator with the robot of `config` at a start. The seed fixes its faults."""
        pose = self.start(start)
        simulator = _core.Simulator(
            self.geometry(), pose, config.robot, config.lidar, config.sim, seed
        )
        if simulator.gap() <= 0 or any(box.contains(*pose[:2]) for box in self.box):
            raise InputError(
                f"a robot at the start {list(pose)} overlaps an obstacle: move the start"
            )
        return simulator


@dataclass(frozen=True)
class Scene:
    """What a real-time run is to simulate."""

    world: World
    seed: int
    start: str | None
