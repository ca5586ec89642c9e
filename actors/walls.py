"""A map's walls, as the points that the guide plans its way by."""

from sidestep import _core
from sidestep.home.grid import Grid
from sidestep.protocol.messages import Walls

# The points are this many metres apart,
PITCH = 0.07
# or further apart if there would be more than this many.
MOST_POINTS = 60_000


def walls_in(grid: Grid) -> Walls:
    return Walls(_core.rim(grid, PITCH, MOST_POINTS))
