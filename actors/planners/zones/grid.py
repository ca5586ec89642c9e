"""Lays the controller's zones over a scan. Places are complex numbers in the grid's frame."""

import cmath
import itertools
import math
from array import array
from collections.abc import Iterable, Sequence

from sidestep.common.poses import between
from sidestep.protocol.messages import Cloud, with_points
from sidestep.settings.clearance import SPARE, shield_distance
from sidestep.settings.sections import Config
from sidestep.synthesis.agent import ZONES

# The controller's source leaves the zone `fc` to each map. These are its cells at a crossing.
CELLS = ZONES | {"fc": ((-2, 5), (-2, 4), (1, 3), (2, 3))}
# The zones that a move ends in, and those that only moving things occupy.
WAYS, TRAFFIC = ("f", "lf", "rf", "lt", "rt"), ("lff", "lb", "fc")
# A track that is slower than this, in m/s, is someone standing, and no traffic.
SLOWEST = 0.1


class Grid:
    """A cell is a place for the robot's centre, so each zone is a strip with room for its body."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.cell = config.robot.inner_radius
        if config.shield.level == "static":
            self.room = config.robot.reach + config.shield.position_error + SPARE
        else:
            self.room = shield_distance(config)

    def place(self, right: int, forward: int) -> complex:
        return self.cell * complex(forward, -right)

    def spine(self, zone: str) -> list[complex]:
        """The line through a zone's cells.

        For a zone that a move ends in, it begins at the robot, so that it covers the corners that a
        diagonal move cuts.
        """
        return [0j] * (zone in WAYS) + [self.place(*cell) for cell in CELLS[zone]]

    def width(self, zone: str) -> float:
        """How far a zone reaches from its spine. The robot's own, `a`, stands for a collision."""
        return self.cell if zone == "a" else self.room

    def overlaid(self, clouds: Sequence[Cloud]) -> Cloud:
        """The last scan with the near points of them all, since one may miss a thin thing."""
        points = []
        for cloud in clouds:
            x, y, turn = between(clouds[-1].pose, cloud.pose)
            shift, facing = complex(x, y), cmath.rect(1, turn)
            points += [shift + facing * point for point in self._near(cloud)]
        xs, ys = array("f", (at.real for at in points)), array("f", (at.imag for at in points))
        return with_points(clouds[-1], xs.tobytes(), ys.tobytes())

    def occupied(self, cloud: Cloud, turn: float) -> tuple[str, ...]:
        """The zones that are occupied. `turn` is the grid's heading in the robot's frame."""
        back = cmath.rect(1, -turn)
        points = [point * back for point in self._near(cloud)]
        found = {zone for zone in ("a", *WAYS) if self._is_shut(zone, points, cloud, turn)}
        for track in cloud.tracks():
            course, centre = complex(track.vx, track.vy) * back, complex(track.x, track.y) * back
            along = abs(course.real) > abs(course.imag)
            counts = along and course.real < 0, along and course.real > 0, True
            zones = itertools.compress(TRAFFIC, counts) if abs(course) > SLOWEST else ()
            found.update(zone for zone in zones if self._holds(zone, [centre], track.radius))
        return tuple(zone for zone in CELLS if zone in found)

    def first_open(self, cloud: Cloud, turns: Iterable[float]) -> float | None:
        """The first of these headings with nothing in the robot's own zone or the one ahead."""
        near = self._near(cloud)
        for turn in turns:
            back = cmath.rect(1, -turn)
            points = [point * back for point in near]
            if not any(self._is_shut(zone, points, cloud, turn) for zone in "fa"):
                return turn
        return None

    def _near(self, cloud: Cloud) -> list[complex]:
        points = map(complex, array("f", cloud.x), array("f", cloud.y))
        far = 3 * self.cell + self.room
        return [point for point in points if abs(point) <= far]

    def _is_shut(self, zone: str, points: Sequence[complex], cloud: Cloud, turn: float) -> bool:
        if self._holds(zone, points):
            return True
        bearings = (turn + cmath.phase(place) for place in self.spine(zone)[1:])
        return zone in WAYS and any(self._is_dark(cloud, bearing) for bearing in bearings)

    def _holds(self, zone: str, points: Sequence[complex], radius: float = 0.0) -> bool:
        width = self.width(zone) + radius
        for start, end in itertools.pairwise(self.spine(zone)):
            length = abs(end - start)
            back = (end - start).conjugate() / length
            for point in points:
                at = (point - start) * back
                # What the robot would only move away from must not pin it.
                if at.real < 0 and not start and zone in WAYS:
                    continue
                if abs(at - min(length, max(0.0, at.real))) <= width:
                    return True
        return False

    def _is_dark(self, cloud: Cloud, bearing: float) -> bool:
        view, degree = memoryview(cloud.view).cast("f"), math.floor(math.degrees(bearing)) + 180
        gap = -1
        for way in 1, -1:
            gap += next((step for step in range(360) if view[(degree + way * step) % 360]), 360)
        return math.radians(min(gap, 360)) >= self._config.shield.dark_sector
