"""Judges how well a robot roams, from its true track and the true geometry."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.world import World

# Coverage is counted in square cells with this side, in metres.
CELL = 0.3
# The search for reachable floor takes this many steps to cross a cell.
FINE = 6
# A robot has stalled if it stays within a square of this side, in metres, for this long.
STALL_SQUARE, STALL_SECONDS = 0.25, 45.0


class Roam(NamedTuple):
    collisions: int
    clearance: float
    """The least distance from the robot's centre to any surface."""
    longest_stay: float
    """The most seconds spent inside one square of `STALL_SQUARE`."""
    coverage: float
    """The share of reachable floor cells that the robot's centre entered."""
    distance: float


def roam(config: Config, world: World, seed: int, duration: float) -> Roam:
    states = [truth for _, truth in run_lockstep(config, world.simulator(config, seed), duration)]
    track = np.array([truth.pose[:2] for truth in states])
    reachable = reachable_cells(world, config.tasks.d_safe)
    visited = {(math.floor(x / CELL), math.floor(y / CELL)) for x, y in track.tolist()}
    last = states[-1]
    return Roam(
        collisions=last.collisions,
        clearance=math.inf if last.clearance is None else last.clearance,
        longest_stay=longest_stay(track) * config.period,
        coverage=len(visited & reachable) / len(reachable),
        distance=last.distance,
    )


def reachable_cells(world: World, radius: float) -> set[tuple[int, int]]:
    """The cells that the centre of a disc can enter from the start. The world must be closed."""
    geometry, step = world.geometry(), CELL / FINE
    x, y, _ = world.start()
    start = math.floor(x / step), math.floor(y / step)
    reached, frontier = {start}, deque([start])
    while frontier:
        i, j = frontier.popleft()
        for near in (i + 1, j), (i - 1, j), (i, j + 1), (i, j - 1):
            if (
                near not in reached
                and geometry.clearance((near[0] + 0.5) * step, (near[1] + 0.5) * step) >= radius
            ):
                reached.add(near)
                frontier.append(near)
    return {(i // FINE, j // FINE) for i, j in reached}


def longest_stay(track: NDArray[np.float64]) -> int:
    """The most steps for which the track stays inside one square of `STALL_SQUARE`."""
    longest = 0
    for start in range(len(track)):
        while start + longest + 1 < len(track):
            if np.ptp(track[start : start + longest + 2], axis=0).max() > STALL_SQUARE:
                break
            longest += 1
    return longest
