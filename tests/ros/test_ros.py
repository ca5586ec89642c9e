"""Sidestep in a ROS 2 robot's seat. The robot is a node written with the real rclpy."""

import cmath
import contextlib
import json
import math
import os
import re
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

import sidestep
from ros.driving import (
    CENTRED,
    DOCTOR,
    GOAL,
    MOUNT,
    OPTIONS,
    ROS,
    RUN,
    arrives,
    connected_base,
    mounting,
)
from sidestep.actors.drivers.bases.ros import RosBase, unclipped_share
from sidestep.actors.drivers.scanners.ros import RosScanner
from sidestep.common.errors import DeviceError, InputError
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.protocol.messages import Wheels
from sidestep.ros import battery, messages, node
from sidestep.ros.alignment import Alignment, Target
from sidestep.scans.frames import Frames
from sidestep.scans.ros_values import planar_pose
from sidestep.testing import check_base, check_scanner

pytestmark = pytest.mark.realtime


def test_a_goal_in_odom_with_twist_and_a_stop_when_the_scans_do(robot, processes, cli, tmp_path):
    tell, recording = robot(mount=MOUNT), tmp_path / "run.mcap"
    with mounting():
        run = processes(*RUN, "--record", recording, "--json")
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
            *RUN,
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


def test_a_pulse_on_an_input_is_answered_on_an_output(robot, processes):
    tell = robot()
    settings = 'goal.inputs=["bell"]', 'goal.outputs=["lamp"]', "goal.forever=G (bell <-> lamp)"
    options = [f"--set={each}" for each in (*settings, "ros.remap.inputs/bell=doorbell")]
    processes(*RUN, CENTRED, *options)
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
    fix = SimpleNamespace(origin=(3.0, 0.0, 1.0), standing="sure")
    cloud = SimpleNamespace(pose=(1.0, 2.0, 0.5), fix=fix)
    alignment = Alignment(config, cloud, 0.0, odom=(4.0, 0.0, -2.0))

    def heading(z, w):
        return alignment.job(Target(frame, (1.0, 0.0), (0.0, 0.0, z, w))).heading

    assert heading(0.0, 1.0) == pytest.approx(turn)
    assert heading(1.0, 1.0) == pytest.approx(turn + math.pi / 2)
    assert heading(0.0, 0.0) is None
    with pytest.raises(InputError, match="orientation"):
        heading(math.nan, 1.0)


def test_a_goal_waits_for_the_first_fix_on_the_map():
    config = sidestep.load_config(overrides={"map.save": "a.yaml"})
    early = Alignment(config, SimpleNamespace(fix=None), 5.0, odom=(0.0, 0.0, 0.0))
    assert not early.is_settled
    assert early._replace(cloud=SimpleNamespace(fix=object())).is_settled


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
    robot("kilted", namespace="tb4")
    with mounting("/tb4/tf_static"):
        doctor = processes(*DOCTOR, "--set", setting)
        report = doctor.communicate(timeout=PATIENCE)[0]
    assert re.search(words, report), report


def test_with_no_transforms_a_mount_is_never_guessed(robot):
    robot(mount=MOUNT)
    with pytest.raises(
        DeviceError, match=r"may be turned: set lidar\.mount .* robot_state_publisher"
    ):
        RosScanner._fitted(sidestep.load_config(overrides=ROS))
    for given in MOUNT, (0, 0, 0):
        config = sidestep.load_config(overrides=ROS | {"lidar.mount": given})
        assert RosScanner._fitted(config).lidar.mount == given


def test_a_bracket_that_is_named_like_the_base_is_not_taken_for_it():
    def link(parent, child, turn):
        move = messages.Transform(
            messages.Vector3(0.1, 0, 0), messages.pose_in_3d((0, 0, turn)).orientation
        )
        return messages.TransformStamped(messages.header(0, parent), child, move)

    links = [link("tb/base_link", "lidar_base_link", 1.0), link("lidar_base_link", "laser", 0.5)]
    (frames := Frames()).add(messages.TFMessage(links))
    assert frames.mount("laser")[2] == pytest.approx(1.5)


def test_the_blind_zone_that_slamtecs_driver_claims_is_not_believed(robot):
    robot(range_min=0.05)
    for given, metres in ({}, 0.2), ({"lidar.model": "A1"}, 0.15), ({"lidar.model": "C1"}, 0.05):
        config = sidestep.load_config(overrides=ROS | {"lidar.mount": MOUNT} | given)
        assert RosScanner._fitted(config).lidar.min_range == pytest.approx(metres)


def test_a_base_that_clips_each_wheel_drives_the_arc_that_was_checked(robot):
    tell, base = robot(), connected_base()
    wait_until(lambda: base.drive(Wheels(0.22, 1.0, "", None), 0.25) or tell()["v"])
    state = tell()
    assert state["v"] / state["omega"] == pytest.approx(0.22)
    assert base.read().told == pytest.approx((state["v"], state["omega"]))
    base.close()


@pytest.mark.parametrize("track", [0.05, 0.16, 0.4])
@pytest.mark.parametrize("top_turn", [0.5, 1.5, 4.0])
def test_no_wheel_is_asked_for_more_than_the_top_speeds_need(config, track, top_turn):
    robot = replace(config.robot, radius=0.2, max_speed=0.22, max_turn_rate=top_turn)
    fastest = max(0.22, top_turn * track / 2)
    for v, omega in (0.22, top_turn), (-0.22, 0.1), (0.05, -top_turn):
        assert (
            unclipped_share(v, omega, robot) * (abs(v) + abs(omega) * track / 2) <= fastest + 1e-9
        )
    assert unclipped_share(0.22, 0, robot) == unclipped_share(0, top_turn, robot) == 1


@pytest.mark.parametrize("ahead", [-60, 60])
def test_a_base_whose_clock_is_not_ours_obeys_and_then_times_out(robot, ahead):
    tell, base = robot(stamped=True, times_out=True, clock_ahead=ahead), connected_base()
    wait_until(lambda: (feedback := base.read()) and feedback.pose)
    wait_until(lambda: base.drive(Wheels(0.1, 0.0, "", None), 0.25) or tell()["place"][0] > 0)
    last = tell()["time"]
    wait_until(lambda: not tell()["v"] or tell()["time"] > last + 30)
    assert tell()["time_outs"]


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("RMW_IMPLEMENTATION", "rmw_zenoh_cpp", "Zenoh"),
        ("ROS_DISCOVERY_SERVER", "127.0.0.1:11811", "simple discovery"),
    ],
)
def test_a_transport_that_cannot_be_heard_is_named(config, monkeypatch, name, value, words):
    monkeypatch.setenv(name, value)
    assert words in node.join(config.ros).why_none("scan", [messages.LaserScan], [], "publishes")


def test_a_humble_that_is_not_kept_to_this_host_is_named(monkeypatch):
    assert not node.why_exposed()
    monkeypatch.setenv("ROS_DISTRO", "humble")
    monkeypatch.delenv("ROS_LOCALHOST_ONLY", raising=False)
    assert "set ROS_LOCALHOST_ONLY=1" in node.why_exposed()
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    assert not node.why_exposed()


def test_the_drivers_keep_their_contracts(robot):
    tell, config = robot(), sidestep.load_config(overrides=ROS)
    check_scanner(RosScanner, config=config)
    check_base(RosBase, config=config)
    assert tell()["commands"] and tell()["place"] == [0, 0]


@pytest.mark.parametrize(
    ("domain_offset", "options", "words"),
    [
        (20, None, ["nothing publishes /scan", "nothing subscribes to /cmd_vel", "ROS_DOMAIN_ID"]),
        (
            30,
            {"namespace": "tb3"},
            ["there is /tb3/scan", "there is /tb3/cmd_vel", "ros.namespace"],
        ),
        (10, {"scan": "other", "decoy": "scan", "latched": True}, ["carries geometry_msgs", "QoS"]),
        (
            30,
            {"decoy": "cmd_vel"},
            ["upside down", "another node publishes /cmd_vel", r"[45]\.\d turns", "low, at 10%"],
        ),
    ],
)
def test_the_doctor_names_what_is_wrong(
    robot, processes, monkeypatch, domain_offset, options, words
):
    # Nodes that have just ended linger in a domain.
    monkeypatch.setenv("ROS_DOMAIN_ID", str(int(os.environ["ROS_DOMAIN_ID"]) + domain_offset))
    if options:
        robot(**options)(battery={"percentage": 0.1})
    with mounting(is_upside_down=True) if options else contextlib.nullcontext():
        doctor = processes(*DOCTOR)
        report = doctor.communicate(timeout=PATIENCE)[0]
    assert doctor.returncode == 1 and all(re.search(each, report) for each in words), report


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


def test_a_curve_is_slowed_only_as_far_as_the_wheels_speed_demands(config):
    robot = replace(config.robot, radius=0.1, max_speed=0.2, max_turn_rate=2.0)
    shares = [unclipped_share(0.2, -1.0, robot, speed) for speed in (None, 0.24, 0.31)]
    assert shares == pytest.approx([2 / 3, 0.8, 1.0])
