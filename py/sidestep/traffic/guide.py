"""The cure for loops, blocked passages and zigzags.

The controller still chooses every move. The guide only chooses which target it is shown.
"""

import math
from collections import Counter
from collections.abc import Iterable, Set
from typing import NamedTuple

from sidestep.synthesis.agent import DIRECTIONS
from sidestep.synthesis.controller import Controller
from sidestep.traffic.grid import Cell, Pose, Trip
from sidestep.traffic.routes import Routes, cost, foresee
from sidestep.traffic.traps import Traps

# Routes avoid traffic that has stood for PATIENCE steps, until MEMORY steps after it was last seen.
PATIENCE, MEMORY = 4, 30
# The cost of each earlier step spent in a pose, which ends both loops and endless waits.
AGAIN = 1.5
# The cost of a certain dead end.
TRAP = 600
# The danger of a pose is worked out afresh at each step while it is within this many cells.
NEAR = 4
ASIDE = {"left": (-2, 0), "forward": (0, 2), "right": (2, 0)}


class View(NamedTuple):
    """What an agent senses. It has no cell outside the zones."""

    occupied: frozenset[str]
    cells: frozenset[Cell]
    static: frozenset[Cell]
    moving: frozenset[Cell]


class Advice(NamedTuple):
    target: Cell
    route: tuple[Cell, ...] = ()
    note: str | None = None


class Guide:
    def __init__(self, road: Set[Cell], trip: Trip, controller: Controller | None) -> None:
        self._routes = Routes(road, trip, controller)
        self._controller, self._target, self._shown = controller, trip.target, trip.target
        self._static: frozenset[Cell] = frozenset()
        self._seen: set[Cell] = set()
        self._standing: dict[Cell, tuple[int, int]] = {}
        self._visits = Counter[Pose]()
        self._tolls: dict[Pose, int] = {}
        self._last: Pose | None = None
        self._route: list[Pose] = []

    def advise(self, step: int, pose: Pose, view: View) -> Advice:
        self._visits[pose] += 1
        is_lap, self._last = pose != self._last and self._visits[pose] > 1, pose
        moves = {each: foresee(self._controller, view.occupied, each) for each in DIRECTIONS}
        ends = {each: pose.after(move) for each, move in moves.items()}
        self._seen |= view.cells
        self._static |= view.static
        blocked = self._static | self._stalled(step, view)
        self._routes.plan([pose, *ends.values()], blocked)
        if all(math.isinf(self._routes.left(end)) for end in ends.values()):
            self._routes.plan([pose, *ends.values()], self._static)

        self._weigh_traps(pose, ends.values(), view)
        prices = {
            each: cost(moves[each]) + self._routes.left(end) + AGAIN * self._visits[end]
            for each, end in ends.items()
        }
        # A tie goes to the target that is being shown, which saves a restart.
        best = min(prices, key=lambda each: (prices[each], each != pose.towards(self._shown)))
        if math.isinf(prices[best]):
            self._shown, self._route = self._target, []
            return Advice(self._target, note="no route is left")

        note = None
        if any(cell in blocked for each in self._route for cell in each.body):
            note = "the route is blocked, so it takes another"
        elif is_lap:
            note = "it has been here before"
        elif self._visits[pose] > PATIENCE and ends[best] != pose:
            note = "it has waited long enough"
        self._route = self._routes.route(ends[best])
        route = (pose.cell, *(each.cell for each in self._route))
        if pose.towards(self._shown) != best or self._shown not in route[1:]:
            self._shown = _furthest(pose, route[1:], best)
        return Advice(self._shown, route, note)

    def _weigh_traps(self, pose: Pose, ends: Iterable[Pose], view: View) -> None:
        """Dangers are remembered, or the route would keep leading back to one that it shuns."""
        traps = Traps(self._routes, self._seen, self._static, view.moving)
        near = (each for each in self._tolls if math.dist(each.cell, pose.cell) <= NEAR)
        tolls = self._tolls | {each: int(TRAP * traps.danger(each)) for each in {*ends, *near}}
        self._tolls = {each: toll for each, toll in tolls.items() if toll}
        self._routes.charge(self._tolls)

    def _stalled(self, step: int, view: View) -> set[Cell]:
        """Keeps when traffic was first and last seen in each cell."""
        self._standing = {
            cell: (first, last)
            for cell, (first, last) in self._standing.items()
            if (cell in view.moving or cell not in view.cells) and step - last <= MEMORY
        }
        for cell in view.moving:
            first, last = self._standing.get(cell, (step, step))
            self._standing[cell] = (first if last >= step - 1 else step), step
        return {cell for cell, (first, last) in self._standing.items() if last - first >= PATIENCE}


def _furthest(pose: Pose, route: tuple[Cell, ...], direction: str) -> Cell:
    """The last cell before the route leaves that direction, or else one just to that side."""
    found = pose.at(*ASIDE[direction])
    for cell in route:
        if pose.towards(cell) != direction:
            break
        found = cell
    return found
