"""How ROS's frames lie against ours, so that a pose can be carried from either to the other."""

import math
from typing import Any, NamedTuple, Self

from sidestep.common.errors import InputError
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.protocol.jobs import Job
from sidestep.protocol.messages import Cloud
from sidestep.ros.node import DISCOVERY
from sidestep.scans.frames import BASES
from sidestep.settings.sections import Config, goal_point

MAP = "map"
# The seconds for which a goal waits for the first fix, or for odometry that has a publisher.
STARTING = 15.0


class Target(NamedTuple):
    """A pose as a client gave it."""

    frame: str
    point: tuple[float, float]
    quaternion: tuple[float, float, float, float]

    @classmethod
    def of(cls, header: Any, pose: Any) -> Self:
        at, turn = pose.position, pose.orientation
        return cls(header.frame_id, (at.x, at.y), (turn.x, turn.y, turn.z, turn.w))

    def heading(self) -> float | None:
        """`None` if the quaternion is all zeros. It need not be of unit length."""
        x, y, z, w = self.quaternion
        if not any((x, y, z, w)):
            return None
        heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        if not math.isfinite(heading + x + y + z + w):
            raise InputError("its orientation is not a finite number")
        return heading


class Alignment(NamedTuple):
    """As of one scan. It never changes, so any thread may use it."""

    config: Config
    cloud: Cloud
    age: float
    """The seconds since the first scan."""
    stamp: float = 0.0
    """The time by the robot's own clock."""
    odom: Pose | None = None
    """Where ROS's odometry has its origin, in the frame of our scans."""
    odom_in_map: Pose = ORIGIN
    """If we have no map: where another node's map puts the origin of ROS's odometry."""
    odom_frame: str = "odom"
    body_frame: str = "base_link"
    has_odometry: bool = False
    """Whether anything publishes it."""

    @property
    def is_settled(self) -> bool:
        """Until then a goal must wait, since the odometry or the first fix may be yet to come."""
        awaits_odometry = not self.odom and self.age < (
            STARTING if self.has_odometry else DISCOVERY
        )
        awaits_fix = self.config.map.is_used and not self.cloud.fix and self.age < STARTING
        return not (awaits_odometry or awaits_fix)

    @property
    def origin(self) -> Pose | None:
        """Where the frame of our scans lies in our map."""
        fix = self.cloud.fix
        return fix.origin if fix and fix.standing in ("sure", "shaken") else None

    def robot(self) -> tuple[str, Pose]:
        """The best of ROS's frames in which the robot's pose is known, and that pose."""
        if self.origin:
            return MAP, then(self.origin, self.cloud.pose)
        if self.odom:
            return self.odom_frame, between(self.odom, self.cloud.pose)
        return self.body_frame, ORIGIN

    def robot_in_map(self) -> Pose | None:
        if self.config.map.is_used:
            return self.origin and then(self.origin, self.cloud.pose)
        return then(self.odom_in_map, between(self.odom or ORIGIN, self.cloud.pose))

    def robot_among_goals(self) -> Pose:
        """If the robot is lost, this is only a guess."""
        if not (fix := self.cloud.fix):
            return self.cloud.pose
        return between(self.config.goal.origin, then(fix.origin, self.cloud.pose))

    def job(self, target: Target) -> Job:
        """Raises `InputError` for a pose that cannot be placed."""
        heading = target.heading()
        pose = *goal_point(target.point), heading or 0.0
        x, y, turn = self._among_goals(pose, target.frame.lstrip("/"))
        facing = None if heading is None else math.remainder(turn, math.tau)
        return Job(point=goal_point((x, y)), heading=facing)

    def _among_goals(self, pose: Pose, frame: str) -> Pose:
        start, has_map = self.config.goal.origin, self.config.map.is_used
        if has_map and frame in (MAP, ""):
            return between(start, pose)
        if frame.endswith(BASES):
            pose = then(self.cloud.pose, pose)
        elif frame in (MAP, "", "odom", self.odom_frame):
            if not self.odom and self.has_odometry:
                raise InputError("no odometry has come yet, so its frame cannot be placed")
            pose = between(self.odom_in_map, pose) if frame == MAP else pose
            pose = then(self.odom or ORIGIN, pose)
        else:
            known = f"{MAP}, {self.odom_frame} or {self.body_frame}"
            raise InputError(f"its frame is {frame!r:.60}: give it in {known}")
        if not has_map:
            return pose
        if not self.origin:
            raise InputError(f"the robot is lost, so give it in the frame {MAP}")
        return between(start, then(self.origin, pose))
