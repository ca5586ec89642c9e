"""A map in memory."""

import zlib
from typing import NamedTuple

from sidestep.common.poses import Pose, then
from sidestep.protocol.messages import Sketch

# The greys that ROS's map savers use.
WALL, UNKNOWN, FREE = 0, 205, 254


class Grid(NamedTuple):
    cells: bytes
    """`WALL`, `UNKNOWN` or `FREE` for each cell, row by row from the bottom of the image."""
    columns: int
    resolution: float
    """The side of a cell, in metres."""
    origin: Pose
    """The pose, in the map's frame, of the image's bottom left corner."""

    @property
    def rows(self) -> int:
        return len(self.cells) // self.columns

    def place(self, column: float, row: float) -> tuple[float, float]:
        return then(self.origin, (column * self.resolution, row * self.resolution, 0.0))[:2]


def checksum(grid: Grid) -> int:
    return zlib.crc32(grid.cells, grid.columns)


def as_sketch(grid: Grid) -> Sketch:
    return Sketch(zlib.compress(grid.cells, 1), grid.columns, grid.resolution, grid.origin)


def as_grid(sketch: Sketch) -> Grid:
    return Grid(zlib.decompress(sketch.packed), sketch.columns, sketch.resolution, sketch.origin)
