"""A ROS 2 robot in a simulated room, written with rclpy and nothing of ours.

Like a TurtleBot 3 Burger, it clips the speed of each wheel, and keeps its last command for ever.
With `stamped` and `times_out` it is like diff_drive_controller. Its clock may be `clock_ahead` of
ours, or be a simulator's that runs at a `pace`. It takes lines of JSON on standard input, and
answers each with its state.
"""

import contextlib
import json
import math
import sys
import threading
import time

import numpy as np
import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState, LaserScan
from std_msgs.msg import Bool

OPTIONS = json.loads(sys.argv[1])
RADIUS, BEAMS, RATE = 0.105, 360, 5.0
TRACK, FASTEST_WHEEL, TIME_OUT = 0.16, 0.22, 0.5
PACE, BORN = OPTIONS.get("pace", 1.0), time.monotonic()
# The scanner's x, y and yaw on the robot, and the start in the odometry's frame.
MOUNT, START = OPTIONS.get("mount", (0, 0, 0)), (4 - 2j, 2.0)
ROOM = -0.8 - 1.1j, 2.2 - 1.1j, 2.4 + 1.2j, -0.8 + 0.9j
BOX = 0.7 - 0.35j, 0.9 - 0.35j, 0.9 + 0.1j, 0.7 + 0.1j
ENDS = np.array([*ROOM, *BOX])
SIDES = np.array([*np.roll(ROOM, -1), *np.roll(BOX, -1)]) - ENDS


class Robot:
    def __init__(self):
        self.node = node = rclpy.create_node("robot", namespace=OPTIONS.get("namespace"))
        self.place, self.heading, self.moved = 0j, 0.0, now()
        self.expiry = math.inf
        self.state = {"v": 0.0, "omega": 0.0, "gap": 9.0, "commands": 0, "is_scanning": True}
        self.state |= {"clipped": 0, "time_outs": 0}
        self.noise = np.random.default_rng(0)
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        kind = TwistStamped if OPTIONS.get("stamped") else Twist
        node.create_subscription(
            kind, "cmd_vel", self.obey, latched if OPTIONS.get("latched") else 10
        )
        node.create_subscription(Path, "plan", self.see_plan, 10)
        node.create_subscription(OccupancyGrid, "map", self.see_map, latched)
        self.scans = node.create_publisher(
            LaserScan, OPTIONS.get("scan", "scan"), qos_profile_sensor_data
        )
        self.odometry = node.create_publisher(Odometry, "odom", 10)
        self.battery = node.create_publisher(BatteryState, "battery_state", qos_profile_sensor_data)
        self.goals = node.create_publisher(PoseStamped, OPTIONS.get("goals", "goal_pose"), 10)
        self.hints = node.create_publisher(PoseWithCovarianceStamped, "initialpose", 10)
        node.create_subscription(PoseWithCovarianceStamped, "amcl_pose", self.see_pose, latched)
        self.bell, self.state["lamp"] = node.create_publisher(Bool, "doorbell", 10), []
        every = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(Bool, "outputs/lamp", self.see_lamp, every)
        if OPTIONS.get("decoy"):
            node.create_publisher(Twist, OPTIONS["decoy"], 10)
        self.move()
        node.create_timer(1 / RATE / PACE, self.scan)
        node.create_timer(0.04 / PACE, self.roll)
        if "pace" in OPTIONS:
            self.clock = node.create_publisher(Clock, "/clock", 10)
            node.create_timer(0.01 / PACE, self.tick)

    def tick(self):
        if not self.state.get("hides_clock"):
            self.clock.publish(Clock(clock=stamp_now()))

    def stamped(self, message, frame):
        message.header.stamp, message.header.frame_id = stamp_now(), frame
        return message

    def obey(self, message):
        self.move()
        sent = now()
        if isinstance(message, TwistStamped):
            stamp, message = message.header.stamp, message.twist
            sent = stamp.sec + stamp.nanosec / 1e9 or sent
            if now() - sent > TIME_OUT:
                return
        self.expiry = sent + TIME_OUT if OPTIONS.get("times_out") else math.inf
        if self.state["v"] or self.state["omega"]:
            self.state["driven"] = time.monotonic()
        asked = message.linear.x + message.angular.z * TRACK / 2 * np.array([-1, 1])
        left, right = np.clip(asked, -FASTEST_WHEEL, FASTEST_WHEEL)
        self.state["clipped"] += bool(abs(asked).max() > FASTEST_WHEEL + 1e-9)
        self.state |= {"v": (left + right) / 2, "omega": (right - left) / TRACK}
        self.state["commands"] += 1

    def see_plan(self, path):
        if path.poses:
            end = path.poses[-1].pose.position
            self.state["plan"] = path.header.frame_id, end.x, end.y

    def see_pose(self, message):
        at = message.pose.pose.position
        self.state["amcl_pose"] = at.x, at.y, math.sqrt(message.pose.covariance[0])

    def see_lamp(self, message):
        self.state["lamp"].append(message.data)

    def see_map(self, grid):
        assert len(grid.data) == grid.info.width * grid.info.height
        self.state["map"] = grid.header.frame_id, sorted({*grid.data})

    def move(self):
        seconds, self.moved = max(0, min(now(), self.expiry) - self.moved), now()
        turn = self.state["omega"] * seconds
        self.place += self.state["v"] * seconds * np.exp(1j * (self.heading + turn / 2))
        self.heading += turn
        if self.moved > self.expiry and (self.state["v"] or self.state["omega"]):
            self.state |= {"v": 0.0, "omega": 0.0, "time_outs": self.state["time_outs"] + 1}
        shares = np.clip(((self.place - ENDS) / SIDES).real, 0, 1)
        gap = abs(ENDS + shares * SIDES - self.place).min() - RADIUS
        self.state |= {
            "gap": min(self.state["gap"], gap),
            "place": (self.place.real, self.place.imag),
            "heading": self.heading,
            "time": self.moved,
        }

    def roll(self):
        self.move()
        report, at = (
            self.stamped(Odometry(child_frame_id="base_footprint"), "odom"),
            in_odom(self.place),
        )
        pose, half = report.pose.pose, (self.heading + START[1]) / 2
        pose.position.x, pose.position.y = at.real, at.imag
        pose.orientation.z, pose.orientation.w = math.sin(half), math.cos(half)
        if not OPTIONS.get("no_odometry"):
            self.odometry.publish(report)
        if battery := self.state.get("battery"):
            self.battery.publish(BatteryState(**battery))

    def scan(self):
        if not self.state["is_scanning"]:
            return
        self.move()
        angles = np.arange(BEAMS) * math.tau / BEAMS * (-1 if OPTIONS.get("upside_down") else 1)
        rays = np.exp(1j * (self.heading + MOUNT[2] + angles))[:, None]
        offsets = ENDS - self.place - complex(*MOUNT[:2]) * np.exp(1j * self.heading)
        with np.errstate(all="ignore"):
            across = (rays.conj() * SIDES).imag
            far, share = (
                (offsets.conj() * SIDES).imag / across,
                (offsets.conj() * rays).imag / across,
            )
        ranges = np.where((far > 0) & (share >= 0) & (share <= 1), far, np.inf).min(1)
        scan = self.stamped(
            LaserScan(range_min=OPTIONS.get("range_min", 0.12), range_max=3.5), "base_scan"
        )
        scan.angle_increment, scan.angle_max = math.tau / BEAMS, math.tau * (1 - 1 / BEAMS)
        scan.ranges = (ranges + self.noise.normal(0, 0.005, BEAMS)).tolist()
        self.scans.publish(scan)
        self.state["scanned"] = time.monotonic()

    def listen(self):
        for line in sys.stdin:
            if point := (order := json.loads(line)).pop("goal", None):
                goal = self.stamped(PoseStamped(), order.pop("frame"))
                at = in_odom(complex(*point)) if goal.header.frame_id == "odom" else complex(*point)
                goal.pose.position.x, goal.pose.position.y = at.real, at.imag
                turn = goal.pose.orientation
                turn.z, turn.w = order.pop("orientation", (0.0, 0.0))
                self.goals.publish(goal)
            if pose := order.pop("hint", None):
                hint = self.stamped(PoseWithCovarianceStamped(), "map")
                at, turn = hint.pose.pose.position, hint.pose.pose.orientation
                at.x, at.y, turn.z, turn.w = *pose[:2], math.sin(pose[2] / 2), math.cos(pose[2] / 2)
                self.hints.publish(hint)
            for value in order.pop("bell", ()):
                self.bell.publish(Bool(data=value))
            self.state |= order | {"bell_hearers": self.bell.get_subscription_count()}
            self.state["hint_hearers"] = self.hints.get_subscription_count()
            print(
                json.dumps(self.state | {"hearers": self.goals.get_subscription_count()}),
                flush=True,
            )


def now():
    if "pace" in OPTIONS:
        return PACE * (time.monotonic() - BORN)
    return time.time() + OPTIONS.get("clock_ahead", 0)


def stamp_now():
    sec, nanosec = divmod(round(now() * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def in_odom(place):
    return START[0] + place * np.exp(1j * START[1])


rclpy.init()
robot = Robot()
threading.Thread(target=robot.listen, daemon=True).start()
with contextlib.suppress(ExternalShutdownException):
    rclpy.spin(robot.node)
