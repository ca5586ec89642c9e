"""Generates the rooms, doors and walls of a flat, on both sides of a hallway along the x axis."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from sidestep.simulation.movers import Point
from sidestep.simulation.shapes import Box

THICKNESS = 0.1


class Opening(NamedTuple):
    """A stretch of the wall between a room and the hallway."""

    x: float
    width: float


class Room(NamedTuple):
    left: float
    right: float
    side: int
    """1 if it is north of the hallway, and -1 if south."""
    front: float
    """How far its floor begins from the middle of the hallway."""
    depth: float
    door: Opening

    def at(self, x: float, inward: float) -> Point:
        return x, self.side * (self.front + inward)

    def walls(self, openings: list[Opening]) -> Iterator[Box]:
        left, right, half = self.left - THICKNESS, self.right + THICKNESS, THICKNESS / 2
        cuts = sorted(x + side * width / 2 for x, width in openings for side in (-1, 1))
        edges = [left, *cuts, right]
        for a, b in zip(edges[::2], edges[1::2], strict=True):
            yield Box(self.at((a + b) / 2, -half), (b - a, THICKNESS))
        yield Box(self.at((left + right) / 2, self.depth + half), (right - left, THICKNESS))
        # The wall on its left is its neighbour's, or the end of the flat.
        yield Box(self.at(self.right + half, self.depth / 2), (THICKNESS, self.depth))

    def along_walls(self, length: float, inset: float) -> Iterator[tuple[Point, float]]:
        """The middle and the angle of places where something of that length fits on a wall."""
        for x in _spaced(self.left, self.right, length):
            yield self.at(x, self.depth - inset), 0.0
            if abs(x - self.door.x) > (length + self.door.width) / 2 + THICKNESS:
                yield self.at(x, inset), 0.0
        for inward in _spaced(0.0, self.depth, length):
            yield self.at(self.left + inset, inward), math.pi / 2
            yield self.at(self.right - inset, inward), math.pi / 2


class FloorPlan(NamedTuple):
    length: float
    hallway: float
    """Its width."""
    rooms: list[Room]

    def walls(self, extra: dict[Room, Opening]) -> Iterator[Box]:
        """The walls, with an opening for each door and for each of `extra`."""
        for room in self.rooms:
            yield from room.walls([room.door, extra[room]] if room in extra else [room.door])
            if room.left == 0:
                yield Box(room.at(-THICKNESS / 2, room.depth / 2), (THICKNESS, room.depth))
        for x in (-THICKNESS / 2, self.length + THICKNESS / 2):
            yield Box((x, 0.0), (THICKNESS, self.hallway))


def generate_floor_plan(draw: random.Random, count: int) -> FloorPlan:
    counts = {1: (count + 1) // 2, -1: count // 2}
    length, hallway = counts[1] * draw.uniform(3.2, 3.8), draw.uniform(1.1, 1.4)
    rooms = []
    for side, share in counts.items():
        depth = draw.uniform(3.2, 4.0)
        parts = [length * at / share + draw.uniform(-0.3, 0.3) for at in range(1, share)]
        for before, right in itertools.pairwise([-THICKNESS, *parts, length]):
            left = before + THICKNESS
            door = Opening(draw.uniform(left + 0.6, right - 0.6), draw.uniform(0.7, 0.8))
            rooms.append(Room(left, right, side, hallway / 2 + THICKNESS, depth, door))
    return FloorPlan(length, hallway, rooms)


def _spaced(low: float, high: float, length: float) -> list[float]:
    """Every 0.1 m, the middle of a stretch of that length between `low` and `high`."""
    return [low + length / 2 + at / 10 for at in range(int(10 * (high - low - length)) + 1)]
