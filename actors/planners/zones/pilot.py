"""Leads the controller along the guide's path.

The controller knows only a target and a grid of cells. The pilot moves the target along the path,
and turns the grid to a new heading when the moves gain little.
"""

import cmath
import math

from sidestep.actors.control.primitives import wrap
from sidestep.actors.guidance.path import PlannedPath, length_of
from sidestep.actors.planners.zones.grid import Grid
from sidestep.protocol.messages import Cloud

# The target is put this many cells along the path.
AHEAD = 6
# It is moved on when the robot is within this many cells of it.
NEAR = 3
# A move is poor if it shortens the path by fewer cells than this, as loops and zigzags do.
GAIN = 1.5
# After this many poor moves in a row, the grid is laid afresh.
POOR_MOVES = 2
# The headings that are tried for a new grid, relative to the path's and the nearest first.
OFFSETS = sorted((math.radians(degrees) for degrees in range(-170, 181, 10)), key=abs)


class Pilot:
    """Its places and headings are in the frame of the scans' poses."""

    def __init__(self, grid: Grid, heading: float) -> None:
        self._grid = grid
        self.heading, self.target = heading, complex(math.inf)
        self.setbacks = 0
        """How often the grid has been laid since a move last gained ground."""
        self.cannot_turn = False
        self._left, self._poor = math.inf, 0

    def steer(self, cloud: Cloud, path: PlannedPath, *, has_waited: bool) -> bool:
        """Is asked before each decision. Says whether the target or the grid has been moved."""
        cell, here = self._grid.cell, complex(*cloud.pose[:2])
        left = length_of(path)
        if self._left - left >= GAIN * cell:
            self._poor = self.setbacks = 0
        elif not has_waited:
            self._poor += 1
        self._left = left

        if self.cannot_turn:
            # Driving on shows the ground beside the robot, over which the shield then lets it turn.
            self.target, self.cannot_turn = here + cmath.rect(NEAR * cell, self.heading), False
            return True
        if self._poor >= POOR_MOVES or (left < AHEAD * cell and self._would_miss(cloud, path)):
            self._lay(cloud, path)
            return True
        onward = _along(cloud, path, AHEAD * cell)
        is_spent = abs(self.target - here) < NEAR * cell and abs(onward - self.target) > cell
        if is_spent or abs(onward - self.target) > (AHEAD - NEAR + 1) * cell:
            self.target = onward
            return True
        return False

    def _would_miss(self, cloud: Cloud, path: PlannedPath) -> bool:
        end = _along(cloud, path, math.inf) - complex(*cloud.pose[:2])
        end *= cmath.rect(1, -self.heading)
        return end.real < 0 or abs(end.imag) > self._grid.cell / 2

    def _lay(self, cloud: Cloud, path: PlannedPath) -> None:
        ahead = NEAR * self._grid.cell
        bearing = path.bearing(ahead)
        turn = self._grid.first_open(cloud, (bearing + offset for offset in OFFSETS))
        self.heading = wrap(cloud.pose[2] + (bearing if turn is None else turn))
        self.target = _along(cloud, path, ahead)
        self._poor, self.setbacks = 0, self.setbacks + 1


def _along(cloud: Cloud, path: PlannedPath, distance: float) -> complex:
    offset = complex(*path.ahead(distance)) - complex(*path.pose[:2])
    return complex(*cloud.pose[:2]) + offset * cmath.rect(1, cloud.pose[2] - path.pose[2])
