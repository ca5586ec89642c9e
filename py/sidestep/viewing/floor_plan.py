"""Draws a map with its rooms, turned so that its walls are straight."""

import cmath
import io
import itertools
import math
from collections.abc import Mapping

from PIL import Image, ImageDraw, ImageFont

from sidestep import _core
from sidestep.home.grid import FREE, UNKNOWN, Grid
from sidestep.settings.sections import Region
from sidestep.viewing.snapshots import room_colours

# In pixels.
LONGEST_SIDE, MARGIN = 900, 30
# Pillow smooths no lines, so everything is drawn this many times too large and then shrunk.
FINE = 2


def floor_plan(grid: Grid, rooms: Mapping[str, Region]) -> bytes:
    """As a PNG. Small dots give the map's coordinates, from which an owner can aim a cut."""
    cells = Image.frombytes("L", (grid.columns, grid.rows), grid.cells)
    turn = cmath.rect(1, -_core.wall_angle(grid))
    ends = [complex(*grid.place(*cell)) * turn for cell in _ends_of_rows(grid)]
    xs, ys = [end.real for end in ends], [end.imag for end in ends]
    extent = complex(max(xs) - min(xs), max(ys) - min(ys))
    scale, margin = FINE * LONGEST_SIDE / max(extent.real, extent.imag), FINE * MARGIN
    size = round(extent.real * scale) + 2 * margin, round(extent.imag * scale) + 2 * margin

    def pixel(x: float, y: float) -> tuple[float, float]:
        at = complex(x, y) * turn
        return margin + (at.real - min(xs)) * scale, margin + (max(ys) - at.imag) * scale

    # From the image's pixels to the map's cells is a turn, a flip and a change of scale.
    first, next_in_row = (complex(*pixel(*grid.place(column, 0))) for column in (0, 1))
    step = 1 / (next_in_row - first)
    start = -first * step
    inverse = step.real, -step.imag, start.real, -step.imag, -step.real, -start.imag
    smooth = Image.Resampling.BILINEAR
    image = cells.transform(size, Image.Transform.AFFINE, inverse, smooth, fillcolor=UNKNOWN)
    image = image.convert("RGB")
    pen = ImageDraw.Draw(image, "RGBA")
    small, large = (ImageFont.load_default(FINE * points) for points in (12, 17))

    for name, colour in room_colours(rooms).items():
        outline = [pixel(*corner) for corner in rooms[name].corners or ()]
        pen.polygon(outline, f"{colour}46")
        pen.line(outline + outline[:1], colour, 2 * FINE)
    pitch = math.ceil(max(extent.real, extent.imag) / 10)
    spans = zip(*(((end / turn).real, (end / turn).imag) for end in ends), strict=True)
    marks = (range(int(min(span) // pitch) * pitch, int(max(span)) + 1, pitch) for span in spans)
    for x, y in itertools.product(*marks):
        left, top = pixel(x, y)
        pen.ellipse((left - FINE * 2, top - FINE * 2, left + FINE * 2, top + FINE * 2), "dimgrey")
        pen.text((left + 5 * FINE, top), f"{x},{y}", "dimgrey", small, "lm")
    for name, room in rooms.items():
        label = " ".join(name.split())[:40]
        pen.text(
            pixel(*room.centre), label, "black", large, "mm", stroke_width=4, stroke_fill="white"
        )
    image.reduce(FINE).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def _ends_of_rows(grid: Grid) -> list[tuple[int, int]]:
    """The corners of the first and the last free cell in each row."""
    ends = []
    for row in range(grid.rows):
        cells = grid.cells[row * grid.columns : (row + 1) * grid.columns]
        if FREE in cells:
            ends += [(cells.find(FREE), row), (cells.rfind(FREE) + 1, row + 1)]
    return ends
