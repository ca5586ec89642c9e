"""The chance that a pose is a dead end. The agent cannot reverse out of one."""

import math
from collections.abc import Set

from sidestep.traffic.grid import HEADINGS, Cell, Pose, neighbours
from sidestep.traffic.routes import Routes

# The chance that an unseen cell is blocked, by how many obstacles lead up to it in a row.
BLOCKED = 0.05, 0.3, 0.8
# The chance that traffic ends up waiting for the agent: where it is, and a cell away.
STAYS, COMES = 0.3, 0.2
# A way out is DEPTH moves long. The search for what could block every way out supposes at most
# MOST_SUPPOSED cells to be blocked, and drops any case whose chance is below NEGLIGIBLE.
DEPTH, MOST_SUPPOSED, NEGLIGIBLE = 2, 3, 2e-3


class Traps:
    def __init__(
        self, routes: Routes, seen: Set[Cell], static: Set[Cell], moving: Set[Cell]
    ) -> None:
        self._routes, self._seen, self._static, self._moving = routes, seen, static, moving

    def danger(self, pose: Pose) -> float:
        return self._chance_of_no_way_out(pose, frozenset(), frozenset(pose.body), 1.0)

    def _chance_of_no_way_out(
        self, pose: Pose, blocked: frozenset[Cell], free: frozenset[Cell], chance: float
    ) -> float:
        """Finds a way out, and then supposes each doubtful cell on it to be the first blocked."""
        if (way := self._way_out(pose, blocked, DEPTH)) is None:
            return chance
        if len(blocked) == MOST_SUPPOSED:
            return 0.0
        total = 0.0
        for cell in way:
            if cell not in free and (doubt := self._doubt(cell, blocked)):
                if chance * doubt > NEGLIGIBLE:
                    total += self._chance_of_no_way_out(
                        pose, blocked | {cell}, free, chance * doubt
                    )
                free, chance = free | {cell}, chance * (1 - doubt)
        return total

    def _way_out(self, pose: Pose, blocked: Set[Cell], depth: int) -> tuple[Cell, ...] | None:
        if math.isinf(left := self._routes.left(pose)):
            return None
        if not depth or not left:
            return ()
        for after, body in self._routes.ways_out(pose):
            if blocked.isdisjoint(body):
                rest = self._way_out(after, blocked, depth - 1)
                if rest is not None:
                    return body + rest
        return None

    def _doubt(self, cell: Cell, supposed: Set[Cell]) -> float:
        if cell in self._moving:
            return STAYS
        if cell in self._seen:
            return COMES * (not self._moving.isdisjoint(neighbours(cell)))
        (x, y), row = cell, 0
        for dx, dy in HEADINGS.values():
            if (near := (x + dx, y + dy)) in self._static or near in supposed:
                far = x + 2 * dx, y + 2 * dy
                row = max(row, 1 + (far in self._static or far in supposed))
        return BLOCKED[row]
