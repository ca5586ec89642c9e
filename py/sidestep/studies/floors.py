"""Compares maps with real floors, cell by cell, for the studies that judge a map.

SciPy is imported on use, so that generated flats can be explored without the `study` extra.
"""

import numpy as np
from numpy.typing import NDArray

from sidestep.common.poses import Pose, between
from sidestep.home.grid import UNKNOWN, Grid
from sidestep.simulation.movers import Point
from sidestep.simulation.ros_map import Cells, Greys, free_cells, greys


def laid_over(real: Grid, grid: Grid, frame: Pose = (0.0, 0.0, 0.0)) -> Greys:
    """What `grid` shows at each cell of `real`, if its frame lies at `frame` in that one's."""
    from scipy import ndimage

    x, y, turn = between(grid.origin, between(frame, real.origin))
    rows, columns = np.indices((real.rows, real.columns))
    places = (
        complex(x, y) + np.exp(1j * turn) * (columns + 0.5 + 1j * (rows + 0.5)) * real.resolution
    )
    at = np.floor(np.array([places.imag, places.real]) / grid.resolution)
    shown: Greys = ndimage.map_coordinates(greys(grid), at, order=0, cval=UNKNOWN)
    return shown


def cell_at(grid: Grid, place: Point) -> tuple[int, int]:
    """Its row and its column."""
    x, y, _ = between(grid.origin, (*place, 0.0))
    return int(y // grid.resolution), int(x // grid.resolution)


def metres_from(cells: Cells, grid: Grid) -> NDArray[np.float64]:
    from scipy import ndimage

    return np.asarray(ndimage.distance_transform_edt(~cells) * grid.resolution)


def in_reach(grid: Grid, start: Point, radius: float) -> Cells:
    """Where the centre of a disc can get to."""
    from scipy import ndimage

    labels, _ = ndimage.label(metres_from(~free_cells(grid), grid) > radius + grid.resolution / 2)
    own = labels[cell_at(grid, start)]
    is_reached: Cells = (labels == own) & (own > 0)
    return is_reached
