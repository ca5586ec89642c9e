"""A base that has a ROS 2 driver of its own."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sidestep.actors.drivers.battery import check_battery
from sidestep.actors.drivers.protocol import Base, Check
from sidestep.common.errors import DeviceError
from sidestep.protocol.messages import NO_FEEDBACK, Feedback, Wheels
from sidestep.settings.sections import Config, Options, Robot

# The doctor waits this many seconds for a report on the battery.
SLOWEST_BATTERY = 6.0


class RosBase(Base):
    _speaks_ros, _may_feel_bumps = True, False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        # Settings that name this driver must load where its library is not installed.
        from sidestep.ros.battery import Gauge
        from sidestep.ros.clock import clock_of
        from sidestep.ros.node import SENSOR, join
        from sidestep.ros.wheels import Odometer, Throttle

        self._node, self._config = join(config.ros), config
        self._clock = clock_of(self._node)
        self._told: tuple[float, float] | None = None
        self._odometer, self._gauge = Odometer(self._node, SENSOR), Gauge(self._node)
        self._throttle = Throttle(self._node, self._odometer)
        self._node.discover(lambda: self._throttle.is_heard() and not self._clock.why_stopped())
        self._require_subscriber()

    def drive(self, wheels: Wheels, seconds: float) -> None:
        self._require_subscriber()
        if stopped := self._clock.why_stopped():  # No command would ever expire.
            raise DeviceError(stopped)
        share = unclipped_share(
            wheels.v, wheels.omega, self._config.robot, self._config.ros.wheel_speed
        )
        told = share * wheels.v, share * wheels.omega
        self._told = told if share < 1 else None
        self._throttle.send(*told)

    def read(self) -> Feedback | None:
        battery, pose = self._gauge.read(), self._odometer.read()
        feedback = replace(battery or NO_FEEDBACK, pose=pose, told=self._told)
        return NO_FEEDBACK if feedback == NO_FEEDBACK else feedback

    def close(self) -> None:
        self._throttle.halt()

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        from sidestep.ros.messages import Odometry
        from sidestep.ros.nav2.process import what_is_offered
        from sidestep.ros.node import why_exposed

        base, topic = RosBase(config, options, Path()), config.ros.topic("cmd_vel")
        node = base._node
        node.discover(lambda: False)
        kinds = sorted({peer.kind for peer in node.subscribers() if peer.topic == topic})
        yield Check("motors", True, f"{topic} is heard as {' and '.join(kinds)}")
        if any(peer.topic == topic for peer in node.publishers()):
            cure = "stop Nav2 or teleop, whose commands would pass no shield"
            yield Check("rivals", False, f"another node publishes {topic} too: {cure}")
        if exposure := why_exposed():
            yield Check("network", False, exposure)
        yield Check("Nav2's actions", *what_is_offered())
        time.sleep(0.3)
        if node.has_publisher("battery_state"):
            deadline = time.monotonic() + SLOWEST_BATTERY
            while not base._gauge.read() and time.monotonic() < deadline:
                time.sleep(0.05)
        feedback = base.read() or NO_FEEDBACK
        yield from check_battery(config, feedback)
        if feedback.pose:
            yield Check("odometry", True, f"{config.ros.topic('odom')} is heard")
        else:
            why = node.why_none("odom", [Odometry], node.publishers(), "publishes")
            yield Check("odometry", True, f"it will do without, as {why or 'none has come'}")

    def _require_subscriber(self) -> None:
        if not self._throttle.is_heard():
            raise DeviceError(self._throttle.why_unheard())


def unclipped_share(
    v: float, omega: float, robot: Robot, wheel_speed: float | None = None
) -> float:
    """The share of a velocity that asks too much of neither wheel, and so keeps to the same arc.

    A base that clips each wheel drives a wider arc than the shield has checked. ROS does not tell
    that limit. But a wheel is within the outline, and can do the top speed and the top turn rate.
    """
    if wheel_speed:
        return 1 / max(1.0, (abs(v) + abs(omega) * robot.inner_radius) / wheel_speed)
    fastest_turn = max(robot.max_turn_rate, robot.max_speed / robot.inner_radius)
    return 1 / max(1.0, abs(v) / robot.max_speed + abs(omega) / fastest_turn)
