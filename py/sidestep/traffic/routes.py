"""How far the target is from each pose, by the moves that the controller can be led to make."""

import functools
import heapq
import math
from collections import defaultdict
from collections.abc import Set

from sidestep.common.errors import InputError
from sidestep.synthesis.agent import DIRECTIONS, HALT, MOVES, Agent, Decision, Move
from sidestep.synthesis.controller import Controller
from sidestep.traffic.grid import HEADINGS, Cell, Pose, Trip
from sidestep.traffic.zones import TRAFFIC_ZONES, cells_of, sense

# These three are extra costs, in steps. A cost for each turn keeps routes from zigzagging.
TURN = 1.0
# A pose with only one way on is a trap if that way turns out to be blocked.
NARROW = 4.0
# The zones reach further on the left, so along the left verge the agent cannot see its way out.
# This cost makes it keep right.
WRONG_SIDE = 3.0
Way = tuple[Pose, tuple[Cell, Cell]]
"""A pose with its body, which is asked for often."""


def cost(move: Move) -> float:
    return 1 + TURN * abs(move.turn)


def ask(agent: Agent, occupied: frozenset[str], target: str) -> Decision:
    try:
        return agent.decide(occupied, target)
    except IndexError:
        raise InputError("the controller chose an unknown move: keep move to 0 to 5") from None


@functools.lru_cache(maxsize=4096)
def foresee(controller: Controller | None, occupied: frozenset[str], target: str) -> Move:
    """What a controller that has just started does."""
    return ask(Agent(controller), occupied, target).move


class Routes:
    def __init__(self, road: Set[Cell], trip: Trip, controller: Controller | None) -> None:
        self._road, self._controller = road, controller
        fronts = [Pose(trip.target, heading) for heading in HEADINGS.values()]
        self._goals = fronts + [Pose(each.at(0, -1), each.heading) for each in fronts]
        self._zones = {name: at for name, at in trip.zones.items() if name not in TRAFFIC_ZONES}
        self._blocked: frozenset[Cell] = frozenset()
        self._ways: dict[Pose, list[Way]] = {}
        self._exits: dict[Pose, dict[Pose, float]] = {}
        self._watchers: defaultdict[Cell, set[Pose]] = defaultdict(set)
        self._entries: dict[Pose, list[tuple[Pose, float]]] | None = None
        self._tolls: dict[Pose, int] = {}
        self._left: dict[Pose, float] = {}
        self._next: dict[Pose, Pose] = {}

    def left(self, pose: Pose) -> float:
        """The cost from there to the target, which is infinite if no route is known."""
        return self._left.get(pose, math.inf)

    def ways_out(self, pose: Pose) -> list[Way]:
        """Where any move could lead. The controller makes some only if others are blocked."""
        return self._ways[pose]

    def route(self, pose: Pose) -> list[Pose]:
        poses = [pose]
        while poses[-1] in self._next:
            poses.append(self._next[poses[-1]])
        return poses

    def plan(self, starts: list[Pose], blocked: frozenset[Cell]) -> None:
        if blocked == self._blocked and all(pose in self._exits for pose in starts):
            return
        stale = {pose for cell in blocked ^ self._blocked for pose in self._watchers[cell]}
        for pose in stale:
            del self._exits[pose]
        self._blocked, todo = blocked, [*starts, *stale]
        while todo:
            if (pose := todo.pop()) not in self._exits:
                self._survey(pose)
                todo += (end for end, _ in self._ways[pose])
        self._spread()

    def charge(self, tolls: dict[Pose, int]) -> None:
        """Sets an extra cost for going through each of these poses."""
        if tolls != self._tolls:
            self._tolls = tolls
            self._spread()

    def _is_clear(self, cell: Cell) -> bool:
        return cell in self._road and cell not in self._blocked

    def _survey(self, pose: Pose) -> None:
        for cells in cells_of(pose, self._zones).values():
            for cell in cells:
                self._watchers[cell].add(pose)
        occupied = sense(pose, self._zones, self._is_clear, {})
        moves = (foresee(self._controller, occupied, each) for each in DIRECTIONS)
        ends = {move: pose.after(move) for move in MOVES if move != HALT}
        ways = {move: end for move, end in ends.items() if all(map(self._is_clear, end.body))}
        self._ways[pose] = [(end, end.body) for end in ways.values()]
        exits = {ways[move]: cost(move) for move in moves if move in ways}
        extra = NARROW * (len(exits) == 1) + WRONG_SIDE * (pose.at(-1, 1) not in self._road)
        self._exits[pose] = {end: price + extra for end, price in exits.items()}
        self._entries = None

    def _spread(self) -> None:
        """Dijkstra's search, backwards from the target."""
        if self._entries is None:
            self._entries = defaultdict(list)
            for pose, exits in self._exits.items():
                for after, price in exits.items():
                    self._entries[after].append((pose, price))
        self._left, self._next = {}, {}
        queue = sorted((0.0, pose, pose) for pose in self._goals if pose in self._exits)
        while queue:
            left, pose, after = heapq.heappop(queue)
            if pose in self._left:
                continue
            self._left[pose] = left
            if after != pose:
                self._next[pose] = after
            for before, price in self._entries[pose]:
                if before not in self._left:
                    total = left + price + self._tolls.get(before, 0)
                    heapq.heappush(queue, (total, before, pose))
