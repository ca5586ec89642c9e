"""Draws an episode from above."""

import cmath
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from sidestep.actors.regions import named
from sidestep.common.poses import Pose, then
from sidestep.gym.episode import Episode
from sidestep.settings.sections import Region
from sidestep.simulation.movers import Point
from sidestep.simulation.shapes import Box
from sidestep.viewing.snapshots import COLOURS

PIXELS = 480
# The metres of floor that are shown round everything.
MARGIN = 0.5


def draw(episode: Episode) -> NDArray[np.uint8]:
    """The world, the regions, the goal, the robot and its scan, which shows whatever moves."""
    world, config, pose = episode.world, episode.config, episode.robot.truth.pose
    walls = [segment for wall in world.wall for segment in wall.segments()]
    solids = [box.corners() for box in world.box]
    solids += [_circle(post.centre, post.radius) for post in world.post]
    fixed = [point for shape in (*walls, *solids) for point in shape]
    canvas = _Canvas([*fixed, episode.start[:2], episode.goal, pose[:2]])

    limits = episode.constraints
    for names, colour in (limits.speed_limits, "track"), (limits.keep_out, "shut"):
        for name in names:
            outline = _outline(config.regions[named(config, name, "")], config.goal.tolerance)
            canvas.area(_placed(episode.frame, outline), f"{COLOURS[colour]}50")
    for wall in walls:
        canvas.line(wall, COLOURS["ink"])
    for solid in solids:
        canvas.area(solid, COLOURS["ink"])
    canvas.area(_circle(episode.goal, config.goal.tolerance), f"{COLOURS['open']}80")
    canvas.dots(_placed(pose, episode.robot.cloud.points()), COLOURS["moving"])
    body = config.robot.footprint or _circle((0.0, 0.0), config.robot.radius)
    canvas.area(_placed(pose, body), COLOURS["chosen"])
    canvas.line(_placed(pose, [(0.0, 0.0), (max(x for x, _ in body), 0.0)]), COLOURS["floor"])
    return np.array(canvas.image)


class _Canvas:
    """A square picture that holds these points of the world, with y upwards."""

    def __init__(self, points: list[Point]) -> None:
        low, high = np.min(points, axis=0), np.max(points, axis=0)
        self._middle = complex(*(low + high) / 2)
        self._scale = PIXELS / (float(max(high - low)) + 2 * MARGIN)
        self.image = Image.new("RGB", (PIXELS, PIXELS), COLOURS["floor"])
        self._pen = ImageDraw.Draw(self.image, "RGBA")

    def area(self, corners: Iterable[Point], colour: str) -> None:
        self._pen.polygon(self._pixels(corners), colour)

    def line(self, ends: Iterable[Point], colour: str) -> None:
        self._pen.line(self._pixels(ends), colour, 2)

    def dots(self, points: Iterable[Point], colour: str) -> None:
        for x, y in self._pixels(points):
            self._pen.rectangle((x - 1, y - 1, x + 1, y + 1), colour)

    def _pixels(self, points: Iterable[Point]) -> list[Point]:
        offsets = ((complex(*point) - self._middle) * self._scale for point in points)
        return [(PIXELS / 2 + offset.real, PIXELS / 2 - offset.imag) for offset in offsets]


def _outline(region: Region, radius: float) -> tuple[Point, ...]:
    if region.size:
        return Box(region.centre, region.size).corners()
    return region.corners or _circle(region.centre, region.radius or radius)


def _circle(centre: Point, radius: float) -> tuple[Point, ...]:
    rim = (complex(*centre) + cmath.rect(radius, math.tau * step / 32) for step in range(32))
    return tuple((point.real, point.imag) for point in rim)


def _placed(pose: Pose, points: Iterable[Point]) -> list[Point]:
    return [then(pose, (x, y, 0.0))[:2] for x, y in points]
