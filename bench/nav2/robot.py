"""A simulated robot on ROS 2, in real time. It has the topics that a real one's drivers would."""

import dataclasses
import math
import time
from array import array

from sidestep import _core
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.protocol.messages import Sweep, Truth
from sidestep.ros import messages
from sidestep.ros.messages import LaserScan, Odometry, TFMessage, Twist, Vector3
from sidestep.ros.node import IN_FULL, LATCHED, SENSOR, Node
from sidestep.settings.sections import Config
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import World

# The world moves on in ticks. Each gives odometry, and one in this many gives a scan too.
TICKS_A_SCAN = 5
# The base stops after this many seconds with no command.
TIME_OUT = 0.5
# A phantom is in the scans alone: so many seconds ahead at top speed, and radians to each side.
PHANTOM_AHEAD, PHANTOM_SPREAD = 0.4, 0.7
BODY, SCANNER = "base_link", "laser"


class Robot:
    def __init__(self, config: Config, node: Node, world: World, seed: int) -> None:
        ticking = dataclasses.replace(config.lidar, rate=config.lidar.rate * TICKS_A_SCAN)
        self._config, self._seed = dataclasses.replace(config, lidar=ticking), seed
        self._commands = node.inbox("cmd_vel", Twist, IN_FULL)
        self._scans = node.outbox("scan", LaserScan, SENSOR)
        self._reports = node.outbox("odom", Odometry, IN_FULL)
        self._transforms = node.outbox("tf", TFMessage, IN_FULL)
        self._mount = node.outbox("tf_static", TFMessage, LATCHED)
        self._mount.write(messages.transform(messages.header(0, BODY), SCANNER, ORIGIN))
        self._odometry, self._ticks = ORIGIN, 0
        self.has_phantom = False
        self.scanned = -math.inf
        """When the last scan was sent, by the steady clock."""
        self.commands: list[tuple[float, float, float]] = []
        """Those of the last tick: when each came, its speed and its turn rate."""
        self.enter(world)

    def enter(self, world: World) -> None:
        """Starts the world's time and scores afresh. Its start must be where the robot is."""
        simulator = world.simulator(self._config, self._seed)
        assert isinstance(simulator, _core.Simulator)
        self._simulator, self._sensors = simulator, Sensors(self._config, simulator, self._seed)
        self._entered, self._began, self._expiry = self._odometry, time.monotonic(), math.inf
        self.truth, self.speed = Truth(*simulator.truth()), 0.0

    def gap(self) -> float:
        """From the robot's outline to the nearest wall or furniture."""
        return self._simulator.gap()

    def tick(self) -> None:
        period, before = self._config.period, self.truth
        self._obey_until(before.elapsed + period)
        sweep = self._sensors.sweep()
        self.truth = Truth(*self._simulator.truth())
        self.speed = between(before.pose, self.truth.pose)[0] / period
        stamp = time.time() - (time.monotonic() - self._began - self.truth.elapsed)
        assert sweep.pose
        self._report(then(self._entered, sweep.pose), stamp)
        self._ticks += 1
        if self._ticks % TICKS_A_SCAN == 0:
            self._scans.write(self._scan(sweep, stamp - period / 2))
            self.scanned = time.monotonic()

    def close(self) -> None:
        for each in self._commands, self._scans, self._reports, self._transforms, self._mount:
            each.close()

    def _obey_until(self, elapsed: float) -> None:
        self.commands, limits = [], self._config.robot
        while True:
            wait = self._began + elapsed - time.monotonic()
            for command in self._commands.take(wait):
                v, omega, now = command.linear.x, command.angular.z, time.monotonic()
                self.commands.append((now, v, omega))
                v, omega = _within(v, limits.max_speed), _within(omega, limits.max_turn_rate)
                self._simulator.drive(now - self._began, v, omega)
                self._expiry = now - self._began + TIME_OUT
            if wait <= 0:
                break
        if self._expiry < elapsed:
            self._simulator.drive(self._expiry, 0.0, 0.0)
            self._expiry = math.inf

    def _report(self, pose: Pose, stamp: float) -> None:
        x, _, turn = (part / self._config.period for part in between(self._odometry, pose))
        self._odometry, header, certain = pose, messages.header(stamp, "odom"), [0.0] * 36
        place = messages.PoseWithCovariance(messages.pose_in_3d(pose), certain)
        velocity = Twist(Vector3(x, 0.0, 0.0), Vector3(0.0, 0.0, turn))
        self._transforms.write(messages.transform(header, BODY, pose))
        self._reports.write(
            Odometry(header, BODY, place, messages.TwistWithCovariance(velocity, certain)),
        )

    def _scan(self, sweep: Sweep, stamp: float) -> LaserScan:
        # The simulated head turns clockwise, and ROS lists the beams the other way round.
        angles, ranges = array("f", sweep.angles)[::-1], array("f", sweep.ranges)[::-1]
        if self.has_phantom:
            robot = self._config.robot
            for beam in (beam for beam, angle in enumerate(angles) if abs(angle) < PHANTOM_SPREAD):
                ranges[beam] = robot.radius + PHANTOM_AHEAD * robot.max_speed
        lidar = self._config.lidar
        return LaserScan(
            header=messages.header(stamp, SCANNER),
            angle_min=angles[0],
            angle_max=angles[-1],
            angle_increment=(angles[-1] - angles[0]) / (len(angles) - 1),
            time_increment=0.0,
            scan_time=TICKS_A_SCAN / lidar.rate,
            range_min=lidar.min_range,
            range_max=lidar.max_range,
            ranges=ranges,
            intensities=[],
        )


def _within(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
