"""Draws the whole home as a PNG: straight, with its rooms, its dock and the robot."""

import cmath
import io

from PIL import Image, ImageDraw

from sidestep.common.poses import Pose
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.settings.sections import Config
from sidestep.viewing.canvas import Canvas, font
from sidestep.viewing.snapshots import COLOURS, outline_of, room_colours

# In pixels: the home's longer side, the space round it, and the height of a name.
SIDE, MARGIN, LETTERS = 720, 24, 16
FLOOR, WALLS = "#e9ecf1", "#566074"


class Picture:
    """All that stands still is drawn once. Its background is clear, to suit any theme."""

    def __init__(self, config: Config, grid: Grid) -> None:
        self._reach, self._canvas = config.robot.reach, Canvas(grid, SIDE, MARGIN)
        self._still, self._pixel = Image.new("RGBA", self._canvas.size), self._canvas.pixel
        floor, walls = (self._mask(grid, kind) for kind in (FREE, WALL))
        self._still.paste(self._floor(config), mask=floor)
        self._still.paste(WALLS, mask=walls)
        pen, letters = ImageDraw.Draw(self._still), font(LETTERS)
        for name, region in config.regions.items():
            if not (region.keep_out or region.slow):
                at, label = self._pixel(*region.centre), f"{name:.30}".replace("\n", " ")
                pen.text(
                    at, label, COLOURS["ink"], letters, "mm", stroke_width=2, stroke_fill="white"
                )

    def png(self, robot: Pose | None, dock: Pose | None) -> bytes:
        image, radius = self._still.copy(), max(7.0, self._canvas.scale * self._reach)
        pen = ImageDraw.Draw(image)
        if dock:
            (x, y), half = self._pixel(*dock[:2]), radius + 3
            pen.rounded_rectangle((x - half, y - half, x + half, y + half), 4, COLOURS["open"])
        if robot:
            x, y = self._pixel(*robot[:2])
            nose = radius * cmath.rect(1, robot[2]) * self._canvas.turn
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
            outline = outline_of(config.regions[name], config.goal.tolerance)
            pen.polygon([self._pixel(*corner) for corner in outline], f"{colour}70")
        return floor

    def _mask(self, grid: Grid, kind: int) -> Image.Image:
        """Where the cells of that kind are in the picture."""
        only = bytes(255 * (grey == kind) for grey in range(256))
        mask = self._canvas.painted(grid.cells.translate(only), 0)
        # Each kind is a little too large, so that no gap shows between the floor and a wall.
        return mask.point([255 * (grey > 85) for grey in range(256)])
