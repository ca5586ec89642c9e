"""`init`, `doctor` and `calibrate`, on emulated devices that go on while the computer freezes."""

import io
import random

import pytest

import sidestep
from scenes import box_world
from sidestep.api.config import as_options
from sidestep.bench.calibration import MISWIRED, ROOM, errors
from sidestep.emulation.robot import EmulatedRobot
from sidestep.setup import calibration


def starve(clock, seed, freezes, gaps):
    """For ten minutes. Each freeze and each gap lasts between the two given numbers of seconds."""
    draw, at = random.Random(seed), 0.0
    while at < 600:
        clock.stall(seconds := draw.uniform(*freezes), after=(at := at + draw.uniform(*gaps)))
        at += seconds


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("model", "base"),
    [("A1", "pigpio"), ("LD06", "arduino"), ("X4", "create"), ("C1", "waveshare")],
)
def test_no_sound_device_is_blamed(cli, clock, tmp_path, model, base, seed):
    truth = sidestep.load_config(overrides={"lidar.model": model, "motor.driver": base})
    with EmulatedRobot(truth, box_world()) as robot:
        starve(clock, seed, freezes=(0.1, 0.6), gaps=(0.05, 0.8))
        assert f"{model} at" in cli("init", tmp_path, "--port", robot.scanner.port).err
        outcome = cli("doctor", *as_options(sidestep.load_config(overrides=robot.settings)))
    assert outcome.status == 0, outcome.out


@pytest.fixture
def calibrate(cli, tmp_path, monkeypatch):
    def run(robot, answers):
        cli("init", tmp_path, *(f"--set={name}={value}" for name, value in robot.settings.items()))
        monkeypatch.setattr("sys.stdin", io.StringIO(answers))
        return cli("calibrate", "--config", tmp_path / "robot.toml")

    return run


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("answers", ["", "what?\nno\n"])
def test_nothing_moves_without_a_yes(calibrate, config, answers):
    with EmulatedRobot(config, ROOM) as robot:
        assert calibrate(robot, answers).status == 1
        assert (robot.truth.distance, robot.scanner.requests) == (0, [])


@pytest.mark.parametrize("freezes", [(0, 0), (0.1, 2.0)], ids=["idle", "busy"])
def test_calibrate_works_through_the_real_drivers(calibrate, clock, tmp_path, monkeypatch, freezes):
    # Fewer moves keep it quick. `sidestep bench calibration` makes them all.
    monkeypatch.setattr(calibration, "SPINS", ())
    monkeypatch.setattr(calibration, "ROUND_TRIPS", 1)
    monkeypatch.setattr(calibration, "SLOWED_TRIPS", 1)
    truth = sidestep.load_config(overrides=MISWIRED)
    with EmulatedRobot(truth, ROOM) as robot:
        starve(clock, 0, freezes, gaps=(3, 12))
        outcome = calibrate(robot, "y\nn\n")
        assert outcome.status == 0, outcome.err
        assert (robot.truth.collisions, robot.velocity) == (0, (0, 0))
    misses = errors(sidestep.load_config(tmp_path / "robot.toml"), truth)
    assert (misses["pins"], misses["yaw, degrees"] < 3) == (0, True)
    assert max(misses["neutral"], misses["gain"], misses["track"]) < 5, misses


def test_calibration_gives_up_if_no_move_is_ever_whole(calibrate, clock, config):
    with EmulatedRobot(config, ROOM) as robot:
        starve(clock, 0, freezes=(0.5, 0.5), gaps=(1.2, 1.2))
        outcome = calibrate(robot, "y\nn\n")
        assert (outcome.status, robot.velocity) == (1, (0, 0))
    assert "nothing was saved, because the scans keep breaking off" in outcome.err
