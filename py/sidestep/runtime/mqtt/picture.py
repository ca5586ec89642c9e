"""Draws the whole home as a PNG: straight, with its rooms, its dock and the robot."""

import cmath
import io
import math

from PIL import Image, ImageChops, ImageDraw, ImageFont

from sidestep.common.poses import Pose, between
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.settings.sections import Config, Region
from sidestep.viewing.snapshots import COLOURS, room_colours
from sidestep.viewing.straightening import turn_for

# In pixels: the home's longer side, the space round it, and the height of a name.
SIDE, MARGIN, LETTERS = 720, 24, 16
FLOOR, WALLS = "#e9ecf1", "#566074"


class Picture:
    """All that stands still is drawn once. Its background is clear, to suit any theme."""

    def __init__(self, config: Config, grid: Grid) -> None:
        self._reach, self._turn = config.robot.reach, cmath.rect(1, -turn_for(grid))
        cells = Image.frombytes("L", (grid.columns, grid.rows), grid.cells)
        left, right, bottom, top = _bounds(cells, grid, self._turn)
        self._scale = SIDE / max(right - left, top - bottom, 1.0)
        self._corner = complex(left, top) + complex(-MARGIN, MARGIN) / self._scale
        width, height = (
            round(self._scale * side) + 2 * MARGIN for side in (right - left, top - bottom)
        )
        self._still = Image.new("RGBA", (width, height))
        floor, walls = (self._mask(cells, grid, kind) for kind in (FREE, WALL))
        self._still.paste(self._floor(config), mask=floor)
        self._still.paste(WALLS, mask=walls)
        pen, font = ImageDraw.Draw(self._still), _font()
        for name, region in config.regions.items():
            if not (region.keep_out or region.slow):
                at, label = self._pixel(*region.centre), f"{name:.30}".replace("\n", " ")
                pen.text(at, label, COLOURS["ink"], font, "mm", stroke_width=2, stroke_fill="white")

    def png(self, robot: Pose | None, dock: Pose | None) -> bytes:
        image, radius = self._still.copy(), max(7.0, self._scale * self._reach)
        pen = ImageDraw.Draw(image)
        if dock:
            (x, y), half = self._pixel(*dock[:2]), radius + 3
            pen.rounded_rectangle((x - half, y - half, x + half, y + half), 4, COLOURS["open"])
        if robot:
            x, y = self._pixel(*robot[:2])
            nose = radius * cmath.rect(1, robot[2]) * self._turn
            disc = x - radius, y - radius, x + radius, y + radius
            pen.ellipse(disc, COLOURS["chosen"], "white", 2)
            pen.line((x, y, x + nose.real, y - nose.imag), "white", 3)
        image.save(file := io.BytesIO(), "PNG")
        return file.getvalue()

    def _floor(self, config: Config) -> Image.Image:
        floor, rooms = Image.new("RGB", self._still.size, FLOOR), room_colours(config.regions)
        pen = ImageDraw.Draw(floor, "RGBA")
        barred = {name: COLOURS["shut"] for name, each in config.regions.items() if each.keep_out}
        for name, colour in (*rooms.items(), *barred.items()):
            outline = _outline(config.regions[name], config.goal.tolerance)
            pen.polygon([self._pixel(*corner) for corner in outline], f"{colour}70")
        return floor

    def _pixel(self, x: float, y: float) -> tuple[float, float]:
        at = self._scale * (complex(x, y) * self._turn - self._corner)
        return at.real, -at.imag

    def _mask(self, cells: Image.Image, grid: Grid, kind: int) -> Image.Image:
        """Where the cells of that kind are in the picture."""

        def cell(pixel: complex) -> complex:
            at = (self._corner + pixel.conjugate() / self._scale) / self._turn
            return complex(*between(grid.origin, (at.real, at.imag, 0.0))[:2]) / grid.resolution

        start = cell(0)
        across, down = cell(1) - start, cell(1j) - start
        matrix = across.real, down.real, start.real, across.imag, down.imag, start.imag
        mask = cells.point([255 * (grey == kind) for grey in range(256)])
        smooth = Image.Resampling.BILINEAR
        mask = mask.transform(self._still.size, Image.Transform.AFFINE, matrix, smooth)
        # Each kind is a little too large, so that no gap shows between the floor and a wall.
        return mask.point([255 * (grey > 85) for grey in range(256)])


def _font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """Pillow's own has no letters with accents."""
    try:
        return ImageFont.truetype("DejaVuSans.ttf", LETTERS)
    except OSError:
        return ImageFont.load_default(LETTERS)


def _bounds(cells: Image.Image, grid: Grid, turn: complex) -> tuple[float, float, float, float]:
    """The left, right, bottom and top of what is known, once it is turned."""
    known = ImageChops.difference(cells, Image.new("L", cells.size, UNKNOWN))
    ends = [
        complex(*grid.place(column, row + 0.5)) * turn
        for row in range(grid.rows)
        if (box := known.crop((0, row, grid.columns, row + 1)).getbbox())
        for column in (box[0], box[2])
    ] or [0j]
    xs, ys = [end.real for end in ends], [end.imag for end in ends]
    return min(xs), max(xs), min(ys), max(ys)


def _outline(region: Region, tolerance: float) -> list[tuple[float, float]]:
    if region.corners:
        return list(region.corners)
    if region.size:
        half = complex(*region.size) / 2
        offsets = [half, -half.conjugate(), -half, half.conjugate()]
    else:
        offsets = [cmath.rect(region.radius or tolerance, at * math.tau / 24) for at in range(24)]
    return [(region.centre[0] + each.real, region.centre[1] + each.imag) for each in offsets]
