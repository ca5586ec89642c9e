"""What a world file holds."""

import cmath
import itertools
from dataclasses import dataclass
from typing import Annotated

from sidestep import _core
from sidestep.errors import InputError, suggest
from sidestep.messages import Pose
from sidestep.schema import Between
from sidestep.settings import Config, Offset, Positive
from sidestep.simulation.movers import Chaser, Crowd, Point, Walker, Wanderer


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
    starts: Annotated[dict[str, tuple[Offset, Offset, Offset]], Between(1, 10_000)]
    wall: tuple[Wall, ...] = ()
    box: tuple[Box, ...] = ()
    post: tuple[Post, ...] = ()
    walker: tuple[Walker, ...] = ()
    wanderer: tuple[Wanderer, ...] = ()
    chaser: tuple[Chaser, ...] = ()
    crowd: tuple[Crowd, ...] = ()
    """`load_world` turns these into walkers."""

    def geometry(self) -> _core.World:
        walls = [*self.wall, *(Wall(box.corners(), closed=True) for box in self.box)]
        segments = [segment for wall in walls for segment in wall.segments()]
        return _core.World(
            segments,
            [(post.centre, post.radius) for post in self.post],
            [*self.walker, *self.wanderer, *self.chaser],
        )

    def start(self, name: str | None = None) -> Pose:
        """The start of that name, or the first."""
        if name is None:
            return next(iter(self.starts.values()))
        if name not in self.starts:
            raise InputError(f"the world has no start {name!r}: {suggest(name, self.starts)}")
        return self.starts[name]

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
