"""Cuts a map into small pictures, so that a browser is sent only those that have changed."""

import base64
import io
import itertools
import time
from typing import Any

from PIL import Image

from sidestep.common.poses import Pose, between, then
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.viewing.straightening import turn_for

# The side of a tile, in cells.
SIDE = 64
# An answer holds about this many bytes at most. The page asks once a second.
BUDGET = 40_000
INDICES = bytes({FREE: 1, WALL: 2}.get(grey, 0) for grey in range(256))
PALETTE = bytes.fromhex("000000 d5e6f7 55617a")
BLANK = bytes(SIDE * SIDE)
# The angle of the walls is found again when there are this many times as many.
GROWTH = 1.25


class Tiles:
    def __init__(self, start: Pose) -> None:
        """`start` is the pose, on the map, of the origin that the page draws from."""
        self._start = start
        self._layout: dict[str, Any] = {"side": SIDE, "origin": None, "resolution": None, "turn": 0}
        self._turn, self._walls = 0.0, 0
        self._hashes: dict[tuple[int, int], int] = {}
        self._pictures: dict[tuple[int, int], tuple[int, str]] = {}
        """Each tile's version and its PNG in base 64, the oldest first."""
        # Versions start from the clock, so that they keep rising if this process is restarted.
        self._versions = itertools.count(time.monotonic_ns() // 1000)

    def take(self, grid: Grid) -> None:
        # A map grows on all sides, so the tiles count from the cell at its frame's origin.
        # If its image is turned in that frame, they count from the image's corner.
        corner = (0.0, 0.0) if grid.origin[2] else grid.origin[:2]
        left, bottom = (round(at / grid.resolution) for at in corner)
        origin = then(grid.origin, (-left * grid.resolution, -bottom * grid.resolution, 0.0))
        cells = grid.cells.translate(INDICES)
        image = Image.frombytes("P", (grid.columns, grid.rows), cells)
        columns = range(left // SIDE, (left + grid.columns - 1) // SIDE + 1)
        rows = range(bottom // SIDE, (bottom + grid.rows - 1) // SIDE + 1)
        pictures = dict(self._pictures)  # A copy, since other threads are reading the old one.
        for key in {*itertools.product(columns, rows), *pictures}:
            x, y = key[0] * SIDE - left, key[1] * SIDE - bottom
            tile = image.crop((x, y, x + SIDE, y + SIDE))
            if (digest := hash(tile.tobytes())) != self._hashes.get(key, hash(BLANK)):
                pictures.pop(key, None)
                self._hashes[key], pictures[key] = digest, (next(self._versions), _png(tile))
        if (walls := grid.cells.count(WALL)) > GROWTH * self._walls:
            self._turn, self._walls = turn_for(grid, self._turn), walls
        place = [round(part, 4) for part in between(self._start, origin)]
        turn = self._turn - self._start[2]
        self._layout = {"side": SIDE, "origin": place, "resolution": grid.resolution, "turn": turn}
        self._pictures = pictures

    def since(self, version: float) -> dict[str, Any]:
        tiles, size, is_whole = [], 0, True
        for key, (own, picture) in self._pictures.items():
            if own > version:
                if not (is_whole := size < BUDGET):
                    break
                tiles.append([*key, picture])
                version, size = own, size + len(picture) + 16
        return self._layout | {"tiles": tiles, "version": version, "is_whole": is_whole}


def _png(tile: Image.Image) -> str:
    tile = tile.transpose(Image.Transpose.FLIP_TOP_BOTTOM)
    tile.putpalette(PALETTE)
    tile.save(file := io.BytesIO(), "PNG", bits=2, transparency=0)
    return base64.b64encode(file.getvalue()).decode()
