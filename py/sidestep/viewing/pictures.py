"""Draws a report's snapshots as a PNG or a GIF."""

import cmath
import textwrap
from collections.abc import Sequence
from typing import IO, Any

from PIL import Image, ImageDraw

from sidestep.viewing.canvas import font
from sidestep.viewing.snapshots import COLOURS, Snapshot

Place = tuple[float, float]
# In pixels: the width of the floor, the width of the panel of text beside it, and their height.
FLOOR, PANEL, HEIGHT = 560, 340, 440
# Pillow smooths no lines, so everything is drawn this many times too large and then shrunk.
FINE = 2
MOST_FRAMES, FRAME_MS = 150, 100


def write_png(report: dict[str, Any], index: int, file: IO[bytes]) -> None:
    Painter(report).paint(index).save(file, "PNG")


def write_gif(report: dict[str, Any], last: int, file: IO[bytes]) -> None:
    painter, stride = Painter(report), 1 + last // MOST_FRAMES
    frames = [painter.paint(index) for index in range(last % stride, last + 1, stride)]
    # With one palette for all, a frame need only hold what has changed.
    samples = frames[:: 1 + len(frames) // 12]
    sheet = Image.new("RGB", (frames[0].width, HEIGHT * len(samples)))
    for number, sample in enumerate(samples):
        sheet.paste(sample, (0, HEIGHT * number))
    palette = sheet.quantize(96, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [FRAME_MS] * len(rest) + [1500]
    first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


class Painter:
    def __init__(self, report: dict[str, Any]) -> None:
        self._report, self._stage = report, report["stage"]
        left, bottom, right, top = report["bounds"]
        self._scale = min(FLOOR / (right - left), HEIGHT / (top - bottom))
        self._middle = complex(left + right, bottom + top) / 2
        self._back = cmath.rect(1, -report["turn"])
        self._fonts = {size: font(size * FINE) for size in (9, 12, 14)}
        size = (FLOOR + PANEL) * FINE, HEIGHT * FINE
        self._backdrop = Image.new("RGB", size, COLOURS["floor"])
        self._pen = ImageDraw.Draw(self._backdrop, "RGBA")
        for region in self._stage["regions"]:
            self._area(self._places(region["points"]), region["colour"], "24")
        self._dots(self._places(self._stage["seen"]), COLOURS["seen"], 1)
        for region in self._stage["regions"]:
            self._text(self._places(region["centre"])[0], region["name"][:40], COLOURS["ink"])

    def paint(self, index: int) -> Image.Image:
        image, snapshots = self._backdrop.copy(), self._report["snapshots"]
        self._pen, snapshot = ImageDraw.Draw(image, "RGBA"), snapshots[index]
        track = [
            self._place(*each["pose"][:2]) for each in snapshots[: index + 1] if each["is_placed"]
        ]
        self._line(track, COLOURS["track"], 2)
        self._dots(self._places(snapshot["scan"]), COLOURS["ink"], 1.3)
        for shape in snapshot["shapes"]:
            self._shape(**shape)
        if snapshot["goal"]:
            radius = max(5, self._stage["tolerance"] * self._scale)
            self._disc(self._place(*snapshot["goal"]), radius, None, COLOURS["guide"], 2)
        for place in self._places(snapshot["obstacle"]):
            self._disc(place, 9, None, COLOURS["shut"], 2)
        self._robot(*snapshot["pose"])
        for shape in snapshot["shapes"]:
            x, y = _centre(self._places(shape["points"]))
            self._text(
                (x, y - 11 * (shape["kind"] == "dots")),
                shape["name"],
                COLOURS[shape["role"]],
                halo=3,
            )
        self._panel(snapshot)
        return image.reduce(FINE)

    def _robot(self, x: float, y: float, heading: float) -> None:
        outline = self._stage["outline"]
        points = [*outline, (0, 0), (max(ahead for ahead, _ in outline), 0)]
        moved = (complex(x, y) + cmath.rect(1, heading) * complex(*point) for point in points)
        places = [self._place(at.real, at.imag) for at in moved]
        self._area(places[:-2], COLOURS["ink"], "30")
        self._line(places[-2:], COLOURS["ink"], 2)

    def _shape(self, kind: str, role: str, points: list[int], name: str) -> None:
        places, colour = self._places(points), COLOURS[role]
        if kind == "area" and len(places) > 2:
            self._area(places, colour, "24")
        elif kind == "line":
            self._line(places, colour, 3 if role == "chosen" else 2)
        else:
            self._dots(places, colour, 3.5 if name else 1.2)

    def _panel(self, snapshot: Snapshot) -> None:
        self._pen.rectangle(_fine([(FLOOR, 0), (FLOOR + PANEL, HEIGHT)]), "white")
        ink, left = COLOURS["ink"], FLOOR + 16
        for top, size, width, lines, text in [
            (12, 14, 40, 4, f"{snapshot['time']:.1f} s.  {snapshot['reason']}"),
            (104, 12, 40, 4, snapshot["plan"]),  # A witness is spelt in capitals, which are wide.
            (376, 12, 48, 2, f"Shield: {snapshot['shield']}"),
            (414, 9, 66, 2, self._report["summary"]),
        ]:
            for row, line in enumerate(textwrap.wrap(text, width, max_lines=lines)):
                self._text((left, top + 1.3 * size * row), line, ink, size, "la")
        if (model := self._stage["model"]) and not snapshot["is_unfolded"]:
            self._model(model, snapshot["labels"], snapshot["path"])

    def _model(self, model: dict[str, Any], labels: Sequence[Any], path: Sequence[int]) -> None:
        places = [(FLOOR + 30 + 70 * column, 180 + 28 * row) for column, row in model["states"]]
        held = dict(enumerate(labels))
        for source, task, target in model["edges"]:
            ends, taken = [places[source], places[target]], source in path and target in path
            self._line(ends, COLOURS["chosen" if taken else "seen"], 3 if taken else 1)
            self._disc(_centre(ends), 6, "white", None, 0)
            endless = task == "S" and "horizon" in (held.get(target) or ())
            self._text(_centre(ends), "0" if endless else task, COLOURS["ink"])
        for state, place in enumerate(places):
            label, taken = held.get(state), state in path
            looks = [name for name in ("horizon", "safe") if name in (label or ())]
            fill = "white" if label is None else COLOURS[next(iter(looks), "unsafe")]
            self._disc(place, 12, fill, COLOURS["chosen" if taken else "seen"], 3 if taken else 1)
            self._text(place, f"s{state}", COLOURS["ink"])

    def _place(self, x: float, y: float) -> Place:
        at = (complex(x, y) * self._back - self._middle) * self._scale
        left, top = FLOOR / 2 + at.real, HEIGHT / 2 - at.imag
        return max(-1e4, min(1e4, left)), max(-1e4, min(1e4, top))

    def _places(self, points: list[int]) -> list[Place]:
        pairs = zip(points[::2], points[1::2], strict=True)
        return [self._place(x / 1000, y / 1000) for x, y in pairs]

    def _line(self, places: list[Place], colour: str, width: int) -> None:
        self._pen.line(_fine(places), colour, width * FINE)

    def _area(self, places: list[Place], colour: str, opacity: str) -> None:
        self._pen.polygon(_fine(places), colour + opacity)
        self._line(places + places[:1], colour, 1)

    def _dots(self, places: list[Place], colour: str, radius: float) -> None:
        for place in places:
            self._disc(place, radius, colour, None, 0)

    def _disc(
        self, at: Place, radius: float, fill: str | None, rim: str | None, width: int
    ) -> None:
        corners = [(at[0] + side, at[1] + side) for side in (-radius, radius)]
        self._pen.ellipse(_fine(corners), fill, rim, width * FINE)

    def _text(
        self, at: Place, text: str, colour: str, size: int = 9, anchor: str = "mm", halo: int = 0
    ) -> None:
        self._pen.text(
            _fine([at])[0],
            " ".join(text.split()),
            colour,
            self._fonts[size],
            anchor,
            stroke_width=halo,
            stroke_fill=COLOURS["floor"],
        )


def _fine(places: Sequence[Place]) -> list[Place]:
    return [(x * FINE, y * FINE) for x, y in places]


def _centre(places: Sequence[Place]) -> Place:
    return sum(x for x, _ in places) / len(places), sum(y for _, y in places) / len(places)
