"""The real driver in standard mode, with faults that mostly come from public reports."""

import contextlib
import errno
import math
import os
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import serial

import sidestep
from sidestep import _core
from sidestep.actors.drivers.scanners.rplidar import Rplidar
from sidestep.actors.drivers.scanners.spinner import Spinner
from sidestep.common.errors import DeviceError
from sidestep.emulation.daemon import EmulatedDaemon
from sidestep.emulation.run import wait_until
from sidestep.emulation.scanners.rplidar import PROTECTION_STOP, EmulatedRplidar, encode
from sidestep.runtime.device import Device
from sidestep.settings.scanners import MODELS

pytestmark = pytest.mark.usefixtures("clock")

DEGREES = np.arange(360) + 0.25


class Head(EmulatedRplidar):
    """Turns at 10 Hz before a wall at `wall` millimetres, unless the test turns it by hand."""

    wall, by_hand = 2000.0, False

    def live(self, done):
        while not done.is_set():
            for part in np.split(DEGREES, 10):
                self.serve()
                if not self.by_hand:
                    self.send((degrees, self.wall) for degrees in part)
                time.sleep(0.01)


@pytest.fixture
def head(tmp_path):
    device, done = Head(tmp_path / "tty"), threading.Event()
    thread = threading.Thread(target=device.live, args=[done])
    thread.start()
    yield device
    done.set()
    thread.join()
    device.unplug()


@pytest.fixture
def connect(head):
    with contextlib.ExitStack() as stack:

        def open_driver(**lidar):
            # The rate is low, so that a head that is turned by hand may pause between turns.
            settings = {"port": str(head.port), "rate": 2, "express": False, **lidar}
            config = sidestep.load_config(overrides={"lidar": settings})
            return stack.enter_context(contextlib.closing(Rplidar(config, {}, Path())))

        yield open_driver


def next_sweep(driver):
    sweep = driver.read(20)
    return np.frombuffer(sweep.angles, np.float32), np.frombuffer(sweep.ranges, np.float32)


def turn_by_hand(head, driver, nodes):
    """The first sweep out of a stream that repeats these nodes."""
    for _ in range(20):
        head.stream(b"".join(nodes))
        if sweep := driver.read(0.1):
            return np.frombuffer(sweep.angles, np.float32), np.frombuffer(sweep.ranges, np.float32)
    pytest.fail("no sweep came")


def test_the_emulator_writes_the_protocols_own_examples():
    nodes = encode(0, 1000, start=True), encode(90, 500), encode(180, 0, quality=0)
    assert [node.hex() for node in nodes] == ["3d0100a00f", "3e012dd007", "02015a0000"]


def test_the_real_capture_decodes(data):
    capture = (data / "scans/rplidar/rplidar_serial_capture.bin").read_bytes()
    stream = _core.SampleStream("standard", 0.0, aligned=True)
    turns = stream.push(capture.partition(bytes.fromhex("a55a0500004081"))[2])
    assert stream.nodes == 10_435
    ranges = [np.frombuffer(ranges, np.float32) for _, ranges in turns[1:]]
    assert len(ranges) == 32
    assert all(305 < len(turn) < 330 and not np.isnan(turn).any() for turn in ranges)


def test_a_run_sends_the_documented_requests_and_leaves_the_motor_off(head, connect):
    driver = connect()
    assert len(next_sweep(driver)[0]) == 360
    driver.close()
    wait_until(lambda: len(head.requests) == 8)
    expected = ["a550", "a525", "a550", "a5f0029402c1", "a552", "a520", "a525", "a5f002000057"]
    assert [request.hex() for request in head.requests] == expected


def test_a_scanner_left_streaming_by_an_earlier_run_starts(head, connect):
    with serial.Serial(str(head.port), 115_200) as port:
        port.write(b"\xa5\x20")
        wait_until(lambda: port.in_waiting > 100)
    assert set(next_sweep(connect())[1]) == {2}


@pytest.mark.parametrize("lost", [1, 333])
def test_lost_bytes_cost_only_their_own_part_of_a_sweep(head, connect, lost):
    driver = connect()
    next_sweep(driver)
    head.lose = lost
    ranges = np.concatenate([next_sweep(driver)[1] for _ in range(3)])
    assert 0 < np.isnan(ranges).sum() <= lost / 5 + 12
    assert set(ranges[~np.isnan(ranges)]) == {2}
    assert abs(len(ranges) - 3 * 360) <= 2
    assert head.requests.count(b"\xa5\x20") == 1


def test_a_reader_that_lags_is_given_nothing_old(head, connect):
    driver = connect(rate=4)
    next_sweep(driver)
    time.sleep(0.35)
    head.wall = 1000.0
    assert set(next_sweep(driver)[1]) == {1}


def test_samples_that_follow_a_silence_are_not_trusted(head, connect):
    driver = connect(rate=4)
    next_sweep(driver)
    head.fault = "silent"
    assert driver.read(0.6) is None
    head.by_hand, head.fault = True, None
    head.send((degrees, 500) for _ in range(3) for degrees in DEGREES)
    head.by_hand = False
    assert set(next_sweep(driver)[1]) == {2}


def test_a_sweep_is_dated_by_the_rate_that_the_head_really_has(head, connect):
    head.by_hand = True
    driver = connect(rate=0.5)
    for _ in range(4):
        time.sleep(0.1)
        head.send((degrees, 2000) for degrees in DEGREES)
        sweep, now = driver.read(0.05), time.monotonic()
    # Each burst runs three quarters of a turn past the seam.
    assert 0.1 < sweep.duration < 1
    assert 0.74 < (now - sweep.stamp) / sweep.duration < 1.5


def test_a_protection_stop_is_reset_whatever_the_banner(head, connect):
    for _ in range(2):
        head.health = PROTECTION_STOP
        with contextlib.closing(Device(connect)) as device:
            assert device.connect() is None
            assert "protect itself" in device.trouble
            wait_until(device.connect)
            assert set(next_sweep(device.connect())[1]) == {2}


@pytest.mark.parametrize("model", ["A3", "C1", "S2"])
def test_a_wrong_baud_rate_is_named_and_the_model_sets_the_right_one(head, connect, model):
    head.baud = MODELS[model].baud
    with pytest.raises(DeviceError, match=r"115200 baud.*cable.*lidar\.model"):
        connect()
    assert len(next_sweep(connect(model=model))[0]) == 360


def test_the_motor_line_is_cleared_to_run_and_set_to_stop(connect, monkeypatch):
    states = []
    monkeypatch.setattr(serial.Serial, "_update_dtr_state", lambda port: states.append(port.dtr))
    driver = connect()
    assert states[-1] is False
    driver._rest()
    # Closing the port would clear the line again.
    assert states[-1] is True and driver._port.serial.is_open
    driver.close()
    connect().close()
    assert states[-1] is True


@pytest.mark.parametrize(("fault", "words"), [("silent", "head turns"), ("garbled", "garbled")])
def test_a_stream_without_samples_is_reported(head, connect, fault, words):
    head.fault = fault
    with pytest.raises(DeviceError, match=words):
        connect().read(20)


def test_a_scan_that_will_not_start_points_to_the_power(head, connect):
    head.fault = "no descriptor"
    with pytest.raises(DeviceError, match="power"):
        connect()


def test_a_reply_that_is_cut_off_does_not_hang(head, connect):
    write = head._write
    head._write = lambda data: write(data[:8])
    with pytest.raises(DeviceError, match="no RPLIDAR answers"):
        connect()


def test_zeros_at_any_quality_and_angles_that_step_back_are_unknown_and_end_no_turn(head, connect):
    head.by_hand = True
    nodes = [encode(degrees, 2000) for degrees in DEGREES]
    for at in 87, 175, 356:  # At the seam, in the open, and across zero.
        for index, (ahead, quality) in enumerate([(4.08, 0), (-0.03, 15), (6.34, 0)]):
            nodes[at + index] = encode((at + ahead) % 360, 0, quality=quality)
    _, ranges = turn_by_hand(head, connect(), nodes)
    assert (len(ranges), (ranges == 0).sum(), (ranges == 2).sum()) == (360, 9, 351)


def test_a_covered_scanner_still_gives_sweeps(head, connect):
    head.fault = "covered"
    assert set(next_sweep(connect())[1]) == {0}


def test_unplugging_is_reported_and_retried_at_leisure_until_it_is_back(head, connect):
    tries = []
    with contextlib.closing(Device(lambda: tries.append(time.monotonic()) or connect())) as device:
        driver = device.connect()
        head.unplug()
        with pytest.raises(DeviceError, match="cable") as failure:
            driver.read(20)
        device.fail(failure.value)
        wait_until(lambda: device.connect() or len(tries) == 3)
        assert "plug the scanner in" in device.trouble
        assert tries[2] - tries[1] >= 0.5
        head.plug()
        wait_until(device.connect)
        assert set(next_sweep(device.connect())[1]) == {2}


@pytest.mark.parametrize(("yaw", "raw"), [(0, 330), (math.pi, 150), (math.pi / 2, 60)])
def test_an_obstacle_ahead_and_to_the_left_is_just_there(head, connect, yaw, raw):
    head.by_hand = True
    nodes = [encode(degrees, 500 * (int(degrees) == raw)) for degrees in DEGREES]
    angles, ranges = turn_by_hand(head, connect(mount=[0.05, 0, yaw]), nodes)
    config = sidestep.load_config(overrides={"lidar.mount": [0.05, 0, yaw]})
    x, y, *_ = _core.Odometry(config).update(angles, ranges, 0, 0, None)
    bearing = math.radians(29.75)
    expected = 0.05 + 0.5 * math.cos(bearing), 0.5 * math.sin(bearing)
    assert np.frombuffer(x + y, np.float32) == pytest.approx(expected, abs=1e-4)


def test_a_full_scan_with_angles_of_360_and_above_is_driven_on(head, connect, config):
    head.by_hand = True
    degrees = [*DEGREES[2:], 359.98, 360, 360.5, 361.5]
    degrees[100] = 511.98
    angles, ranges = turn_by_hand(head, connect(), [encode(angle, 2000) for angle in degrees])
    assert (ranges[angles <= -math.tau + 0.001] == 2).sum() == 4
    assert angles.min() > -6.4
    assert sidestep.Navigator(config).step(sidestep.Scan(angles, ranges)).v == 0.15


@pytest.mark.parametrize("yaw", [0, math.pi])
def test_an_obstacle_that_the_beam_has_just_missed_stops_the_robot_within_1_3_turns(
    head, connect, yaw
):
    head.by_hand = True
    driver, ahead = connect(mount=[0, 0, yaw]), round(math.degrees(yaw))
    navigator = sidestep.Navigator(sidestep.load_config(overrides={"lidar.mount": [0, 0, yaw]}))
    appears = 3 * 360 + ahead + 10
    for first in range(0, 6 * 360, 10):
        beams = range(first, first + 10)
        near = [beam >= appears and (beam - ahead + 10) % 360 < 20 for beam in beams]
        head.send(zip(DEGREES[first % 360 :], np.where(near, 200, 2000), strict=False))
        if sweep := driver.read(0.005):
            scan = sidestep.Scan(sweep.angles, sweep.ranges, stamp=first / 2000)
            if navigator.step(scan, (0, 0, 0)).v == 0:
                break
    assert 0 < first + 10 - appears <= 1.3 * 360


def test_a_port_that_is_busy_forbidden_or_no_port_is_named(head, connect, monkeypatch, tmp_path):
    first = connect()
    with pytest.raises(DeviceError, match="another program"):
        connect()
    assert set(next_sweep(first)[1]) == {2}

    (tmp_path / "notes").write_text("mine")
    with pytest.raises(DeviceError, match="not a serial port"):
        connect(port=str(tmp_path / "notes"))
    assert (tmp_path / "notes").read_text() == "mine"

    def forbid(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(DeviceError, match="dialout"):
        patch.setattr(os, "open", forbid)  # No mode would shut root out.
        connect()


def test_a_motor_on_a_gpio_is_brought_to_the_set_rate():
    daemon = EmulatedDaemon()
    settings = {"lidar.spin_pin": 18, "lidar.rate": 5, "motor.daemon": f"127.0.0.1:{daemon.port}"}
    spinner, duties = Spinner(sidestep.load_config(overrides=settings)), daemon.pins.duties
    assert (daemon.pins.hertz[18], duties[18]) == (50, 0.286)
    for hertz_at_full_duty, duty in (20, 0.25), (2, 0.5):
        for _ in range(200):
            spinner.adjust(hertz_at_full_duty * duties[18])
        assert duties[18] == pytest.approx(duty, abs=0.002)
    spinner.close()
    assert duties[18] == 0
    daemon.stop()
