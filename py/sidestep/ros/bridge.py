"""Takes goals from ROS, and publishes the planned path and the map, all in ROS's frames."""

import math
from array import array
from collections import deque
from typing import Any

from sidestep.common.errors import InputError
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.protocol.messages import Cloud
from sidestep.protocol.witness import Witness
from sidestep.ros import messages
from sidestep.ros.messages import OccupancyGrid, Path, PoseStamped, TFMessage
from sidestep.ros.node import DISCOVERY, LATCHED, QUEUED, SENSOR, STEADY, Inbox, Node, write
from sidestep.ros.wheels import Odometer
from sidestep.scans.frames import BASES
from sidestep.scans.ros_values import planar_pose
from sidestep.settings.sections import Config, goal_point

MAP = "map"
# The map's transform is stamped this many seconds ahead, so that it stays valid. AMCL does so too.
AHEAD = 0.5
# ROS's odometry is aligned with ours only while the robot turns slower than this, in rad/s.
STRAIGHT = 0.1
# Translates our greys into an OccupancyGrid's cells: 100 is a wall, 0 is free, -1 (255) unknown.
OCCUPANCIES = bytes({0: 100, 254: 0}.get(grey, 255) for grey in range(256))


class Goals:
    """Hears each goal once."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._inboxes: list[Inbox] = []
        self._heard: deque[tuple[int, int]] = deque(maxlen=16)

    def newest(self) -> Any:
        """The last goal that has come since the last call, if any."""
        # DDS drops a message from a publisher that it has yet to discover, and a publisher may send
        # as soon as it sees a subscriber. So those that are already there are discovered first.
        node = self._node
        if not self._inboxes and (node.has_publisher("goal_pose") or not node.is_discovering()):
            # The first matches any publisher, and the second loses nothing from a reliable one.
            self._inboxes = [node.inbox("goal_pose", PoseStamped, way) for way in (SENSOR, STEADY)]
        newest = None
        goals = [goal for inbox in self._inboxes for goal in inbox.take()]
        for goal in sorted(goals, key=lambda goal: goal.sample_info.source_timestamp):
            key = goal.sample_info.publication_handle, goal.sample_info.source_timestamp
            if key not in self._heard:
                self._heard.append(key)
                newest = goal
        return newest


class Bridge:
    def __init__(self, config: Config, node: Node, odometer: Odometer) -> None:
        self._config, self._odometer, self._has_map = config, odometer, config.map.is_used
        self._node, self._goals = node, Goals(node)
        self._goal: Any = None
        """One that came before the robot knew where it was."""
        self._first_scan: float | None = None
        self._plan = node.outbox("plan", Path, STEADY)
        if self._has_map:
            self._map = node.outbox("map", OccupancyGrid, LATCHED)
            self._tf = node.outbox("tf", TFMessage, STEADY)
        else:
            self._others = node.inbox("tf", TFMessage, QUEUED)
        self._cloud: Cloud | None = None
        self._odom: Pose | None = None
        """Where ROS's odometry has its origin, in the frame of our scans."""
        self._odom_in_map: Pose = ORIGIN
        """If we have no map: where another node's map puts the origin of ROS's odometry."""

    def see(self, cloud: Cloud) -> None:
        self._first_scan = cloud.stamp if self._first_scan is None else self._first_scan
        was_turning = self._cloud and abs(self._cloud.velocity[1]) > STRAIGHT
        is_steady, self._cloud = abs(cloud.velocity[1]) < STRAIGHT and not was_turning, cloud
        if (theirs := self._odometer.pose_at(cloud.stamp)) and (is_steady or not self._odom):
            self._odom = then(cloud.pose, between(theirs, ORIGIN))
        if not self._has_map:
            for link in (link for each in self._others.take() for link in each.transforms):
                if (link.header.frame_id, link.child_frame_id) == (MAP, self._odometer.frame):
                    move = link.transform
                    self._odom_in_map = planar_pose(move.translation, move.rotation) or ORIGIN
        elif self._odom and (origin := self._origin()):
            pose = messages.pose_in_3d(then(origin, self._odom))
            shift = messages.Vector3(pose.position.x, pose.position.y, 0.0)
            header = messages.header(self._odometer.clock() + AHEAD, MAP)
            move = messages.Transform(shift, pose.orientation)
            link = messages.TransformStamped(header, self._odometer.frame, move)
            write(self._tf, TFMessage([link]))

    def goal(self) -> dict[str, object] | None:
        """The fields of the job for a new goal, if any. Raises `InputError` for a bad one."""
        self._goal = self._goals.newest() or self._goal
        if not (self._goal and self._cloud and self._first_scan is not None):
            return None
        if not self._odom and self._cloud.stamp < self._first_scan + DISCOVERY:
            return None  # The odometry, which says where its frame lies, may be yet to come.
        goal, self._goal = self._goal, None
        given, frame = goal.pose.position, goal.header.frame_id.lstrip("/")
        heading = _heading(goal.pose.orientation)
        x, y, turn = self._as_ours((*goal_point((given.x, given.y)), heading or 0.0), frame)
        facing = None if heading is None else math.remainder(turn, math.tau)
        return {"point": goal_point((x, y)), "heading": facing}

    def _as_ours(self, pose: Pose, frame: str) -> Pose:
        """A pose in one of ROS's frames, in the frame of our goals."""
        assert self._cloud
        start = self._config.goal.origin
        if self._has_map and frame in (MAP, ""):
            return between(start, pose)
        if frame.endswith(BASES):
            pose = then(self._cloud.pose, pose)
        elif frame in (MAP, "", "odom", self._odometer.frame):
            if not self._odom and self._node.has_publisher("odom"):
                raise InputError("no odometry has come yet, so its frame cannot be placed")
            pose = between(self._odom_in_map, pose) if frame == MAP else pose
            pose = then(self._odom or ORIGIN, pose)
        else:
            known = f"{MAP}, {self._odometer.frame} or {self._odometer.body}"
            raise InputError(f"its frame is {frame!r:.60}: give it in {known}")
        if not self._has_map:
            return pose
        if not (origin := self._origin()):
            raise InputError(f"the robot is lost, so give it in the frame {MAP}")
        return between(start, then(origin, pose))

    def show_witness(self, witness: Witness | None) -> None:
        if not (cloud := self._cloud):
            return
        if origin := self._origin():
            frame, robot = MAP, then(origin, cloud.pose)
        elif self._odom:
            frame, robot = self._odometer.frame, between(self._odom, cloud.pose)
        else:
            frame, robot = self._odometer.body, ORIGIN
        header = messages.header(self._odometer.clock(), frame)
        poses = [robot, *(then(robot, step.pose) for step in witness.steps)] if witness else []
        write(
            self._plan, Path(header, [PoseStamped(header, messages.pose_in_3d(at)) for at in poses])
        )

    def show_map(self, cells: bytes, columns: int, resolution: float, origin: Pose) -> None:
        header, rows = messages.header(self._odometer.clock(), MAP), len(cells) // columns
        about = messages.MapMetaData(
            header.stamp, resolution, columns, rows, messages.pose_in_3d(origin)
        )
        write(self._map, OccupancyGrid(header, about, array("b", cells.translate(OCCUPANCIES))))

    def _origin(self) -> Pose | None:
        """Where the frame of our scans lies in our map."""
        fix = self._cloud.fix if self._cloud else None
        return fix.origin if fix and fix.standing in ("sure", "shaken") else None


def _heading(quaternion: Any) -> float | None:
    """`None` if it is all zeros. It need not be of unit length."""
    x, y, z, w = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    if not any((x, y, z, w)):
        return None
    heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    if not math.isfinite(heading + x + y + z + w):
        raise InputError("its orientation is not a finite number")
    return heading
