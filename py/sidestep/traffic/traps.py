"""The chance that a pose is a dead end. The agent cannot reverse out of one."""

import math
from collections.abc import Set

from sidestep.traffic.grid import Cell, Pose, neighbours
from sidestep.traffic.routes import Routes

# The chance that an unseen cell is blocked: anywhere, and next to a known obstacle.
ALONE, BESIDE = 0.05, 0.6
# The chance that traffic stays in the way, because it waits for the agent.
STAYS = 0.3
DEPTH, NEGLIGIBLE = 3, 2e-4


def danger(
    pose: Pose,
    routes: Routes,
    seen: Set[Cell],
    static: Set[Cell],
    moving: Set[Cell],
    depth: int = DEPTH,
) -> float:
    """Takes the ways out as independent, which is rough but ranks the poses well."""
    if math.isinf(routes.left(pose)):
        return 1.0
    if not depth or not routes.left(pose):
        return 0.0
    chance = 1.0
    for after in routes.ways_out(pose):
        free = math.prod(
            1 - (ALONE if static.isdisjoint(neighbours(cell)) else BESIDE)
            for cell in after.body
            if cell not in seen
        )
        free *= 1 if moving.isdisjoint(after.body) else 1 - STAYS
        chance *= 1 - free * (1 - danger(after, routes, seen, static, moving, depth - 1))
        if chance < NEGLIGIBLE:
            return 0.0
    return chance
