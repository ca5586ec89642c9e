"""Every scanner's format: whole, damaged, in a file, and through its driver on an emulator."""

import contextlib
import math
import random
import time

import numpy as np
import pytest

import sidestep
from scenes import box_world, drive
from sidestep import _core
from sidestep.actors.drivers.chosen import open_scanner
from sidestep.common.errors import DeviceError
from sidestep.emulation.devices import SPEAKERS, dump
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import wait_until
from sidestep.emulation.scanners.rplidar import EXPRESS, STANDARD, ULTRA, Build
from sidestep.runtime.device import Device
from sidestep.scans import read_scans
from sidestep.settings.scanners import MODELS
from sidestep.simulation.world import Post

CHECKED = [name for name in SPEAKERS if name != "standard"]
WALLS = {"ahead": 0.9, "left": 1.4, "behind": 2.3, "right": 3.1}


def wall(degrees):
    """Millimetres, on a curve that no mirror and no turn maps onto itself."""
    angle = np.radians(degrees)
    return 2000 + 900 * np.sin(angle) + 500 * np.cos(2 * angle + 1)


def turns(name, data):
    found = _core.SampleStream(name, 100.123, False).push(data)
    return [(np.frombuffer(a, "f"), np.frombuffer(r, "f")) for a, r in found if a]


def misses(angles, ranges):
    return np.abs(1000 * ranges - wall(-np.degrees(angles)))[ranges > 0]


@pytest.mark.parametrize("name", SPEAKERS)
def test_a_stream_may_start_at_any_byte(name):
    data = dump(name, 4.6, wall)
    whole = turns(name, data)
    assert len(whole) == 4
    assert all(len(misses(*turn)) > 350 and misses(*turn).max() < 3 for turn in whole)
    for start in range(0, 1500, 7):
        later = turns(name, data[start:])
        assert len(later) >= 2 and np.array_equal(later[-1], whole[-1])


@pytest.mark.parametrize("name", CHECKED)
def test_damage_makes_no_false_point_and_is_over_within_two_turns(name):
    data, draw = dump(name, 5.6, wall), random.Random(0)
    whole, turn = turns(name, data), round(len(data) / 5.6)
    for _ in range(1000):
        at, lost = draw.randrange(2 * turn, 3 * turn), draw.choice([1, draw.randrange(400)])
        flipped = bytes([data[at] ^ 1 << draw.randrange(8)])
        added = draw.choice([b"", flipped, draw.randbytes(draw.randrange(60))])
        lost = 1 if added is flipped else lost
        found = turns(name, data[:at] + added + data[at + lost :])
        assert len(found) == len(whole) and np.array_equal(found[-1], whole[-1])
        assert max(misses(*each).max() for each in found) < 3


@pytest.mark.parametrize("name", CHECKED)
def test_noise_and_the_other_formats_make_no_turn(name):
    others = [each for each in SPEAKERS if each != name and {each, name} != {"express", "dense"}]
    for data in random.Random(0).randbytes(200_000), *(dump(each, 5, wall) for each in others):
        assert not turns(name, data)


@pytest.mark.parametrize("name", SPEAKERS)
@pytest.mark.parametrize("start", [0, 33])
def test_a_raw_dump_opens_with_no_word_of_its_format(cli, config, tmp_path, name, start):
    (path := tmp_path / "dump.bin").write_bytes(dump(name, 5.3, wall)[start:])
    scans = list(read_scans(path, config))
    assert len(scans) in (4, 5)
    for scan in scans:
        assert misses(np.frombuffer(scan.angles, "f"), np.frombuffer(scan.ranges, "f")).max() < 3
    outcome = cli("plan", path, "--json")
    assert (outcome.status, outcome.err) == (0, "")


@pytest.mark.parametrize(
    ("name", "descriptor"),
    [("ydlidar", "0500004081"), ("express", "5400004082"), ("dense", "5400004085")],
)
def test_a_dump_that_begins_with_a_descriptor_opens(config, tmp_path, name, descriptor):
    (path := tmp_path / "dump").write_bytes(
        bytes.fromhex("a55a" + descriptor) + dump(name, 3.3, wall)
    )
    assert len(list(read_scans(path, config))) == 3


def test_the_model_gives_its_figures_unless_the_user_does(tmp_path):
    def lidar(source="alphabot", **given):
        found = sidestep.load_config(source, {"lidar": given}).lidar
        return found.model, found.baud_rate, found.min_range, found.max_range, found.rate

    assert lidar(model="A3") == ("A3", 256_000, 0.2, 25, 10)
    assert lidar(driver="ld06") == ("LD06", 230_400, 0.02, 12, 10)
    assert lidar(driver="ydlidar", model="x4-pro", rate=8) == ("X4 Pro", 128_000, 0.12, 10, 8)
    (tmp_path / "robot.toml").write_text("[lidar]\nmin_range = 0.3")
    assert lidar(tmp_path / "robot.toml", model="C1") == ("C1", 460_800, 0.3, 12, 10)
    with pytest.raises(sidestep.InputError, match="driver 'ydlidar'"):
        lidar(driver="rplidar", model="X2")
    with pytest.raises(sidestep.InputError, match="'LD19'"):
        lidar(model="LD20")


def test_a_blind_zone_that_is_less_than_the_models_draws_a_warning(cli):
    settings = "lidar.driver=rplidar", "lidar.model=A3", "lidar.min_range=0.15"
    assert "nearer than 0.2 m" in cli("sim", "--duration=1", *(f"--set={s}" for s in settings)).err


@pytest.mark.parametrize("model", ["A2M8", "A3", "S1"])
def test_a_planner_that_drives_at_a_post_is_stopped_whatever_the_blind_zone(install, model):
    source = """
        class Guest:
            def __init__(self, config, options): pass
            def plan(self, cloud, path): return Intent(cloud.stamp, Velocity(0.15, 0.0), "on")
    """
    install("planner", "ram", source)
    world, settings = box_world(post=(Post((0.7, 0.0), 0.02),)), {"planner": "ram"}
    for seed in range(5):
        _, truths = drive(
            world, 20, settings | {"lidar.model": model}, seed, really={"lidar.min_range": 0.2}
        )
        assert truths[-1].distance > 0.3 and truths[-1].collisions == 0


@contextlib.contextmanager
def emulated(model, /, **settings):
    truth = sidestep.load_config(overrides={"lidar.model": model, "sim.noise": 0})
    with EmulatedRobot(truth, box_world(**WALLS)) as robot:
        config = sidestep.load_config(overrides=robot.settings | {"lidar": settings})
        yield robot.scanner, lambda: open_scanner(config, robot.folder)


def assert_shows_the_room(sweep):
    angles, ranges = np.frombuffer(sweep.angles, "f"), np.frombuffer(sweep.ranges, "f")
    x, y = ((ranges * way(angles))[ranges > 0] for way in (np.cos, np.sin))
    assert [x.max(), y.max(), -x.min(), -y.min()] == pytest.approx([*WALLS.values()], abs=0.03)
    return len(ranges)


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("model", MODELS)
def test_every_model_shows_the_room_the_right_way_round_in_its_fastest_mode(model):
    with emulated(model) as (device, connect), contextlib.closing(connect()) as driver:
        samples = assert_shows_the_room(driver.read(20))
        assert samples == pytest.approx(device.samples_a_second / device.rate, abs=3)
        assert getattr(device, "format", None) != STANDARD


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(
    ("build", "settings"),
    [
        (Build(0x18, (1, 15), ((STANDARD, 2000),)), {}),
        (Build(0x18, (1, 29), ((STANDARD, 2000), (ULTRA, 8000))), {}),
        (Build(0x18, (1, 20), ((STANDARD, 2000), (ULTRA, 8000))), {}),
        (Build(0x18, (1, 29), ((STANDARD, 2000), (EXPRESS, 4000))), {"express": False}),
    ],
    ids=["old", "lists only ultra", "answers with ultra", "by choice"],
)
def test_an_rplidar_falls_back_to_standard_mode(build, settings):
    with emulated("A1", **settings) as (device, connect):
        device.build = build
        with contextlib.closing(connect()) as driver:
            assert_shows_the_room(driver.read(20))
            assert device.format == STANDARD


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize("model", ["A1", "C1", "LD06", "X2", "X4"])
def test_every_driver_comes_back_after_silence_and_after_unplugging(model):
    with emulated(model) as (scanner, connect), contextlib.closing(Device(connect)) as device:
        driver = device.connect()
        driver.read(20)
        scanner.fault = "silent"
        driver.read(0.1)
        assert driver.read(0.6) is None
        scanner.fault, resumed = None, time.monotonic()
        assert_shows_the_room(sweep := driver.read(20))
        assert sweep.stamp > resumed

        scanner.unplug()
        with pytest.raises(DeviceError, match="cable") as failure:
            driver.read(20)
        device.fail(failure.value)
        scanner.plug()
        wait_until(device.connect)
        assert_shows_the_room(device.connect().read(20))


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        ("LD06", {"driver": "ydlidar", "model": "X2"}, "115200 baud.*noise.*doctor"),
        ("X2", {"driver": "ld06", "model": "LD06", "baud": 115_200}, "driver 'ydlidar'"),
        ("X2", {"driver": "rplidar", "model": "A1"}, "no RPLIDAR.*driver 'ydlidar'"),
        ("A1", {"driver": "ld06", "model": "LD19"}, "no samples"),
    ],
)
def test_the_wrong_model_is_told_what_was_heard(model, settings, words):
    with (
        emulated(model, **settings) as (_, connect),
        pytest.raises(DeviceError, match=words),
        contextlib.closing(connect()) as driver,
    ):
        driver.read(20)


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(("rate", "warnings"), [(14, 1), (5, 0)])
def test_a_head_that_is_slower_than_its_setting_draws_one_warning(capsys, rate, warnings):
    with emulated("LD06", rate=rate) as (_, connect), contextlib.closing(connect()) as driver:
        for _ in range(30):
            assert math.isfinite(driver.read(20).stamp)
    assert capsys.readouterr().err.count("set lidar.rate") == warnings


@pytest.mark.usefixtures("clock")
@pytest.mark.parametrize(("model", "stops"), [("A1", 1), ("S1", 1), ("X4", 1), ("LD06", 0)])
def test_a_scanner_that_has_rested_gives_only_new_sweeps(model, stops):
    with emulated(model) as (scanner, connect):
        with contextlib.closing(connect()) as driver:
            assert driver.read(5)
            driver._rest()
            time.sleep(1)
            assert scanner.scanning != stops
        woken = time.monotonic()
        with contextlib.closing(connect()) as driver:
            sweep = driver.read(5)
    assert_shows_the_room(sweep)
    assert sweep.stamp - sweep.duration > woken
