"""The shortest ways across a real floor, found with none of the robot's own code."""

import math
import random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from sidestep.common.errors import InputError
from sidestep.common.poses import between
from sidestep.home.grid import Grid
from sidestep.simulation.movers import Point
from sidestep.simulation.ros_map import free_cells

# The metres of free floor round the two ends of a way.
ROOM = 0.5
# How many starts are tried before the map is judged too small.
TRIES = 20
# With a knight's moves too, a way over the cells is within 3 % of the straight one.
MOVES = (0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)


class Way(NamedTuple):
    places: list[Point]
    length: float


class Floor:
    """Where a disc can go."""

    def __init__(self, real: Grid, mapped: Grid, radius: float) -> None:
        """A way's ends have room both on the map and in reality."""
        self._grid, room = real, _room(real)
        self._cells = np.argwhere(room >= radius)
        self._is_roomy = np.minimum(room, _room(mapped))[room >= radius] >= ROOM
        numbers = np.full(np.add(room.shape, 4), -1)
        numbers[tuple((self._cells + 2).T)] = count = np.arange(len(self._cells))
        ends = np.concatenate([numbers[tuple((self._cells + 2 + move).T)] for move in MOVES])
        lengths = np.repeat([math.hypot(*move) * real.resolution for move in MOVES], len(count))
        edges = np.tile(count, len(MOVES))[ends >= 0], ends[ends >= 0]
        self._graph = sparse.csr_array((lengths[ends >= 0], edges), shape=(len(count), len(count)))

    def way(
        self, draw: random.Random, least: float, most: float, start: Point | None = None
    ) -> Way:
        """The shortest way to a random place, from `start` or another, of a length in that span."""
        roomy = np.flatnonzero(self._is_roomy)
        for _ in range(TRIES if len(roomy) else 0):
            first = self.nearest(start) if start else draw.choice(roomy)
            lengths, before = sparse.csgraph.dijkstra(
                self._graph, directed=False, indices=first, limit=most, return_predecessors=True
            )
            goals = np.flatnonzero(self._is_roomy & (lengths >= least) & np.isfinite(lengths))
            if len(goals):
                back = [draw.choice(goals)]
                while back[-1] != first:
                    back.append(before[back[-1]])
                return Way(list(map(self._place, reversed(back))), float(lengths[back[0]]))
        raise InputError(f"this map has no two roomy places {least:g} m apart: give a larger one")

    def nearest(self, place: Point) -> int:
        """The number of the cell that is nearest to a place."""
        return int(abs(self._offsets(place)).argmin())

    def rim(self, centre: Point, radius: float, count: int) -> list[int]:
        """So many cells within a circle, spread round its edge."""
        offsets = self._offsets(centre)
        within = np.flatnonzero(abs(offsets) <= radius)
        edge = radius * np.exp(1j * math.tau * np.arange(count) / count)
        return [int(within[abs(offsets[within] - spot).argmin()]) for spot in edge]

    def lengths(self, cells: list[int]) -> NDArray[np.float64]:
        """Of the shortest way between each two of these cells."""
        return np.asarray(sparse.csgraph.dijkstra(self._graph, False, cells)[:, cells])

    def _offsets(self, place: Point) -> NDArray[np.complex128]:
        """Where each cell lies from a place, along the grid's own axes."""
        x, y, _ = between(self._grid.origin, (*place, 0.0))
        return np.asarray((self._cells + 0.5) @ [1j, 1] * self._grid.resolution - complex(x, y))

    def _place(self, number: int) -> Point:
        row, column = self._cells[number].tolist()
        return self._grid.place(column + 0.5, row + 0.5)


def _room(grid: Grid) -> NDArray[np.float64]:
    cells = ndimage.distance_transform_edt(np.pad(free_cells(grid), 1))[1:-1, 1:-1]
    return np.asarray((cells - 0.5) * grid.resolution)
