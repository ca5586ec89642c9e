"""The shortest tours of round places in a generated room, found with none of the robot's code."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from sidestep.home.grid import FREE, WALL, Grid
from sidestep.settings.sections import Region
from sidestep.simulation.ways import Floor
from sidestep.simulation.world import World

CELL = 0.05
# A way may touch a place at any of this many spots round its border.
SPOTS = 12


class ShortestTours:
    """In metres, for a disc of that `radius` that knows the room, and may graze things."""

    def __init__(self, world: World, places: Sequence[Region], radius: float) -> None:
        grid = _grid_of(world)
        floor, self._count = Floor(grid, grid, radius), len(places)
        rims = [floor.rim(place.centre, place.radius or 0.0, SPOTS) for place in places]
        centres = [
            floor.nearest(at) for at in (*(each.centre for each in places), world.start()[:2])
        ]
        lengths = floor.lengths([*itertools.chain(*rims), *centres])
        spots = SPOTS * len(places)
        self._rims = lengths[:spots, :spots].reshape(len(places), SPOTS, len(places), SPOTS)
        self._from_start = lengths[-1, :spots].reshape(len(places), SPOTS)
        self._centres = lengths[spots:, spots:]
        """The start comes last."""

    def lap(self) -> float:
        """The shortest closed way that touches every place. It tries every order, so give few."""
        laps = []
        for order in itertools.permutations(range(1, self._count)):
            so_far = self._rims[0, :, order[0]]
            for here, there in itertools.pairwise([*order, 0]):
                so_far = (so_far[:, :, None] + self._rims[here, :, there]).min(axis=1)
            laps.append(so_far.diagonal().min())
        return float(min(laps))

    def touching(self, order: Sequence[int]) -> float:
        """The shortest way from the start that touches the places in that order."""
        so_far = self._from_start[order[0]]
        for here, there in itertools.pairwise(order):
            so_far = (so_far[:, None] + self._rims[here, :, there]).min(axis=0)
        return float(so_far.min())

    def through_centres(self, stops: Sequence[int]) -> float:
        """From centre to centre. The start's number is -1."""
        return float(sum(self._centres[pair] for pair in itertools.pairwise(stops)))

    def best_order(self) -> list[int]:
        """The order with the shortest way from the start through every centre."""
        return shortest_path_through(self._centres)


def shortest_path_through(lengths: NDArray[np.float64]) -> list[int]:
    """The best order for all the other points, starting from the last one.

    It is exact: an integer program picks a successor for each point, and is solved again with every
    short loop of its answer forbidden, until one loop holds them all.
    """
    count, costs = len(lengths), lengths.copy()
    costs[:, -1] = 0  # The way back to the start is not driven.
    ones, each = np.ones((1, count)), np.eye(count)
    rules = [optimize.LinearConstraint(np.vstack([np.kron(each, ones), np.kron(ones, each)]), 1, 1)]
    while True:
        chosen = optimize.milp(
            costs.ravel(),
            integrality=1,
            bounds=optimize.Bounds(0, 1 - each.ravel()),
            constraints=rules,
            options={"mip_rel_gap": 0},
        ).x.reshape(count, count)
        loops, loop_of = sparse.csgraph.connected_components(chosen > 0.5)
        if loops == 1:
            break
        for members in (loop_of == loop for loop in range(loops)):
            within = np.outer(members, members).ravel()
            rules.append(optimize.LinearConstraint(within, ub=members.sum() - 1))
    order = [int(chosen[-1].argmax())]
    while len(order) < count - 1:
        order.append(int(chosen[order[-1]].argmax()))
    return order


def _grid_of(world: World) -> Grid:
    xs, ys = zip(*(point for wall in world.wall for point in wall.points), strict=True)
    columns, rows = (math.ceil((max(each) - min(each)) / CELL) for each in (xs, ys))
    empty, geometry = Grid(b"", columns, CELL, (min(xs), min(ys), 0.0)), world.geometry()
    places = (empty.place(x + 0.5, y + 0.5) for y in range(rows) for x in range(columns))
    cells = (FREE if geometry.clearance(*place) > CELL / 2 else WALL for place in places)
    return empty._replace(cells=bytes(cells))
