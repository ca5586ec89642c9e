"""Takes goals and hints from ROS, and publishes the path, the map and the robot's place in it."""

import math
from array import array
from collections import deque

from sidestep.common.errors import InputError
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.protocol.jobs import Job
from sidestep.protocol.messages import LOST, Cloud, Hint
from sidestep.protocol.witness import Witness
from sidestep.ros import messages
from sidestep.ros.alignment import MAP, Alignment, Target
from sidestep.ros.messages import (
    OccupancyGrid,
    Path,
    PoseStamped,
    PoseWithCovarianceStamped,
    TFMessage,
)
from sidestep.ros.node import LATCHED, QUEUED, STEADY, Node
from sidestep.ros.subscription import Subscription
from sidestep.ros.wheels import Odometer
from sidestep.scans.ros_values import planar_pose
from sidestep.settings.sections import Config, goal_point

# The map's transform is stamped this many seconds ahead, so that it stays valid. AMCL does so too.
AHEAD = 0.5
# ROS's odometry is aligned with ours only while the robot turns slower than this, in rad/s.
STRAIGHT = 0.1
# A hint is doubted aloud if the robot is sure that it is over this many metres from there.
FAR = 1.0
# Translates our greys into an OccupancyGrid's cells: 100 is a wall, 0 is free, -1 (255) unknown.
OCCUPANCIES = bytes({0: 100, 254: 0}.get(grey, 255) for grey in range(256))


class Bridge:
    def __init__(self, config: Config, node: Node, odometer: Odometer) -> None:
        self._config, self._odometer, self._has_map = config, odometer, config.map.is_used
        self._node = node
        self.alignment: Alignment | None = None
        self.witness: Witness | None = None
        self.goals: deque[Target] = deque(maxlen=1)
        """The newest, until the robot knows where it is. The relay adds those that it hears."""
        self._goals = Subscription(node, "goal_pose", PoseStamped)
        self._hints = Subscription(node, "initialpose", PoseWithCovarianceStamped)
        self._hint: Target | None = None
        self._was_hinted = False
        self._plan = node.outbox("plan", Path, STEADY)
        self._place = node.outbox("amcl_pose", PoseWithCovarianceStamped, LATCHED)
        if self._has_map:
            self._map = node.outbox("map", OccupancyGrid, LATCHED)
            self._tf = node.outbox("tf", TFMessage, STEADY)
        else:
            self._others = node.inbox("tf", TFMessage, QUEUED)

    def see(self, cloud: Cloud) -> None:
        last, odometer = self.alignment or Alignment(self._config, cloud, 0.0), self._odometer
        is_steady = max(abs(each.velocity[1]) for each in (cloud, last.cloud)) < STRAIGHT
        odom = last.odom
        if (theirs := odometer.pose_at(cloud.stamp)) and (is_steady or not odom):
            odom = then(cloud.pose, between(theirs, ORIGIN))
        self.alignment = Alignment(
            self._config,
            cloud,
            last.age + max(0.0, cloud.stamp - last.cloud.stamp),
            odometer.clock(),
            odom,
            self._odom_in_their_map() or last.odom_in_map,
            odometer.frame,
            odometer.body,
            self._node.has_publisher("odom"),
        )
        self._show_place(self.alignment)

    def listen_for_goals(self) -> None:
        self.goals.extend(Target.of(goal.header, goal.pose) for goal in self._goals.take())

    def goal(self) -> Job | None:
        """The job for a new goal, if any. Raises `InputError` for a bad one."""
        if self.goals and self.alignment and self.alignment.is_settled:
            return self.alignment.job(self.goals.pop())
        return None

    def hint(self) -> Hint | None:
        """A new `initialpose`, once the localiser is there. Raises `InputError` if it is no use."""
        for message in self._hints.take():
            self._hint = Target.of(message.header, message.pose.pose)
        if not (self._hint and self.alignment):
            return None
        if self._config.map.file and not self.alignment.cloud.fix:
            return None
        given, self._hint, self._was_hinted = self._hint, None, True
        if not self._config.map.file:
            raise InputError("this run has no saved map to find the robot in")
        if given.frame.lstrip("/") not in (MAP, ""):
            raise InputError(f"its frame is {given.frame!r:.60}: give it in {MAP}")
        point, here = goal_point(given.point), self.alignment.robot_in_map()
        if here and math.dist(here[:2], point) > FAR:
            raise InputError(f"the scans put the robot at ({here[0]:.1f}, {here[1]:.1f})")
        return Hint((*point, given.heading() or 0.0))

    def show_witness(self, witness: Witness | None) -> None:
        self.witness = witness
        if not (self.alignment and self._plan.is_heard()):
            return
        frame, robot = self.alignment.robot()
        header = messages.header(self._odometer.clock(), frame)
        poses = [robot, *(then(robot, step.pose) for step in witness.steps)] if witness else []
        self._plan.write(
            Path(header, [PoseStamped(header, messages.pose_in_3d(at)) for at in poses])
        )

    def show_map(self, cells: bytes, columns: int, resolution: float, origin: Pose) -> None:
        header, rows = messages.header(self._odometer.clock(), MAP), len(cells) // columns
        about = messages.MapMetaData(
            header.stamp, resolution, columns, rows, messages.pose_in_3d(origin)
        )
        self._map.write(OccupancyGrid(header, about, array("b", cells.translate(OCCUPANCIES))))

    def _odom_in_their_map(self) -> Pose | None:
        news = [] if self._has_map else self._others.take()
        for link in reversed([link for each in news for link in each.transforms]):
            if (link.header.frame_id, link.child_frame_id) == (MAP, self._odometer.frame):
                return planar_pose(link.transform.translation, link.transform.rotation)
        return None

    def _show_place(self, alignment: Alignment) -> None:
        """As AMCL would. Nav2's tools repeat their `initialpose` until they hear this, and then go
        ahead. So a lost robot is silent until it has had one, and then gives a vast variance."""
        now, fix, here = alignment.stamp, alignment.cloud.fix, alignment.robot_in_map()
        if alignment.origin and alignment.odom:
            header, odom = messages.header(now + AHEAD, MAP), then(alignment.origin, alignment.odom)
            self._tf.write(messages.transform(header, alignment.odom_frame, odom))
        is_ours = self._has_map or not self._node.has_publisher("amcl_pose")
        if is_ours and (here or self._was_hinted):
            covariance = [0.0] * 36
            spread = LOST if not here else fix.spread if fix else alignment.cloud.doubt[0]
            covariance[0] = covariance[7] = spread**2
            covariance[35] = 0.0 if here else math.pi**2
            place = messages.PoseWithCovariance(messages.pose_in_3d(here or ORIGIN), covariance)
            self._place.write(PoseWithCovarianceStamped(messages.header(now, MAP), place))
