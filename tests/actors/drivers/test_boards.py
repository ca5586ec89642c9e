"""The bases on a serial port: the real drivers, which move an emulated robot."""

import contextlib
import math
import random
import time

import pytest

import sidestep
from sidestep.actors.drivers import serial_port
from sidestep.actors.drivers.bases.encoders import Encoders
from sidestep.actors.drivers.bases.waveshare import TIMEOUT
from sidestep.actors.drivers.chosen import halt_for, open_scanner
from sidestep.actors.motor import Motor
from sidestep.common.errors import DeviceError
from sidestep.common.halts import halt
from sidestep.common.poses import between
from sidestep.emulation.bases.create import PASSIVE, SAFE
from sidestep.emulation.devices import BOARDS
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Wheels
from sidestep.runtime.device import Device
from sidestep.runtime.supervisor import MOTOR_SILENCE
from sidestep.settings.registry import BASES

pytestmark = pytest.mark.usefixtures("clock")


MISWIRED = {"board.swapped": True, "board.gain": [-700, 900]}


@pytest.mark.parametrize(
    ("name", "truth", "quirks"),
    [
        ("arduino", {}, {}),
        ("arduino", MISWIRED, {}),
        ("waveshare", {}, {}),
        ("waveshare", MISWIRED, {"firmware": "general"}),
        ("create", {}, {}),
        ("create", {}, {"is_old": True}),
    ],
    ids=str,
)
def test_it_goes_as_it_is_told_and_its_encoders_say_so(rig, name, truth, quirks):
    it = rig(name, truth)
    vars(it.board).update(quirks)
    it.connect().drive(0.1, 0, lambda: it.robot.truth.distance > 0.02)
    start, true_start = it.rest(), it.robot.truth.pose
    it.drive(0.15, 0.3, lambda: it.robot.truth.distance > 0.17)
    assert it.mean_velocity(0.15, 0.3, 0.5) == pytest.approx((0.15, 0.3), abs=0.02)
    it.rest()
    it.drive(-0.1, 0, lambda: it.robot.truth.distance > 0.35)
    moved, truly = between(start, it.rest()), between(true_start, it.robot.truth.pose)
    assert math.dist(moved[:2], truly[:2]) < 0.03 and abs(moved[2] - truly[2]) < 0.2
    assert it.feedback.battery == {"waveshare": 11.87, "create": 15.2}.get(name)


def test_a_rover_without_encoders_gives_no_pose(rig):
    it = rig("waveshare")
    it.board.firmware = "no encoders"
    poses = []
    it.connect().drive(0.15, 0, lambda: poses.append(it.feedback.pose) or len(poses) > 15)
    assert it.robot.velocity[0] > 0 and not any(poses)


def test_a_count_that_jumps_is_not_taken_for_a_move():
    encoders = Encoders(0.2)
    for step, metres in enumerate([5.0, 5.01, 5.02, 0.0, 0.01]):
        encoders.count(step * 0.05, metres, metres)
    assert encoders.pose(0.2) == pytest.approx((0.03, 0, 0))
    assert encoders.pose(1.0) is None


@pytest.mark.parametrize("name", BOARDS)
@pytest.mark.parametrize("ending", ["closing", "another process"])
def test_the_wheels_are_stopped(rig, name, ending):
    it = rig(name).connect()
    it.drive(0.15, 0, lambda: it.robot.velocity[0] > 0)
    it.board._tick = lambda now: None  # So that no time-out does it.
    it.base.close() if ending == "closing" else halt(halt_for(it.config))
    wait_until(lambda: it.robot.idle_since)


def test_a_rovers_time_out_is_set_kept_set_and_put_back(rig):
    it = rig("waveshare").connect()
    assert it.board.settings[TIMEOUT] == 250
    it.board.settings[TIMEOUT] = 3000
    it.drive(0, 0, lambda: it.board.settings[TIMEOUT] == 250)
    it.base.close()
    wait_until(lambda: it.board.settings[TIMEOUT] == 3000)


def test_a_create_drives_on_without_its_cable_and_stops_when_that_is_back(rig):
    it = rig("create").connect()
    it.drive(0.15, 0, lambda: it.robot.velocity[0] > 0)
    it.board.unplug()
    with pytest.raises(DeviceError, match="cable"):
        it.drive(0.15, 0, lambda: False)
    it.base.close()
    wait_until(lambda: it.robot.truth.distance > 0.1)
    assert it.robot.idle_since is None
    it.board.plug()
    it.connect()
    wait_until(lambda: it.robot.idle_since)


@pytest.mark.parametrize(("bumps", "bearing"), [(1, -0.8), (2, 0.8), (3, 0)])
def test_a_bump_stops_the_wheels_in_the_step_that_hears_of_it(rig, bumps, bearing):
    it = rig("create").connect()
    it.board.bumps = bumps
    feedback = it.drive(0, 0, lambda: it.feedback.bumpers)
    assert feedback.bumpers == (bearing,)
    assert Motor(it.config).restrain(Wheels(0.15, 0, "", None), feedback, None).v == 0


@pytest.mark.parametrize("is_old", [False, True])
def test_a_create_can_back_away_from_a_drop_and_drive_again_after_a_lift(rig, is_old):
    it = rig("create")
    it.board.is_old = is_old
    it.connect().drive(0.15, 0, lambda: it.robot.velocity[0] > 0)
    it.board.cliffs = False, True, False, False
    wait_until(lambda: it.board.mode == PASSIVE)
    assert it.drive(-0.1, 0, lambda: it.robot.velocity[0] < 0).bumpers == (0.25,)
    it.board.cliffs, it.board.bumps = (False,) * 4, 0b1100
    it.drive(0, 0, lambda: it.feedback.is_held)
    it.board.bumps = 0
    it.drive(0.15, 0, lambda: it.robot.velocity[0] > 0 and not it.feedback.is_held)
    assert it.board.mode == SAFE


@pytest.mark.parametrize(
    ("encoders", "error", "words"),
    [((1, -1), sidestep.InputError, "right.*swap"), ((0, 1), DeviceError, "left.*nothing")],
)
def test_an_arduino_that_would_run_away_is_stopped(rig, encoders, error, words):
    it = rig("arduino")
    it.board.encoders = encoders
    with pytest.raises(error, match=words):
        it.connect().drive(0.15, 0, lambda: False)


@pytest.mark.parametrize("name", ["arduino", "waveshare"])
def test_a_board_that_is_reset_by_the_opening_of_its_port_is_waited_for(rig, name):
    it = rig(name)
    it.board.is_reset_by_dtr = True
    for least, most in (it.board.BOOT, it.board.BOOT + 1), (0, 0.3):  # Only the first resets it.
        began = time.monotonic()
        BASES.own(name).open_outputs(it.config).close()
        assert least < time.monotonic() - began < most


def test_an_arduino_with_coarse_encoders_creeps_and_is_tuned_again_if_it_forgets(rig):
    it = rig("arduino", {"board.gain": [100, 100]}).connect()
    it.hold(0.02, 0, 0.1)
    it.board.tuning = [20, 12, 0, 50]
    it.hold(0.02, 0, 4)
    assert it.robot.truth.distance > 0.04


def test_a_mega_that_is_plugged_in_again_never_holds_up_the_motor_process(rig):
    it = rig("arduino").connect()
    it.base.close()
    it.board.unplug()
    it.board.plug()
    device, waits = Device(it.connect), []

    def connect():
        began, driver = time.monotonic(), device.connect()
        waits.append(time.monotonic() - began)
        return driver

    assert wait_until(connect) < 3 and max(waits) < MOTOR_SILENCE


def test_a_mega_that_restarts_as_it_is_driven_is_left_alone_until_it_has_booted(rig):
    it = rig("arduino").connect()
    it.board.restart()
    with pytest.raises(DeviceError, match="stopped reporting"):
        it.drive(0.15, 0, lambda: False)
    it.base.close()
    device = Device(it.connect)
    assert 7 < wait_until(device.connect) < 13


@pytest.mark.parametrize("name", BOARDS)
def test_no_bytes_make_a_driver_fail_or_feel_a_bump(rig, name):
    it, draw, sent = rig(name).connect(), random.Random(0), []
    it.board._write = sent.append
    it.base._port.write(it.base.greeting)
    wait_until(lambda: len(b"".join(sent)) > 60)
    it.base.close()
    good, it.base._port.write = b"".join(sent), len
    nasty = [b'{"T":1001,"L":1e999,"R":[],"v":NaN}\n', b"[" * 2000 + b"\n", b"1001\n", b"\xff\n"]
    for count in range(3000):
        at = draw.randrange(len(good))
        data = good[:at] + draw.randbytes(draw.randrange(3)) + good[at + 1 :] + draw.choice(nasty)
        it.base._parse(data, time.monotonic() + count)
        assert not it.base._feedback.bumpers and not it.base._feedback.is_held
        assert all(map(math.isfinite, it.base._encoders._pose))


@pytest.mark.parametrize(
    ("name", "believed", "words"),
    [
        ("arduino", {"motor.driver": "create"}, "the Create does not answer.*nothing"),
        ("create", {"motor.driver": "waveshare"}, "115200 baud.*nothing.*switched on"),
        ("waveshare", {"motor.port": "/nowhere"}, "plug the base in, or set motor.port"),
    ],
)
def test_the_wrong_base_is_told_what_was_heard_and_does_not_move(rig, name, believed, words):
    it = rig(name, believed=believed)
    with pytest.raises(DeviceError, match=words):
        it.connect()
    assert it.robot.truth.distance == 0


def test_the_pins_of_a_pi_5_are_among_the_ports_and_others_are_listed_once(tmp_path, monkeypatch):
    monkeypatch.setattr(serial_port, "DEVICES", tmp_path)
    for name in "ttyAMA0", "ttyAMA10":
        (tmp_path / name).touch()
    (link := tmp_path / "serial0").symlink_to("ttyAMA10")
    assert serial_port.ports() == [str(link), str(tmp_path / "ttyAMA0")]
    link.unlink()
    link.symlink_to("ttyAMA0")
    assert serial_port.ports() == [str(link)]


def test_a_scanner_on_the_bases_port_is_named(rig):
    it = rig("waveshare", {"lidar.model": "X2"})
    it.config = sidestep.load_config(
        overrides=it.robot.settings | {"motor.port": it.robot.scanner.port}
    )
    with pytest.raises(DeviceError, match="driver 'ydlidar'"):
        it.connect()


@pytest.mark.parametrize("lidar", [{"model": "A1"}, {"model": "X2", "driver": "ydlidar"}], ids=str)
def test_a_scanners_driver_on_a_roombas_port_does_not_set_it_cleaning(rig, lidar):
    it = rig("create")
    it.board.mode = PASSIVE
    settings = it.robot.settings | {"lidar": lidar | {"port": it.board.port}}
    with contextlib.suppress(DeviceError):
        open_scanner(sidestep.load_config(overrides=settings), None).close()
    heard_by = it.robot.truth.elapsed + 0.1
    wait_until(lambda: it.robot.truth.elapsed > heard_by)
    assert it.board.heard and not it.board.is_cleaning
