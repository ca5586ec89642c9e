"""The fixed obstacles that a world file can hold."""

import cmath
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep import _core
from sidestep.common.schema import Between
from sidestep.settings.values import Offset, Positive
from sidestep.simulation.movers import Point

Surface = Literal["matt", "glass", "mirror", "black"]
# In metres above the floor.
SCANNER_HEIGHT = 0.15


@dataclass(frozen=True, kw_only=True)
class _Fixed:
    surface: Surface = "matt"
    height: Positive = 2.0

    @property
    def is_low(self) -> bool:
        """Whether the scanner's beams pass over it."""
        return self.height < SCANNER_HEIGHT


@dataclass(frozen=True)
class Wall(_Fixed):
    points: Annotated[tuple[Point, ...], Between(2, 100_000)]
    closed: bool = False

    def segments(self) -> list[tuple[Point, Point]]:
        return list(itertools.pairwise(self.points + (self.points[:1] if self.closed else ())))


@dataclass(frozen=True)
class Box(_Fixed):
    centre: Point
    size: tuple[Positive, Positive]
    angle: Offset = 0.0

    def corners(self) -> tuple[Point, ...]:
        turn, (length, width) = cmath.rect(0.5, self.angle), self.size
        signs = [(1, 1), (-1, 1), (-1, -1), (1, -1)]
        corners = [complex(*self.centre) + turn * complex(x * length, y * width) for x, y in signs]
        return tuple((corner.real, corner.imag) for corner in corners)

    def segments(self) -> list[tuple[Point, Point]]:
        return Wall(self.corners(), closed=True).segments()

    def contains(self, x: float, y: float) -> bool:
        local = (complex(x, y) - complex(*self.centre)) * cmath.rect(2, -self.angle)
        return abs(local.real) < self.size[0] and abs(local.imag) < self.size[1]


@dataclass(frozen=True)
class Post(_Fixed):
    centre: Point
    radius: Positive


Obstacle = Wall | Box | Post


def geometry_of(
    obstacles: Sequence[Obstacle], movers: Sequence[object] = (), residents: Sequence[object] = ()
) -> _core.World:
    segments = [
        line for each in obstacles if not isinstance(each, Post) for line in each.segments()
    ]
    posts = [(each.centre, each.radius) for each in obstacles if isinstance(each, Post)]
    return _core.World(segments, posts, movers, residents)
