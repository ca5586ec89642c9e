"""The `pigpio` and `pwm` drivers, against an emulated daemon and a folder like the kernel's."""

import contextlib
import socket
import threading

import pigpio
import pytest

import sidestep
from scenes import box_world
from sidestep.actors.drivers.bases import pwm
from sidestep.actors.drivers.bases.wheelset import Wheelset
from sidestep.actors.drivers.chosen import open_base
from sidestep.common.errors import DeviceError
from sidestep.emulation.daemon import EmulatedDaemon
from sidestep.emulation.kernel import EmulatedKernel
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import wait_until
from sidestep.protocol.messages import Wheels

pytestmark = pytest.mark.usefixtures("clock")

FORWARD, REST = Wheels(0.15, 0.0, "", None), Wheels(0.0, 0.0, "", None)


@pytest.fixture
def daemon():
    daemon = EmulatedDaemon()
    yield daemon
    daemon.stop()


@pytest.fixture
def connect(daemon):
    def open_driver(more=None):
        settings = {"motor.driver": "pigpio", "motor.daemon": f"127.0.0.1:{daemon.port}"}
        driver = open_base(sidestep.load_config(overrides=settings | (more or {})), None)
        return stack.enter_context(contextlib.closing(driver))

    with contextlib.ExitStack() as stack:
        yield open_driver


def widths(daemon):
    return daemon.pins.widths[27], daemon.pins.widths[22]


def drive_until(driver, wheels, condition):
    wait_until(lambda: driver.drive(wheels, 0.25) or condition())


def test_levels_skip_the_dead_band_and_keep_the_curve_when_a_wheel_cannot_keep_up():
    servo = {"neutral": [1524, 1490], "dead_band": [10, 20], "gain": [500, -1000]}
    config = sidestep.load_config(overrides={"servo": servo, "robot.track": 0.2})

    def levels(v, omega):
        return Wheelset.motors(config).levels(v, omega, config.robot.track)

    assert levels(0, 0) == (1524, 1490)
    assert levels(0.1, 0) == pytest.approx((1584, 1370))
    assert levels(0, 1) == pytest.approx((1464, 1370))
    assert levels(0.27, 0.9) == pytest.approx((1524 + 10 + 45, 1490 - 200))


def test_the_emulated_daemon_keeps_a_gone_clients_pulses_as_the_real_one_does(daemon):
    pi = pigpio.pi("127.0.0.1", daemon.port)
    pi.set_servo_pulsewidth(27, 1580)
    with pytest.raises(pigpio.error, match="pulsewidth"):
        pi.set_servo_pulsewidth(27, 499)
    pi.stop()
    assert widths(daemon) == (1580, 0)


@pytest.mark.parametrize("ending", ["silence", "a stop", "closing"])
def test_pulses_go_to_neutral_and_then_end_without_being_cut_short(daemon, connect, ending):
    driver, seen = connect(), []
    drive_until(driver, FORWARD, lambda: widths(daemon) == (1590, 1410))
    daemon.pins.on_change = lambda: seen.append(widths(daemon))
    if ending == "a stop":
        drive_until(driver, REST, lambda: widths(daemon) == (0, 0))
    elif ending == "closing":
        driver.close()
        assert (widths(daemon), daemon.scripts) == ((0, 0), {})
    wait_until(lambda: widths(daemon) == (0, 0))
    assert (1500, 1500) in seen
    assert daemon.pins.cut_pulses == 0


def test_the_wheels_go_again_after_the_script_has_halted(daemon, connect):
    driver = connect()
    wait_until(lambda: daemon.scripts[0].state == pigpio.PI_SCRIPT_HALTED)
    drive_until(driver, FORWARD, lambda: widths(daemon) == (1590, 1410))


def test_the_stock_h_bridge_goes_both_ways_and_stops_on_silence(daemon, connect):
    driver, pins = connect({"motor.kind": "bridge"}), daemon.pins

    def signals():
        return [pins.duties[pin] for pin in (6, 26, 12, 13, 20, 21)]

    drive_until(driver, FORWARD, lambda: signals() == [0.375, 0.375, 1, 0, 0, 1])
    drive_until(driver, Wheels(0, 1.5, "", None), lambda: signals() == [0.315, 0.315, 0, 1, 0, 1])
    assert pins.hertz[6] == pins.hertz[26] == 500
    wait_until(lambda: signals()[:2] == [0, 0])


def test_the_scripts_of_killed_runs_are_cleared_out_and_other_peoples_are_not(daemon, connect):
    daemon._store("mils 1")
    theirs = daemon.scripts[0]
    for _ in range(3):
        connect()
    assert (len(daemon.scripts), daemon.scripts[0]) == (2, theirs)


def test_a_second_run_cannot_take_the_pins(daemon, connect):
    first = connect()
    first.drive(FORWARD, 60)
    wait_until(lambda: widths(daemon) == (1590, 1410))
    with pytest.raises(DeviceError, match="another run"):
        connect()
    assert widths(daemon) == (1590, 1410)


def test_a_daemon_that_goes_is_reported_and_leaves_no_thread_spinning(daemon, connect):
    driver = connect()
    assert not any(
        isinstance(each, pigpio._callback_thread)
        for each in threading.enumerate()
        if getattr(each, "go", False)
    )
    daemon.stop()
    with pytest.raises(DeviceError, match="pigpiod"):
        driver.drive(FORWARD, 0.25)
    driver.close()
    with pytest.raises(DeviceError, match="pigpiod"):
        connect()


def test_no_call_waits_for_ever_on_a_daemon_that_has_stopped_answering(daemon, connect):
    driver = connect()
    daemon.deaf = True
    for call in (lambda: driver.drive(FORWARD, 0.25)), connect:
        with pytest.raises(DeviceError, match="timed out"):
            call()
    driver.close()


def test_replies_may_come_in_pieces(daemon, connect):
    daemon.splits_replies = True
    drive_until(connect(), FORWARD, lambda: widths(daemon) == (1590, 1410))


def test_a_forbidden_pin_is_reported(connect):
    with pytest.raises(DeviceError, match="permission"):
        connect({"servo.pins": [0, 22]})


def test_the_daemon_is_found_through_pigpios_own_variables(daemon, connect, monkeypatch):
    monkeypatch.setenv("PIGPIO_ADDR", "127.0.0.1")
    monkeypatch.setenv("PIGPIO_PORT", str(daemon.port))
    connect({"motor.daemon": ""})
    assert daemon.scripts


def test_kernel_pwm_is_exported_set_and_zeroed(tmp_path):
    def kernel():
        for number in "23":
            wait_until(lambda number=number: number in (tmp_path / "export").read_text())
            (tmp_path / f"pwm{number}").mkdir()
            for name in "period", "duty_cycle", "enable":
                (tmp_path / f"pwm{number}" / name).touch()

    def read(name):
        return [int((tmp_path / f"pwm{number}" / name).read_text()) for number in "23"]

    settings = {"motor.driver": "pwm", "motor.chip": str(tmp_path), "servo.channels": [2, 3]}
    config = sidestep.load_config(overrides=settings)
    with pytest.raises(DeviceError, match="pwm-2chan"):
        open_base(config, None)
    (tmp_path / "export").touch()
    threading.Thread(target=kernel).start()
    with contextlib.closing(open_base(config, None)) as driver:
        assert (read("period"), read("enable")) == ([20_000_000] * 2, [1, 1])
        driver.drive(FORWARD, 0.25)
        with pytest.raises(DeviceError, match="another run"):
            open_base(config, None)
        assert read("duty_cycle") == [1_589_000, 1_411_000]
    assert read("duty_cycle") == [0, 0]


@pytest.mark.parametrize("kind", ["servo", "bridge"])
@pytest.mark.parametrize("death", ["stop", "kill"])
def test_the_wheels_are_stopped_when_the_daemon_dies_and_go_again_with_the_next(kind, death):
    with EmulatedRobot(sidestep.load_config(overrides={"motor.kind": kind}), box_world()) as robot:
        config = sidestep.load_config(overrides=robot.settings | {"motor.kind": kind})
        robot.daemon.chance = lambda: 0.0  # Each pin is caught high.
        for _ in range(2):
            driver = open_base(config, None)
            drive_until(driver, FORWARD, lambda: robot.velocity[0] > 0.1)
            getattr(robot.daemon, death)()
            left_at = {"bridge": 0.5, "servo": 0} if death == "stop" else {}
            assert robot.velocity[0] >= left_at.get(kind, 0.1)
            with pytest.raises(DeviceError):
                driver.drive(FORWARD, 0.25)
            wait_until(lambda: robot.idle_since)
            robot.daemon.start()


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1", "[::1]"])
def test_a_daemon_that_listens_only_on_ipv6_is_found(host):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    daemon = EmulatedDaemon(host="::1")
    settings = {"motor.driver": "pigpio", "motor.daemon": f"{host}:{daemon.port}"}
    driver = open_base(sidestep.load_config(overrides=settings), None)
    drive_until(driver, FORWARD, lambda: widths(daemon) == (1590, 1410))
    daemon.stop()


def test_an_h_bridge_on_a_pi_5_goes_both_ways(tmp_path):
    kernel = EmulatedKernel(tmp_path, 4)
    motor = {"driver": "pwm", "kind": "bridge", "chip": kernel.chip, "gpio": kernel.gpio}

    def signals():
        return [kernel.pulse(2)[0], kernel.pulse(3)[0], *map(kernel.level, (12, 13, 20, 21))]

    with contextlib.closing(
        open_base(sidestep.load_config(overrides={"motor": motor}), None)
    ) as it:
        it.drive(FORWARD, 0.25)
        assert signals() == [750_000, 750_000, 1, 0, 0, 1]
        it.drive(Wheels(-0.15, 0, "", None), 0.25)
        assert signals() == [750_000, 750_000, 0, 1, 1, 0]
    assert signals()[:2] == [0, 0]
    assert (kernel.gpio / "gpio583" / "direction").read_text() == "low\n"


@pytest.mark.parametrize(
    ("count", "overlay", "channels", "cure"),
    [
        (4, "", [0, 1], "servo.channels = [2, 3]"),
        (4, "", [3, 2], None),
        (4, ",pin=12,func=4,pin2=13,func2=4", [0, 1], None),
        (2, "", [2, 3], "servo.channels = [0, 1]"),
    ],
)
def test_channels_that_reach_no_pin_are_named(
    tmp_path, monkeypatch, count, overlay, channels, cure
):
    monkeypatch.setattr(pwm, "BOOT_SETTINGS", tmp_path / "config.txt")
    pwm.BOOT_SETTINGS.write_text(f"#dtoverlay=pwm-2chan,pin=14\r\ndtoverlay=pwm-2chan{overlay}\r\n")
    settings = {"motor.chip": EmulatedKernel(tmp_path, count).chip, "servo.channels": channels}
    (check,) = pwm.PwmBase.diagnose(sidestep.load_config(overrides=settings), {})
    assert check.passed == (cure is None) and (cure or "") in check.finding
