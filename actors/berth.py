"""The robot's dock, and whether the robot is on it or must still back off it."""

import cmath
import math
from array import array
from collections import defaultdict
from collections.abc import Sequence

from sidestep import _core
from sidestep.common.poses import Pose, between, then
from sidestep.protocol.jobs import Dock
from sidestep.protocol.messages import Cloud, Velocity, Wheels
from sidestep.settings.sections import Config

CRAWL, CRAWLING_TURN = _core.crawl()
# The robot leaves its dock straight, for this many metres, before it turns.
CLEAR = 0.35
# It is in front of the dock if it is within this many metres of that line, and this many radians.
LANE = 0.12, 0.5
# It is on the dock while it is within this many metres of its place there.
ON_DOCK = 0.03
# It stops trying to leave straight once it has been held for this many seconds.
HELD = 2.0
# A taught view has at most this many points.
BEARINGS = 480
# With nothing within this many metres of its tail, the robot is taken to dock nose first.
BEHIND = 0.5


class Berth:
    def __init__(self, config: Config) -> None:
        self._config = config
        self.dock: Dock | None = None
        self.taught: Dock | None = None
        """A new one, until the orders have it."""
        self.is_charging: bool | None = None
        self.is_docked = self.is_held = False
        self._anchor: Pose | None = None
        """Its place on the dock, in the scans' frame, while the robot is there or just in front."""
        self._carries: int | None = None
        self._held_since: float | None = None

    @property
    def is_near(self) -> bool:
        """Whether the robot is on the dock, or not yet clear of it."""
        return self._anchor is not None

    def take(self, dock: Dock | None) -> None:
        """Is given the one in the orders."""
        self.taught = None if dock == self.taught else self.taught
        self.dock = self.taught or dock

    def teach(self, pose: Pose, clouds: Sequence[Cloud]) -> None:
        """Takes where the robot stands for its dock. It has stood there for all these scans."""
        points = _merged(clouds, complex(*self._config.lidar.mount[:2]))
        packed = array("f", (part for each in points for part in (each.real, each.imag)))
        self.dock = self.taught = Dock(pose, packed.tobytes(), self._is_tail_in(clouds[-1]))
        self._anchor = clouds[-1].pose

    def place(self, cloud: Cloud, at_dock: Pose) -> None:
        """Is told where the robot is in the dock's frame."""
        self._anchor = then(cloud.pose, between(at_dock, (0.0, 0.0, 0.0)))

    def observe(self, cloud: Cloud, pose: Pose | None, wheels: Wheels) -> None:
        """There is no `pose` while the robot is lost."""
        if pose and self.dock and cloud.carries != self._carries:
            # It has been switched on, or put down.
            self._anchor, self._carries = None, cloud.carries
            if self._is_in_front(at_dock := between(self.dock.pose, pose), CLEAR / 3):
                self.place(cloud, at_dock)
        self.is_charging = is_charging = wheels.feedback.is_charging
        self.is_held = wheels.is_blocked
        if is_charging and not self._anchor:
            self._anchor = cloud.pose
        offset = self._anchor and between(self._anchor, cloud.pose)
        if not (offset and self._is_in_front(offset, CLEAR)):
            self._anchor = offset = None
        is_there = bool(offset and math.hypot(*offset[:2]) <= ON_DOCK)
        self.is_docked = is_there if is_charging is None else is_charging

    def leave(self, cloud: Cloud) -> Velocity | None:
        """How to get clear of the dock, if the robot is not."""
        self._held_since = (self._held_since or cloud.stamp) if self.is_held else None
        if self._held_since and cloud.stamp - self._held_since > HELD:
            self._anchor = self._held_since = None
        if not self._anchor:
            return None
        is_tail_in = self.dock.is_tail_in if self.dock else self._is_tail_in(cloud)
        speed = min(CRAWL, self._config.robot.max_speed)
        return Velocity(speed if is_tail_in else -speed, 0.0)

    @staticmethod
    def _is_in_front(offset: Pose, within: float) -> bool:
        return abs(offset[0]) < within and abs(offset[1]) < LANE[0] and abs(offset[2]) < LANE[1]

    def _is_tail_in(self, cloud: Cloud) -> bool:
        """Whether the nearest thing in line with the robot is behind it."""
        robot = self._config.robot
        ends = [x for x, _ in robot.footprint or ((robot.radius, 0), (-robot.radius, 0))]
        in_line = [x for x, y in cloud.points() if abs(y) < robot.inner_radius]
        ahead = min((x - max(ends) for x in in_line if x > 0), default=math.inf)
        behind = min((min(ends) - x for x in in_line if x < 0), default=math.inf)
        return behind < min(ahead, BEHIND)


def _merged(clouds: Sequence[Cloud], scanner: complex) -> list[complex]:
    """For each bearing, the point at the middle range. That leaves out noise and passers-by."""
    by_bearing = defaultdict(list)
    for cloud in clouds:
        for x, y in cloud.points():
            ray = complex(x, y) - scanner
            by_bearing[cmath.phase(ray) * BEARINGS // math.tau].append(
                (abs(ray), ray.real, ray.imag)
            )
    middles = (sorted(rays)[len(rays) // 2] for rays in by_bearing.values())
    return [scanner + complex(x, y) for _, x, y in middles]
