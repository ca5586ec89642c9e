"""A base that has a ROS 2 driver of its own."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sidestep.actors.drivers.battery import check_battery
from sidestep.actors.drivers.protocol import Base, Check
from sidestep.common.errors import DeviceError
from sidestep.protocol.messages import NO_FEEDBACK, Feedback, Wheels
from sidestep.settings.sections import Config, Options

# The doctor waits this many seconds for a report on the battery.
SLOWEST_BATTERY = 6.0


class RosBase(Base):
    _speaks_ros = True

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        # Settings that name this driver must load where its library is not installed.
        from sidestep.ros.battery import Gauge
        from sidestep.ros.node import join
        from sidestep.ros.wheels import Odometer, Throttle

        self._node = join(config.ros)
        self._odometer, self._gauge = Odometer(self._node), Gauge(self._node)
        self._throttle = Throttle(self._node, self._odometer)
        self._node.discover(self._throttle.is_heard)
        self._require_subscriber()

    def drive(self, wheels: Wheels, seconds: float) -> None:
        self._require_subscriber()
        self._throttle.send(wheels.v, wheels.omega)

    def read(self) -> Feedback | None:
        battery, pose = self._gauge.read(), self._odometer.read()
        return replace(battery or NO_FEEDBACK, pose=pose) if pose else battery

    def close(self) -> None:
        self._throttle.halt()

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        from sidestep.ros.messages import Odometry

        base, topic = RosBase(config, options, Path()), config.ros.topic("cmd_vel")
        node = base._node
        node.discover(lambda: False)
        kinds = sorted({peer.kind for peer in node.subscribers() if peer.topic == topic})
        yield Check("motors", True, f"{topic} is heard as {' and '.join(kinds)}")
        if any(peer.topic == topic for peer in node.publishers()):
            cure = "stop Nav2 or teleop, whose commands would pass no shield"
            yield Check("rivals", False, f"another node publishes {topic} too: {cure}")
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
