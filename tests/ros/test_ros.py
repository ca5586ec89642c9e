"""Sidestep in a ROS 2 robot's seat. The robot is a node written with the real rclpy."""

import cmath
import contextlib
import json
import math
import os
import re
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import sidestep
from conftest import ROOT
from sidestep.actors.drivers.bases.ros import RosBase
from sidestep.actors.drivers.scanners.ros import RosScanner
from sidestep.common.errors import InputError
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.protocol.messages import Wheels
from sidestep.testing import check_base, check_scanner

pytest.importorskip("cyclonedds")
from sidestep.ros import battery, bridge, messages, node
from sidestep.ros.wheels import Odometer, Throttle
from sidestep.scans.ros_values import planar_pose

pytestmark = pytest.mark.realtime
PYTHON = Path(os.environ.get("SIDESTEP_RCLPY", ROOT / ".venv/rclpy/bin/python"))
ROS = {"lidar.driver": "ros", "motor.driver": "ros", "robot.radius": 0.11, "robot.max_speed": 0.22}
OPTIONS = [f"--set={name}={value}" for name, value in ROS.items()]
GOAL, MOUNT = (1.5, 0.1), (-0.03, 0.02, 1.0)
LISTENER = f"""
import time, sidestep
from sidestep.ros import bridge, node
node.DISCOVERY = {PATIENCE}
goals, end = bridge.Goals(node.join(sidestep.load_config().ros)), time.monotonic() + {PATIENCE}
while time.monotonic() < end:
    if goal := goals.newest():
        print(goal.pose.position.x, flush=True)
    time.sleep(0.001)
"""


@pytest.fixture
def processes():
    started = []

    def start(*command):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(list(map(str, command)), text=True, **pipes))
        return started[-1]

    yield start
    for process in reversed(started):
        process.terminate()
        with contextlib.suppress(ValueError):
            process.communicate(timeout=PATIENCE)


@pytest.fixture
def robot(processes):
    if not PYTHON.exists():
        pytest.skip("needs rclpy: run `make .venv/rclpy/made`, or set SIDESTEP_RCLPY to its Python")

    def start(**options):
        process = processes(PYTHON, "-I", ROOT / "tests/ros/ros_robot.py", json.dumps(options))

        def tell(**order):
            print(json.dumps(order), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline() or pytest.fail(process.stderr.read()))

        tell()
        return tell

    return start


def mounted(topic, *, is_upside_down):
    """The wheels of rclpy have no tf2, so this publishes the mount, by way of base_link."""
    (x, y, yaw), header = MOUNT, messages.header
    cos, sin = math.cos(yaw / 2), math.sin(yaw / 2)
    turn = (cos, sin, 0.0, 0.0) if is_upside_down else (0.0, 0.0, sin, cos)
    move = messages.Transform(messages.Vector3(x, y, 0.1), messages.Quaternion(*turn))
    outbox = node.join(sidestep.load_config().ros).outbox(topic, messages.TFMessage, node.LATCHED)
    outbox.write(
        messages.TFMessage([messages.TransformStamped(header(0, "base_link"), "base_scan", move)])
    )
    return outbox


@contextlib.contextmanager
def mounting(topic="tf_static", *, is_upside_down=False):
    outbox = mounted(topic, is_upside_down=is_upside_down)
    yield
    outbox.__del__()


def connected_base():
    """This process's node may be past the time in which it waits for others."""
    config = sidestep.load_config(overrides=ROS)
    ours = node.join(config.ros)
    throttle = Throttle(ours, Odometer(ours))
    wait_until(throttle.is_heard)
    return RosBase(config, {}, None)


def arrives(tell):
    deadline = time.monotonic() + PATIENCE
    while math.dist((state := tell())["place"], GOAL) > 0.2 or state["v"] or state["omega"]:
        assert time.monotonic() < deadline, state
        time.sleep(0.1)
    assert state["gap"] > 0
    return state


def test_a_goal_in_odom_with_twist_and_a_stop_when_the_scans_do(robot, processes, cli, tmp_path):
    tell, recording = robot(mount=MOUNT), tmp_path / "run.mcap"
    with mounting():
        run = processes(
            sys.executable, "-m", "sidestep", "run", *OPTIONS, "--record", recording, "--json"
        )
        wait_until(lambda: tell()["hearers"])
        # At once, which may be before the first scan. The odometry's frame is turned by 2 radians.
        tell(goal=GOAL, frame="odom", orientation=(math.sin(1.5), math.cos(1.5)))
    frame, *end = arrives(tell)["plan"]
    wait_until(lambda: abs(math.remainder(tell()["heading"] - 1, math.tau)) < 0.09)
    goal = 4 - 2j + complex(*GOAL) * cmath.rect(1, 2.0)
    assert frame == "odom" and abs(complex(*end) - goal) < 0.25

    tell(goal=(-0.3, 0.5), frame="odom")
    wait_until(lambda: tell()["v"] > 0.1)
    tell(is_scanning=False)
    wait_until(lambda: not (tell()["v"] or tell()["omega"]))
    print("zero after", tell()["driven"] - tell()["scanned"])
    run.terminate()
    assert json.loads(run.communicate(timeout=PATIENCE)[0])["restarts"] == 0
    assert cli("replay", recording).status == 0


def test_a_goal_on_our_map_with_twist_stamped_in_a_namespace(robot, processes, tmp_path):
    tell = robot(stamped=True, upside_down=True, mount=MOUNT, namespace="tb3", scan="/lidar/raw")
    names = "--set=ros.namespace=tb3", "--set=ros.remap.scan=/lidar/raw"
    rug = "[regions.rug]\ncentre = [1.5, 0.9]\nradius = 0.1\nkeep_out = true"
    (tmp_path / "a.places.toml").write_text(rug)
    transforms = node.join(sidestep.load_config().ros).inbox("tf", messages.TFMessage, node.SENSOR)
    with mounting(is_upside_down=True):
        run = processes(
            sys.executable,
            "-m",
            "sidestep",
            "run",
            *OPTIONS,
            *names,
            "--duration=600",  # So that no wait for its words is endless.
            "--save-map",
            tmp_path / "a.yaml",
        )
        wait_until(lambda: tell()["hearers"] and tell().get("map") and tell()["commands"])
    assert (tell()["map"], tell()["place"]) == (["map", [-1, 0, 100]], [0, 0])
    tell(goal=(1.5, 0.9), frame="map")
    assert "(1.5, 0.9) is in the keep-out" in next(line for line in run.stderr if "ROS was" in line)
    tell(goal=GOAL, frame="map")
    assert arrives(tell)["plan"][0] == "map"
    (link,) = transforms.take(1.0)[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == ("map", "odom")
    x, y, turn = planar_pose(link.transform.translation, link.transform.rotation)
    assert abs(complex(x, y) + (4 - 2j) * cmath.rect(1, turn)) < 0.2 and abs(turn + 2) < 0.05

    # The base would keep its last command, and the motor actor can say no more.
    tell(goal=(-0.3, 0.5), frame="map")
    wait_until(lambda: tell()["v"] > 0.1)
    (motor,) = (
        each for each in psutil.Process(run.pid).children() if each.cmdline()[-1] == "motor"
    )
    motor.suspend()
    wait_until(lambda: not tell()["v"])
    assert motor.status() == psutil.STATUS_STOPPED
    motor.resume()


def test_a_goal_that_is_sent_the_moment_that_the_bridge_subscribes_is_heard_once(robot, processes):
    tell = robot()
    listener = processes(sys.executable, "-c", LISTENER)
    while not tell()["hearers"]:  # With no pause, which would let discovery catch up.
        assert listener.poll() is None
    tell(goal=(1, 0), frame="map")
    assert listener.stdout.readline() == "1.0\n"
    tell(goal=(2, 0), frame="map")
    assert listener.stdout.readline() == "2.0\n"


def test_a_pulse_on_an_input_is_answered_on_an_output(robot, processes):
    tell = robot()
    settings = 'goal.inputs=["bell"]', 'goal.outputs=["lamp"]', "goal.forever=G (bell <-> lamp)"
    options = [f"--set={each}" for each in (*settings, "ros.remap.inputs/bell=doorbell")]
    processes(sys.executable, "-m", "sidestep", "run", *OPTIONS, *options)
    wait_until(lambda: tell()["bell_hearers"] and tell()["lamp"])
    tell(bell=[False, True, True, False])
    wait_until(lambda: len(tell()["lamp"]) >= 3)
    assert tell()["lamp"] == [False, True, False]


@pytest.mark.parametrize(
    ("frame", "has_map", "turn"),
    [("base_link", False, 0.5), ("odom", False, -2), ("map", True, -0.25), ("odom", True, -1.25)],
)
def test_a_goals_orientation_is_turned_into_the_frame_of_our_goals(frame, has_map, turn):
    config = sidestep.load_config(overrides={"map.save": "a.yaml"} if has_map else {})
    config = replace(config, goal=replace(config.goal, origin=(1.0, 1.0, 0.25)))
    ours = node.join(config.ros)
    it = bridge.Bridge(config, ours, Odometer(ours))
    fix = SimpleNamespace(origin=(3.0, 0.0, 1.0), standing="sure")
    it._cloud, it._first_scan = SimpleNamespace(pose=(1.0, 2.0, 0.5), fix=fix), 0.0
    it._odom = 4.0, 0.0, -2.0

    def heading(z, w):
        pose = messages.Pose(messages.Point(1.0, 0.0, 0.0), messages.Quaternion(0.0, 0.0, z, w))
        it._goal = messages.PoseStamped(messages.header(0, frame), pose)
        return it.goal()["heading"]

    assert heading(0.0, 1.0) == pytest.approx(turn)
    assert heading(1.0, 1.0) == pytest.approx(turn + math.pi / 2)
    assert heading(0.0, 0.0) is None
    with pytest.raises(InputError, match="orientation"):
        heading(math.nan, 1.0)


def test_the_battery_is_read_however_its_driver_fills_it_in(robot, monkeypatch):
    tell = robot()
    base = connected_base()

    def hears(volts, **state):
        tell(battery={"voltage": volts, **state})
        wait_until(lambda: (feedback := base.read()) and feedback.battery == volts)
        return base.read().charge, base.read().is_charging

    assert hears(11.0) == (None, None)
    assert hears(12.0, percentage=0.5, power_supply_status=1) == (0.5, True)
    assert hears(13.0, percentage=1.0, power_supply_status=4) == (1, True)
    assert hears(14.0, percentage=1.0, power_supply_status=4, current=-0.5) == (1, False)
    in_amp_hours = {"percentage": math.nan, "charge": 1.0, "capacity": 4.0}
    assert hears(15.0, **in_amp_hours, power_supply_status=2) == (0.25, False)
    assert hears(16.0, percentage=75.0) == (0.75, None)
    assert hears(17.0, percentage=1.0) == (0.01, None)
    tell(battery=None)
    monkeypatch.setattr(battery, "STALE", 0.2)
    wait_until(lambda: base.read().charge is None)


def test_a_base_whose_clock_is_not_known_is_sent_no_stamp(robot):
    tell = robot(stamped=True, no_odometry=True, clock_ahead=-60)
    base = connected_base()
    wait_until(lambda: base.drive(Wheels(0.0, 0.0, "", None), 0.25) or tell()["commands"])


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("ros.namespace=tb4", "ok +mount +/tb4/tf_static puts the scanner at .-0.03, 0.02, 1.0"),
        ("ros.remap.scan=/tb4/scan", "FAIL +mount .* ros.remap.tf_static to /tb4/tf_static"),
    ],
)
def test_a_mount_in_a_namespace_is_found_or_else_is_not_guessed(robot, processes, setting, words):
    robot(namespace="tb4")
    with mounting("/tb4/tf_static"):
        doctor = processes(sys.executable, "-m", "sidestep", "doctor", *OPTIONS, "--set", setting)
        report = doctor.communicate(timeout=PATIENCE)[0]
    assert re.search(words, report), report


def test_the_drivers_keep_their_contracts(robot):
    tell, config = robot(), sidestep.load_config(overrides=ROS)
    check_scanner(RosScanner, config=config)
    check_base(RosBase, config=config)
    assert tell()["commands"] and tell()["place"] == [0, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (None, ["nothing publishes /scan", "nothing subscribes to /cmd_vel", "ROS_DOMAIN_ID"]),
        ({"namespace": "tb3"}, ["there is /tb3/scan", "there is /tb3/cmd_vel", "ros.namespace"]),
        ({"scan": "other", "decoy": "scan", "latched": True}, ["carries geometry_msgs", "QoS"]),
        (
            {"decoy": "cmd_vel"},
            ["upside down", "another node publishes /cmd_vel", r"[45]\.\d turns", "low, at 10%"],
        ),
    ],
)
def test_the_doctor_names_what_is_wrong(robot, processes, monkeypatch, options, words):
    # Nodes that have just ended linger in a domain.
    monkeypatch.setenv(
        "ROS_DOMAIN_ID", str(int(os.environ["ROS_DOMAIN_ID"]) + 10 + len(str(options)) % 3 * 10)
    )
    if options:
        robot(**options)(battery={"percentage": 0.1})
    with mounting(is_upside_down=True) if options else contextlib.nullcontext():
        doctor = processes(sys.executable, "-m", "sidestep", "doctor", *OPTIONS)
        report = doctor.communicate(timeout=PATIENCE)[0]
    assert doctor.returncode == 1 and all(re.search(each, report) for each in words), report


def test_a_transform_is_encoded_as_rosbags_expects():
    typesys = pytest.importorskip("rosbags.typesys")
    move = messages.Transform(
        messages.Vector3(1.0, 2.0, 3.0), messages.Quaternion(0.0, 0.0, 0.6, 0.8)
    )
    ours = messages.TFMessage(
        [messages.TransformStamped(messages.header(7.5, "map"), "odom", move)]
    )
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    (link,) = store.deserialize_cdr(ours.serialize(), node.kind_of(messages.TFMessage)).transforms
    assert (link.header.stamp.nanosec, link.child_frame_id) == (500_000_000, "odom")
    assert (link.transform.translation.y, link.transform.rotation.w) == (2.0, 0.8)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"ros.remap.scna": "/a"}, "scan"), ({"ros.namespace": "my robot"}, "no ROS name")],
)
def test_bad_names_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        sidestep.load_config(overrides=settings)


def test_a_bad_domain_is_refused(cli, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "300")
    cli("run", *OPTIONS).assert_refused("ROS_DOMAIN_ID")
