"""Draws a scenario, with the reachable sets along a plan."""

import cmath
import math
from collections.abc import Sequence
from typing import IO

from PIL import Image, ImageDraw

from sidestep.manoeuvres.scenario import Problem, Shape
from sidestep.viewing.canvas import font
from sidestep.viewing.snapshots import COLOURS

Ring = Sequence[Sequence[float]]
# In pixels. The picture is drawn FINE times as large and then reduced, which smooths its edges.
WIDTH, MOST_HEIGHT, CAPTION, FINE = 1200, 800, 30, 2


def draw(
    problem: Problem, plan: Sequence[int], formula: str, caption: str, file: IO[bytes]
) -> None:
    scenario, known = problem.scenario, problem.manoeuvres
    starts = list(known.starts(plan, scenario.start))
    sets = [known.core.sets(number, start) for number, start in starts]
    bodies = [_grown(body, radius) for steps in sets for _, body, radius, *_ in steps]
    seconds = len(bodies) * known.period
    everything = [_rings(shape)[0] for each in scenario.regions.values() for shape in each.shapes]
    sheet = Sheet([[scenario.start[:2]], *(bodies or everything)])

    for name, region in scenario.regions.items():
        is_avoided = f"{name}-" in formula
        colour = COLOURS["shut" if is_avoided else "open"]
        for shape in region.shapes:
            if not (is_avoided and shape.during):
                sheet.fill(_rings(shape), colour, 60)
            elif shape.during[0] <= seconds:  # A moving obstacle is faint, as its shapes overlap.
                sheet.fill(_rings(shape), colour, 14)
    for body in bodies:
        sheet.fill([body], COLOURS["chosen"], 22)
    for steps in sets:
        for point, *_ in steps:
            sheet.fill([point], COLOURS["ink"], 150)
    for number, start in starts:
        sheet.write(start[:2], known.names[number])
    sheet.save(file, caption)


class Sheet:
    def __init__(self, rings: Sequence[Ring]) -> None:
        xs, ys = ([point[axis] for ring in rings for point in ring] for axis in (0, 1))
        room = 0.07 * max(max(xs) - min(xs), max(ys) - min(ys)) or 5.0
        self._left, self._top = min(xs) - room, max(ys) + room
        width, height = max(xs) + room - self._left, self._top - min(ys) + room
        self._scale = FINE * min(WIDTH / width, MOST_HEIGHT / height)
        size = FINE * WIDTH, round(self._scale * height) + FINE * CAPTION
        self._image = Image.new("RGB", size, COLOURS["floor"])
        self._font = font(12 * FINE)
        self._written: list[tuple[float, float, float, float]] = []

    def fill(self, rings: Sequence[Ring], colour: str, opacity: int) -> None:
        """The first ring, less the others."""
        places = [[self._place(point) for point in ring] for ring in rings]
        if len(places) == 1:
            ImageDraw.Draw(self._image, "RGBA").polygon(places[0], f"{colour}{opacity:02x}")
            return
        mask = Image.new("L", self._image.size)
        for ring, level in zip(places, [opacity] + [0] * (len(places) - 1), strict=True):
            ImageDraw.Draw(mask).polygon(ring, level)
        self._image.paste(colour, mask=mask)

    def write(self, point: Sequence[float], text: str) -> None:
        """Marks a point, and names it unless that would cover another name."""
        left, top = self._place(point)
        pen, text = ImageDraw.Draw(self._image), " ".join(text.split())
        pen.line([(left, top), (left, top - 26 * FINE)], COLOURS["ink"], FINE)
        place = left + 3 * FINE, top - 18 * FINE
        box = pen.textbbox(place, text, self._font, "ls")
        if not any(
            all(box[i] < it[i + 2] and it[i] < box[i + 2] for i in (0, 1)) for it in self._written
        ):
            self._written.append(box)
            pen.text(place, text, COLOURS["ink"], self._font, "ls")

    def save(self, file: IO[bytes], caption: str) -> None:
        pen, (width, height) = ImageDraw.Draw(self._image), self._image.size
        pen.rectangle((0, height - FINE * CAPTION, width, height), "white")
        place = 10 * FINE, height - FINE * CAPTION / 2
        pen.text(place, " ".join(caption.split()), COLOURS["ink"], self._font, "lm")
        self._image.reduce(FINE).save(file, "PNG")

    def _place(self, point: Sequence[float]) -> tuple[float, float]:
        left, top = (point[0] - self._left) * self._scale, (self._top - point[1]) * self._scale
        return max(-1e6, min(1e6, left)), max(-1e6, min(1e6, top))


def _rings(shape: Shape) -> list[Ring]:
    if shape.points:
        return [shape.points, *shape.holes]
    centre, (length, width) = complex(*shape.centre or (0, 0)), shape.size or (0, 0)
    corners = [complex(length * x, width * y) for x, y in [(1, 1), (-1, 1), (-1, -1), (1, -1)]]
    places = [centre + corner * cmath.rect(0.5, shape.heading) for corner in corners]
    return [_grown([(place.real, place.imag) for place in places], shape.radius or 0.0)]


def _grown(corners: Ring, radius: float) -> Ring:
    """A convex ring, with everything that is within `radius` of it."""
    ring = []
    for step in range(48):
        out = cmath.rect(1, math.tau * (step + 0.5) / 48)
        x, y = max(corners, key=lambda at: at[0] * out.real + at[1] * out.imag)
        ring.append((x + radius * out.real, y + radius * out.imag))
    return ring
