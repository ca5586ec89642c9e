"""`sidestep init` and `sidestep doctor`."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import sidestep
from scenes import box_world
from sidestep.actors.drivers.serial_port import SerialPort
from sidestep.api.config import as_options
from sidestep.common.errors import DeviceError
from sidestep.emulation.bases.create import DOCK, OFF, PASSIVE
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.scanners.rplidar import BUILDS
from sidestep.emulation.terminal import Terminal


def test_init_writes_settings_that_move_nothing_and_overwrites_nothing(cli, tmp_path):
    path = tmp_path / "robot.toml"
    assert cli("init", path).status == 0
    drivers = {"lidar.driver": "rplidar", "motor.driver": "none"}
    assert sidestep.load_config(path) == sidestep.load_config(overrides=drivers)
    path.write_text("# mine")
    cli("init", path).assert_refused("already")
    assert path.read_text() == "# mine"
    cli("calibrate", "--config", path).assert_refused("motor.driver")
    cli("calibrate").assert_refused("sidestep init")


def test_init_starts_from_a_preset_and_overrides(cli, tmp_path):
    corners = [[0.1, 0.1], [-0.1, 0.1], [-0.1, -0.1], [0.1, -0.1]]
    given = {"robot.footprint": corners, "lidar.driver": "sim", "motor.driver": "pwm"}
    cli(
        "init",
        tmp_path,
        "--config=paper",
        *(f"--set={key}={value}" for key, value in given.items()),
    )
    assert sidestep.load_config(tmp_path / "robot.toml") == sidestep.load_config("paper", given)


def test_init_knows_a_rovers_battery_unless_it_is_told_of_another(cli, tmp_path):
    for name, more, volts in ("a", [], (10.2, 12.6)), ("b", ["--set=motor.volts=[6,8]"], (6, 8)):
        cli("init", path := tmp_path / name / "robot.toml", "--set=motor.driver=waveshare", *more)
        assert sidestep.load_config(path).motor.volts == volts


def test_the_pages_token_is_private_and_outlasts_a_fresh_start(cli, tmp_path):
    address = cli("init", tmp_path).out.split()[-1]
    secret = tmp_path / "sidestep.env"
    assert secret.read_text() == f"SIDESTEP_TOKEN={address.partition('#')[2]}\n"
    assert secret.stat().st_mode & 0o077 == 0
    for name in "robot.toml", "sidestep.service":
        (tmp_path / name).unlink()
    assert cli("init", tmp_path).out.split()[-1] == address


@pytest.mark.realtime
def test_the_service_waits_for_orders_on_its_first_boot_and_its_second(
    cli, run_until, tmp_path, monkeypatch
):
    cli("init", tmp_path, "--set=lidar.driver=sim", "--set=motor.driver=sim")
    unit = dict(re.findall(r"^(\w+)=(.*)", (tmp_path / "sidestep.service").read_text(), re.M))
    name, token = Path(unit["EnvironmentFile"]).read_text().strip().split("=")
    monkeypatch.setenv(name, token)
    arguments = shlex.split(unit["ExecStart"].replace("0.0.0.0:8460", "127.0.0.1:0"))[4:]

    def has_stood_a_while(supervisor, reports):
        assert not any(wheels.v or wheels.omega for wheels in reports)
        return supervisor.scans > 15

    for _ in range(2):
        outcome = run_until(has_stood_a_while, *arguments)
        assert outcome.status == 0 and f"#{token}" in outcome.out
        assert (tmp_path / "home.yaml").exists()


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd")
def test_systemd_takes_the_unit_whatever_the_folder_is_called(cli, tmp_path):
    folder = tmp_path / 'my 100% "robot" $HOME'
    cli("init", folder / "robot.toml")
    unit = shutil.copy(folder / "sidestep.service", tmp_path)
    verdict = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verdict.returncode, verdict.stderr) == (0, "")
    lines = (folder / "sidestep.service").read_text().splitlines()
    assert "PartOf=pigpiod.service" in lines
    assert any(line.startswith("ExecStopPost=") and "stop --once" in line for line in lines)
    assert 'my 100%% \\"robot\\" $$HOME/robot.toml"' in (folder / "sidestep.service").read_text()


def test_paths_in_a_settings_file_are_relative_to_it(tmp_path):
    (tmp_path / "robot.toml").write_text("lidar.port = 'a.log'\nnetwork.keys = '~/keys'")
    config = sidestep.load_config(tmp_path / "robot.toml")
    assert config.lidar.port == str(tmp_path / "a.log")
    assert config.network.keys == str(tmp_path.home() / "keys")


@pytest.mark.parametrize(
    "settings",
    [
        {"servo.pins": [22, 22]},
        {"lidar.spin_pin": 27},
        {"motor.kind": "bridge", "bridge.pins": [12, 26]},
        {"lidar.spin_pin": 18, "motor.driver": "pwm"},
        {"motor": {"kind": "bridge", "driver": "pwm"}, "bridge.direction_pins": [[5, 19], [7, 8]]},
        {"servo.gain": [0, 1]},
        {"motor.daemon": "pi:port"},
    ],
    ids=str,
)
def test_impossible_wiring_is_refused(settings):
    with pytest.raises(sidestep.InputError):
        sidestep.load_config(overrides=settings)


AILMENTS = {
    "none": (lambda robot: None, None, None),
    "unplugged": (lambda robot: robot.scanner.unplug(), "port", "plug the scanner in"),
    "another baud rate": (
        lambda robot: setattr(robot.scanner, "baud", 256_000),
        "baud rate",
        "lidar.baud to 256000",
    ),
    "another maker": (
        lambda robot: {"lidar.driver": "ld06", "lidar.model": "LD06"},
        "baud rate",
        "lidar.driver to 'rplidar', lidar.model to 'A1'",
    ),
    "an A2": (lambda robot: setattr(robot.scanner, "build", BUILDS["A2M8"]), "model", "0.2 m"),
    "no base": (lambda robot: {"motor.driver": "create"}, "motors", "plug the base in"),
    "no way round the daemon": (
        lambda robot: {"motor.kind": "bridge", "motor.gpio": robot.folder / "none"},
        "pins",
        "full power",
    ),
    "mute": (lambda robot: setattr(robot.scanner, "fault", "mute"), "baud rate", "cable"),
    "unwell": (lambda robot: setattr(robot.scanner, "health", 1), "health", "5 V"),
    "stopped itself once": (lambda robot: setattr(robot.scanner, "health", 2), None, None),
    "blind": (lambda robot: {"lidar.driver": "sim"}, "drivers", "lidar.driver"),
    "absurd rate": (lambda robot: {"lidar.rate": 200}, "scan rate", "lidar.rate"),
    "absurd port": (lambda robot: {"lidar.port": robot.folder / ("x" * 300)}, "port", "too long"),
    "covered": (lambda robot: setattr(robot.scanner, "fault", "covered"), "returns", "uncover"),
    "slow": (lambda robot: {"lidar.rate": 10}, "scan rate", "set lidar.rate = 5."),
    "no daemon": (lambda robot: robot.daemon.stop(), "daemon", "systemctl"),
    "no overlay": (
        lambda robot: {"motor.driver": "pwm", "motor.chip": robot.folder / "none"},
        "kernel PWM",
        "pwm-2chan",
    ),
}


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("ailment", AILMENTS)
def test_the_doctor_names_the_one_fault_and_its_cure(cli, config, ailment):
    afflict, name, cure = AILMENTS[ailment]
    with EmulatedRobot(config, box_world()) as robot:
        settings = robot.settings | (afflict(robot) or {})
        outcome = cli(
            "doctor", "--json", *(f"--set={key}={value}" for key, value in settings.items())
        )
        assert robot.truth.distance == 0
    failed = [check for check in outcome.json[0]["checks"] if not check["passed"]]
    assert [check["name"] for check in failed] == ([name] if name else [])
    assert outcome.status == len(failed)
    assert all(cure in check["finding"] and "Error" not in check["finding"] for check in failed)


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(
    ("base", "board", "volts", "line"),
    [
        ("create", {"charge": 0.6}, None, "ok +battery +60% charged$"),
        ("create", {"charge": 0.1}, None, "FAIL +battery +it is low, at 10%: charge it$"),
        ("create", {"charge": 0.1, "charger": DOCK}, None, "ok +battery .* on its charger"),
        ("waveshare", {}, None, r"ok +battery +11.9 V.* motor.volts = \[10.2, 12.6\]"),
        ("waveshare", {}, [11.8, 14], "FAIL +battery +it is low.* motor.volts"),
    ],
)
def test_the_doctor_reports_the_battery(cli, base, board, volts, line):
    with EmulatedRobot(
        sidestep.load_config(overrides={"motor.driver": base}), box_world()
    ) as robot:
        vars(robot.board).update(board)
        settings = robot.settings | ({"motor.volts": volts} if volts else {})
        outcome = cli("doctor", *as_options(sidestep.load_config(overrides=settings)))
    assert re.search(line, outcome.out, re.M), outcome.out
    assert outcome.status == ("FAIL" in line)


def test_the_doctor_reports_a_plug_ins_battery(cli, install):
    source = """
        class Guest:
            __init__ = drive = close = lambda *_: None
            read = lambda _: Feedback(charge=0.05)
    """
    install("base", "trolley", source)
    assert "it is low, at 5%" in cli("doctor", "--set=motor.driver=trolley").out


@pytest.mark.realtime
def test_a_program_that_shares_the_ports_without_locking_them_is_named(cli, tmp_path):
    truth = sidestep.load_config(overrides={"motor.driver": "waveshare"})
    with EmulatedRobot(truth, box_world()) as robot:
        ports = [
            os.open(each.port, os.O_RDWR | os.O_NOCTTY) for each in (robot.scanner, robot.board)
        ]
        with subprocess.Popen(["cat"], stdin=subprocess.PIPE, pass_fds=ports) as rival:
            outcome = cli("doctor", *as_options(sidestep.load_config(overrides=robot.settings)))
            assert "`cat`" in cli("init", tmp_path, "--port", robot.scanner.port).err
        for port in ports:
            os.close(port)
    assert outcome.status == 1 and outcome.out.count(f"`cat` (process {rival.pid})") == 2


def test_a_rival_that_comes_later_and_takes_the_bytes_is_not_blamed_on_the_cable(
    tmp_path, monkeypatch
):
    with (
        contextlib.ExitStack() as stack,
        pytest.raises(DeviceError, match="another program is using"),
    ):
        stack.callback((device := Terminal(tmp_path / "tty", 9600, 0)).unplug)
        stack.callback((port := SerialPort(str(device.port), 9600, "motor")).close)
        monkeypatch.setattr("select.select", lambda ready, *_: (ready, [], []))
        port.read(0.1)


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(
    ("model", "base"),
    [
        ("A1", "arduino"),
        ("A2M12", "waveshare"),
        ("C1", "create"),
        ("LD06", "create"),
        ("X2", "arduino"),
        ("X4", "create"),
        ("X4 Pro", "waveshare"),
    ],
)
def test_init_names_the_scanner_and_the_doctor_passes_what_it_wrote(cli, tmp_path, model, base):
    truth = sidestep.load_config(overrides={"lidar.model": model, "motor.driver": base})
    with EmulatedRobot(truth, box_world()) as robot:
        ports = f"--port={tmp_path / 'nothing'}", f"--port={robot.scanner.port}"
        outcome = cli("init", tmp_path, *ports)
        assert outcome.status == 0 and f"{model} at" in outcome.err
        config = sidestep.load_config(tmp_path / "robot.toml")
        expected = {name: value for name, value in robot.settings.items() if "lidar" in name}
        assert config == sidestep.load_config(overrides=expected | {"motor.driver": "none"})
        motor = f"--set=motor.driver={base}", f"--set=motor.port={robot.board.port}"
        outcome = cli("doctor", "--config", tmp_path / "robot.toml", *motor)
        assert outcome.status == 0 and "if it comes out" in outcome.out, outcome.out
        assert robot.truth.distance == 0


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(
    ("base", "mode"), [("arduino", None), ("waveshare", None), ("create", OFF), ("create", PASSIVE)]
)
def test_looking_for_a_scanner_moves_no_base(cli, tmp_path, base, mode):
    with EmulatedRobot(
        sidestep.load_config(overrides={"motor.driver": base}), box_world()
    ) as robot:
        robot.board.mode = mode
        outcome = cli("init", tmp_path, "--port", robot.board.port)
        assert (outcome.status, list(tmp_path.iterdir()), robot.truth.distance) == (1, [], 0)
        if mode == PASSIVE:
            assert robot.board.heard == bytes([142, 35]) and "'create'" in outcome.err
        assert not set(b"\r\n\x80") & set(robot.board.heard)
