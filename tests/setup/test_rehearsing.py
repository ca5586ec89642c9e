"""`sidestep emulate`, and the file that `doctor` writes for a bug report."""

import base64
import json
import subprocess
import sys

import pytest

import sidestep
from scenes import box_world
from sidestep.api.config import as_options
from sidestep.common.streams import format_of
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import PATIENCE


@pytest.mark.realtime
def test_it_runs_on_emulated_devices_whatever_ports_the_settings_name(cli, tmp_path):
    real = f"--set=motor.port={tmp_path / 'base'}", f"--set=lidar.port={tmp_path / 'scanner'}"
    outcome = cli("emulate", "--scanner=ld19", "--base=arduino", "--goal=0.4,0", "--json", *real)
    assert (outcome.status, outcome.json[0]["outcome"]) == (0, "reached"), outcome.err
    assert "0 collisions" in outcome.err


@pytest.mark.realtime
def test_its_ports_serve_other_commands_and_leave_the_owners_files(cli, tmp_path):
    desk = tmp_path / "desk"
    command = [sys.executable, "-P", "-m", "sidestep", "emulate", "--json", f"--ports={desk}"]
    with subprocess.Popen([*command, "--world=flat"], stdout=subprocess.PIPE) as emulator:
        try:
            assert json.loads(emulator.stdout.readline())["motor.port"] == str(desk / "ttyUSB1")
            assert "RPLIDAR A1" in cli("init", desk, "--port", desk / "ttyUSB0").err
        finally:
            emulator.terminate()
        assert emulator.wait(PATIENCE) == 0
    assert {path.stem for path in desk.iterdir()} == {"robot", "sidestep"}


def test_bad_input_is_refused(cli, tmp_path):
    cli("emulate", "--scanner=Z9").assert_refused("'A1'", "Z9")
    cli("emulate", "--ports", tmp_path).assert_refused("name a new one")
    cli("emulate", "--ports", tmp_path / "desk", "--view").assert_refused("--view", "sidestep run")
    (kept := tmp_path / "robot.toml").write_text("# mine")
    cli("doctor", "--report", kept).assert_refused("already")
    cli("doctor", "--report", tmp_path / "no" / "file").assert_refused("cannot write")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["# mine"]


@pytest.mark.usefixtures("clock")
def test_a_bug_report_has_the_findings_and_the_bytes(cli, tmp_path):
    truth = sidestep.load_config(overrides={"lidar.model": "LD19", "motor.driver": "waveshare"})
    with EmulatedRobot(truth, box_world()) as robot:
        options = as_options(sidestep.load_config(overrides=robot.settings | {"lidar.rate": 5}))
        outcome = cli("doctor", "--json", "--report", tmp_path / "bug.json", *options)
    report = json.loads((tmp_path / "bug.json").read_text())
    assert (outcome.status, report["checks"]) == (1, outcome.json[0]["checks"])
    assert "PWM pin to ground" in outcome.out and report["settings"]["lidar.rate"] == 5
    assert {"python", "sidestep", "pyserial"} <= report["versions"].keys()
    scanner, base = (base64.b64decode(each["base64"]) for each in report["bytes"])
    assert format_of(scanner[-8192:]) == "ld06" and base.count(b'"T":1001') > 20


def test_a_bug_report_has_no_secret(cli, install, tmp_path, monkeypatch):
    source = """
        class Guest:
            def diagnose(config, options):
                raise OSError(f"no way in with {options['keys'][0]}")
    """
    install("base", "trolley", source)
    monkeypatch.setenv("SIDESTEP_TOKEN", "secret" * 4)
    monkeypatch.setenv("HOME", "/home/secret")
    settings = {
        "motor": {"driver": "trolley", "port": "/home/secret/tty"},
        "options.trolley.keys": ['a "secret"'],
        "mqtt": {"broker": "secret.example", "username": "secret", "password_file": "/secret"},
        "regions.secret.centre": [1, 1],
    }
    options = as_options(sidestep.load_config(overrides=settings))
    outcome = cli("doctor", "--report", tmp_path / "bug.json", *options)
    assert "no way in" in outcome.out and "Error" not in outcome.out
    assert "no way in" in (text := (tmp_path / "bug.json").read_text()) and "secret" not in text
