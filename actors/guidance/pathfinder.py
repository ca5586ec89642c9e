"""Finds the path that a planner is to follow, on a grid of what the robot remembers."""

import cmath
import math
from array import array
from typing import Protocol

from sidestep import _core
from sidestep.actors.guidance.edging import Edging
from sidestep.actors.guidance.objective import Target
from sidestep.actors.guidance.path import PlannedPath, Point, Room
from sidestep.actors.guidance.weaving import Weaving
from sidestep.actors.regions import region
from sidestep.actors.rules import lanes
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config, Region

# To keep the robot out of a region, the planner is shown a fence of made-up obstacle points round
# it. These posts are this many metres apart.
POST_SPACING = 0.04
# The fence stands inside the region by this share of the robot's half-width, since only the robot's
# centre must keep out.
SET_BACK = 0.6
MOST_POSTS = 2000


class Finder(Protocol):
    """What the guide asks of whatever finds the way."""

    def path(self, cloud: Cloud, pose: Pose, target: Target) -> PlannedPath:
        """The path to the target. It has no corners if no way is open."""

    def bend(self, path: PlannedPath, cloud: Cloud, *, has_goal: bool, is_patient: bool) -> None:
        """May change the path before the planner sees it."""

    def avoid(self, point: Point) -> None:
        """Takes that point for an obstacle, whatever the scans show."""

    def forget(self, stamp: float) -> None:
        """Forgets what was last seen at or before then."""

    def learn(self, walls: bytes, stamp: float) -> None:
        """Remembers a map's walls, as if they had been seen then."""


class Pathfinder:
    def __init__(self, config: Config, room: Room, tightest: float | None) -> None:
        self._config = config
        pause = min(1.0, 1.5 * config.robot.reach / config.robot.max_speed)
        tightest = min(tightest or math.inf, room.least)
        self._route = _core.Route(tightest, room, pause, lanes(config), config.lidar.mount[:2])
        self._weaving, self._edging = Weaving(room.least), Edging(config)
        self._has_avoid_rules = any(rule.action == "avoid" for rule in config.rules.values())
        self._barred: tuple[str, ...] = ()
        self._fence: list[complex] = []
        self._keep_out = {
            name: region(config, name, "regions")
            for name, given in config.regions.items()
            if given.keep_out
        }

    def path(self, cloud: Cloud, pose: Pose, target: Target) -> PlannedPath:
        # A fence round the robot would keep it in.
        barred = target.barred + tuple(
            name for name, area in self._keep_out.items() if not area.contains(*pose[:2])
        )
        if barred != self._barred:
            self._barred, regions = barred, self._config.regions
            self._fence = [post for name in barred for post in self._posts(regions[name])]
            self._route.set_fence([(post.real, post.imag) for post in self._fence])
        way = self._route.update(cloud, pose, (target.point, 0.9 * target.radius, target.longest))
        path = PlannedPath(pose, way, target.reason, _room_ahead=self._route.room_ahead)
        if self._fence:
            here, unturn = complex(*pose[:2]), cmath.rect(1, -pose[2])
            posts = [(post - here) * unturn for post in self._fence]
            xs, ys = (post.real for post in posts), (post.imag for post in posts)
            path._fence = array("f", xs).tobytes(), array("f", ys).tobytes()
        return path

    def bend(self, path: PlannedPath, cloud: Cloud, *, has_goal: bool, is_patient: bool) -> None:
        if has_goal:
            self._weaving.bend(path, cloud)
        # Edging steers by itself, and knows nothing of where the robot may not go.
        if not (self._has_avoid_rules or self._fence):
            self._edging.bend(path, cloud, is_patient=is_patient)

    def avoid(self, point: Point) -> None:
        self._route.avoid(point)

    def forget(self, stamp: float) -> None:
        self._route.forget(stamp)

    def learn(self, walls: bytes, stamp: float) -> None:
        self._route.learn(walls, stamp)

    def _posts(self, region: Region) -> list[complex]:
        config, centre = self._config, complex(*region.centre)
        set_back = SET_BACK * config.robot.inner_radius
        if not region.size:
            radius = max(0.0, (region.radius or config.goal.tolerance) - set_back)
            count = min(MOST_POSTS, 1 + int(math.tau * radius / POST_SPACING))
            return [centre + cmath.rect(radius, math.tau * at / count) for at in range(count)]
        x, y = (max(0.0, side / 2 - set_back) for side in region.size)
        corners, posts = [complex(x, y), complex(-x, y), complex(-x, -y), complex(x, -y)], []
        for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
            count = min(MOST_POSTS // 4, 1 + int(abs(end - start) / POST_SPACING))
            posts += [centre + start + (end - start) * at / count for at in range(count)]
        return posts
