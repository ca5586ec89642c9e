"""Finds the way to each target over what the robot remembers, and knows when to give up."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.guidance.itinerary import Ending, Itinerary, Target
from sidestep.actors.guidance.roaming import Roaming
from sidestep.common.poses import Pose, between, then
from sidestep.protocol.messages import Cloud, Outcome
from sidestep.settings.sections import Config

# After so many seconds with no way, another passage is tried; and then the robot looks afresh.
TRY_ANOTHER, LOOK_AFRESH = 3.0, 8.0
# Progress is reaching a square of this many metres that it has not been through so many times.
SQUARE, RETRACINGS = 0.5, 4


class PlannedPath(NamedTuple):
    pose: Pose
    corners: list[tuple[float, float]]
    """In the same frame as `pose`. With none, the robot is to stand still."""
    reason: str
    outcome: Outcome | None = None

    def ahead(self, distance: float) -> tuple[float, float]:
        """The point that far along the way."""
        for start, end in itertools.pairwise(self.corners):
            if (length := math.dist(start, end)) > distance:
                share = distance / length
                return start[0] + share * (end[0] - start[0]), start[1] + share * (
                    end[1] - start[1]
                )
            distance -= length
        return self.corners[-1]

    def as_seen(self) -> list[tuple[float, float]]:
        """The way in the robot's frame."""
        return [between(self.pose, (*corner, 0.0))[:2] for corner in self.corners]

    def bearing(self, distance: float) -> float:
        x, y, _ = between(self.pose, (*self.ahead(distance), 0.0))
        return math.atan2(y, x)


class Guide:
    def __init__(
        self, config: Config, room: tuple[float, float, float], lanes: Sequence[_core.Region] = ()
    ) -> None:
        """`room` is the distance from the centre that the robot needs, finds easy, and likes."""
        self._config = config
        self._itinerary = Itinerary(config) if config.has_destination else Roaming(config, room[2])
        pause = min(1.0, 1.5 * config.robot.reach / config.robot.max_speed)
        self.route = _core.Route(*room, pause, lanes, config.lidar.mount[:2])
        self.hindrance = "it is getting no further"
        """What to blame if the robot gets nowhere."""
        self._ending: Ending | None = None
        self._leg: object = None
        self._stamp = math.inf
        self._barred_for = self._barred_in_all = self._idle = 0.0

    def path(self, cloud: Cloud, *, is_committed: bool = False) -> PlannedPath:
        """`is_committed` says that the robot will finish a move before it stops."""
        pose = then(self._config.goal.origin, cloud.pose)
        # A gap in the scans is no fault of the way's.
        elapsed = min(self._config.ttl, max(0.0, cloud.stamp - self._stamp))
        self._stamp = cloud.stamp
        overrun = math.inf if is_committed else self._stopping_distance(cloud)
        target = self._ending or self._itinerary.next(pose, cloud, overrun)
        if isinstance(target, Ending):
            self._ending = target if target.outcome else None
            prefix = "gave up: " * (target.outcome == "failed")
            return PlannedPath(pose, [], prefix + target.reason, target.outcome)
        if target.leg != self._leg:
            self._set_out(target, pose)

        way = self.route.update(cloud, pose, (target.point, 0.9 * target.radius, target.longest))
        if way:
            self._barred_for = 0.0
        else:
            self._bar(cloud.stamp, elapsed)
        self._idle = 0.0 if self._has_progressed(pose) else self._idle + elapsed
        if max(self._idle, self._barred_in_all) > self._config.goal.patience:
            self._give_up(target, barred=self._barred_in_all > self._idle / 2)
        reason = target.reason if way else f"blocked: no way is open, {target.reason}"
        return PlannedPath(pose, way, reason)

    def _stopping_distance(self, cloud: Cloud) -> float:
        robot, speed = self._config.robot, abs(cloud.velocity[0])
        braking = robot.braking * self._config.shield.braking_share
        return speed * (self._config.period + robot.delay) + speed * speed / (2 * braking)

    def _set_out(self, target: Target, pose: Pose) -> None:
        self._leg = target.leg
        self._barred_for = self._barred_in_all = self._idle = 0.0
        self._anchor, self._passes = pose[:2], Counter[tuple[float, float]]()

    def _bar(self, stamp: float, elapsed: float) -> None:
        before, self._barred_for = self._barred_for, self._barred_for + elapsed
        self._barred_in_all += elapsed
        if before // TRY_ANOTHER < self._barred_for // TRY_ANOTHER:
            self._itinerary.report_blocked(stamp)
        if before // LOOK_AFRESH < self._barred_for // LOOK_AFRESH:
            self.route.forget(stamp - LOOK_AFRESH)  # What barred the way may have gone since.

    def _has_progressed(self, pose: Pose) -> bool:
        config = self._config
        side = min(SQUARE, config.robot.max_speed * config.goal.patience / 4)
        if math.dist(self._anchor, pose[:2]) < side:
            return False
        self._anchor, square = pose[:2], (pose[0] // side, pose[1] // side)
        self._passes[square] += 1
        return self._passes[square] <= RETRACINGS

    def _give_up(self, target: Target, *, barred: bool) -> None:
        if self._itinerary.try_another_goal():
            self._leg = None
        else:
            why = "no way is open" if barred else self.hindrance
            self._ending = Ending("failed", f"{why}, {target.reason}")
