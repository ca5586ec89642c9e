"""What a map holds. x is the column and y the row, so north is -y."""

from collections.abc import Mapping
from typing import NamedTuple

from sidestep.synthesis.agent import Move, direction

Cell = tuple[int, int]
Zones = Mapping[str, tuple[Cell, ...]]
HEADINGS = {"north": (0, -1), "east": (1, 0), "south": (0, 1), "west": (-1, 0)}


class Pose(NamedTuple):
    cell: Cell
    heading: Cell

    def at(self, right: int, forward: int) -> Cell:
        (x, y), (dx, dy) = self
        return x + forward * dx - right * dy, y + forward * dy + right * dx

    @property
    def body(self) -> tuple[Cell, Cell]:
        return self.cell, self.at(0, 1)

    @property
    def facing(self) -> str:
        return next(name for name, heading in HEADINGS.items() if heading == self.heading)

    def after(self, move: Move) -> "Pose":
        dx, dy = self.heading
        heading = (move.turn * dy, -move.turn * dx) if move.turn else self.heading
        return Pose(self.at(move.right, move.forward), heading)

    def towards(self, target: Cell) -> str:
        x, y, (dx, dy) = target[0] - self.cell[0], target[1] - self.cell[1], self.heading
        return direction(y * dx - x * dy, x * dx + y * dy)


class Trip(NamedTuple):
    """An agent's part of the map."""

    name: str
    time: int
    starts: tuple[Cell, ...]
    heading: Cell
    target: Cell
    zones: Zones


class Static(NamedTuple):
    name: str
    time: int
    places: tuple[Cell, ...]
    """It appears on one of these. None at all stands for anywhere on the road."""


class Track(NamedTuple):
    """The path of a moving obstacle."""

    name: str
    time: int
    cells: tuple[Cell, ...]
    repeats: bool


class Map(NamedTuple):
    width: int
    height: int
    road: frozenset[Cell]
    trips: tuple[Trip, ...] = ()
    statics: tuple[Static, ...] = ()
    tracks: tuple[Track, ...] = ()

    def holds(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def road_to(self, target: Cell) -> frozenset[Cell]:
        """The road runs on past a target at the map's edge, which leaves room for the nose."""
        return self.road | {cell for cell in neighbours(target) if not self.holds(cell)}


def neighbours(cell: Cell) -> list[Cell]:
    return [(cell[0] + dx, cell[1] + dy) for dx, dy in HEADINGS.values()]
