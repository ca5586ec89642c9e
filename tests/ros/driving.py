"""What the tests of a ROS robot share. Importing this skips them if there is no `cyclonedds`."""

import contextlib
import math
import sys
import time

import pytest

import sidestep
from sidestep.actors.drivers.bases.ros import RosBase
from sidestep.emulation.run import PATIENCE, wait_until

pytest.importorskip("cyclonedds")
from sidestep.ros import messages, node
from sidestep.ros.wheels import Odometer, Throttle

ROS = {"lidar.driver": "ros", "motor.driver": "ros", "robot.radius": 0.11, "robot.max_speed": 0.22}
OPTIONS = [f"--set={name}={value}" for name, value in ROS.items()]
CENTRED = "--set=lidar.mount=[0,0,0]"
RUN, DOCTOR = ((sys.executable, "-m", "sidestep", verb, *OPTIONS) for verb in ("run", "doctor"))
GOAL, MOUNT = (1.5, 0.1), (-0.03, 0.02, 1.0)


def mounted(topic, mount, *, is_upside_down):
    """The wheels of rclpy have no tf2, so this publishes the mount, by way of base_link."""
    (x, y, yaw), header = mount, messages.header
    cos, sin = math.cos(yaw / 2), math.sin(yaw / 2)
    turn = (cos, sin, 0.0, 0.0) if is_upside_down else (0.0, 0.0, sin, cos)
    move = messages.Transform(messages.Vector3(x, y, 0.1), messages.Quaternion(*turn))
    outbox = node.join(sidestep.load_config().ros).outbox(topic, messages.TFMessage, node.LATCHED)
    outbox.write(
        messages.TFMessage([messages.TransformStamped(header(0, "base_link"), "base_scan", move)])
    )
    return outbox


@contextlib.contextmanager
def mounting(topic="tf_static", mount=MOUNT, *, is_upside_down=False):
    outbox = mounted(topic, mount, is_upside_down=is_upside_down)
    yield
    outbox.close()


def connected_base():
    """This process's node may be past the time in which it waits for others."""
    config = sidestep.load_config(overrides=ROS)
    ours = node.join(config.ros)
    throttle = Throttle(ours, Odometer(ours))
    wait_until(throttle.is_heard)
    return RosBase(config, {}, None)


def arrives(tell, goal=GOAL):
    deadline = time.monotonic() + PATIENCE
    while math.dist((state := tell())["place"], goal) > 0.2 or state["v"] or state["omega"]:
        assert time.monotonic() < deadline, state
        time.sleep(0.1)
    assert state["gap"] > 0 and not state["clipped"], state
    return state
