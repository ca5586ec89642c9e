"""Lays a map out on a picture, turned so that its walls are straight."""

import cmath
from collections.abc import Iterator

from PIL import Image, ImageFont

from sidestep.home.grid import FREE, Grid
from sidestep.viewing.straightening import turn_for


class Canvas:
    def __init__(self, grid: Grid, side: int, margin: int) -> None:
        """The map's floor is `side` pixels long, with a `margin` all round."""
        self._grid, self.turn = grid, cmath.rect(1, -turn_for(grid))
        self.edge = [complex(*grid.place(*cell)) for cell in _ends_of_rows(grid)] or [0j]
        """Places on the rim of that floor."""
        turned = [place * self.turn for place in self.edge]
        xs, ys = [each.real for each in turned], [each.imag for each in turned]
        width, height = max(xs) - min(xs), max(ys) - min(ys)
        self.scale = side / max(width, height, 1.0)
        """The pixels to a metre."""
        self.size = round(self.scale * width) + 2 * margin, round(self.scale * height) + 2 * margin
        self._corner = complex(min(xs), max(ys)) + complex(-margin, margin) / self.scale

    def pixel(self, x: float, y: float) -> tuple[float, float]:
        at = self.scale * (complex(x, y) * self.turn - self._corner)
        return at.real, -at.imag

    def painted(self, cells: bytes, beyond: int) -> Image.Image:
        """A grey picture, from a grey for each of the map's cells and one for all `beyond` it."""
        grid = self._grid
        # From the picture's pixels to the map's cells is a turn, a flip and a change of scale.
        first, second = (complex(*self.pixel(*grid.place(column, 0))) for column in (0, 1))
        step = 1 / (second - first)
        start = -first * step
        inverse = step.real, -step.imag, start.real, -step.imag, -step.real, -start.imag
        image = Image.frombytes("L", (grid.columns, grid.rows), cells)
        smooth = Image.Resampling.BILINEAR
        return image.transform(self.size, Image.Transform.AFFINE, inverse, smooth, fillcolor=beyond)


def font(pixels: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own has no letters with accents."""
    try:
        return ImageFont.truetype("DejaVuSans.ttf", pixels)
    except OSError:
        return ImageFont.load_default(pixels)


def _ends_of_rows(grid: Grid) -> Iterator[tuple[int, int]]:
    """The corners of the first and the last free cell in each row."""
    for row in range(grid.rows):
        cells = grid.cells[row * grid.columns : (row + 1) * grid.columns]
        if FREE in cells:
            yield from ((cells.find(FREE), row), (cells.rfind(FREE) + 1, row + 1))
