"""Draws a map with its rooms, turned so that its walls are straight."""

import io
import itertools
import math
from collections.abc import Mapping

from PIL import ImageDraw

from sidestep.home.grid import UNKNOWN, Grid
from sidestep.settings.sections import Region
from sidestep.viewing.canvas import Canvas, font
from sidestep.viewing.snapshots import room_colours

# In pixels.
LONGEST_SIDE, MARGIN = 900, 30
# Pillow smooths no lines, so everything is drawn this many times too large and then shrunk.
FINE = 2


def floor_plan(grid: Grid, rooms: Mapping[str, Region]) -> bytes:
    """As a PNG. Small dots give the map's coordinates, from which an owner can aim a cut."""
    canvas = Canvas(grid, FINE * LONGEST_SIDE, FINE * MARGIN)
    image, pixel = canvas.painted(grid.cells, UNKNOWN).convert("RGB"), canvas.pixel

    pen = ImageDraw.Draw(image, "RGBA")
    small, large = (font(FINE * points) for points in (12, 17))

    for name, colour in room_colours(rooms).items():
        outline = [pixel(*corner) for corner in rooms[name].corners or ()]
        pen.polygon(outline, f"{colour}46")
        pen.line(outline + outline[:1], colour, 2 * FINE)
    pitch = math.ceil(FINE * LONGEST_SIDE / canvas.scale / 10)
    spans = zip(*((end.real, end.imag) for end in canvas.edge), strict=True)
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
