import gzip
import math
import random
import sys

import numpy as np
import pytest
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

import sidestep
from sidestep.actors.drivers.chosen import open_scanner
from sidestep.scans import read_scans, storage
from sidestep.scans.storage import SCAN, TRANSFORMS

ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_HUMBLE)
ROS1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORMS))
# The nearest measurement is 0.5 m away, at 0.5 radians to the left.
RANGES = [2, math.inf, math.nan, 0.17, 9, 1, 0.5, 3]


def header(store, frame):
    stamp = store.types["builtin_interfaces/msg/Time"](12, 500_000_000)
    return store.types["std_msgs/msg/Header"](*[0] * (store is ROS1), stamp, frame)


def scan(start=-1.0, step=0.25, ranges=RANGES):
    end, ranges = start + step * (len(ranges) - 1), np.array(ranges, "f4")
    return lambda store: store.types[SCAN](
        header(store, "/laser"), start, end, step, 0, 0, 0.2, 5, ranges, ranges[:0]
    )


def link(parent, child, shift, rotation):
    def make(store):
        def geometry(name, *values):
            return store.types[f"geometry_msgs/msg/{name}"](*values)

        move = geometry("Transform", geometry("Vector3", *shift), geometry("Quaternion", *rotation))
        stamped = geometry("TransformStamped", header(store, parent), child, move)
        return store.types[TRANSFORMS]([stamped])

    return make


def write(path, form, messages):
    kind, _, packing = form.partition(" ")
    store = ROS1 if kind == "ros1" else ROS2
    if kind == "ros1":
        writer, encode = rosbag1.Writer(path), store.serialize_ros1
        writer.chunk_threshold = 1000
        if packing:
            writer.set_compression(writer.CompressionFormat[packing])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[kind])
        encode = store.serialize_cdr
        if packing:
            writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for time, (topic, make) in enumerate(messages):
            name = (message := make(store)).__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=store)
            writer.write(connections[topic], time, encode(message, name))
    return path


@pytest.fixture
def plan(cli, tmp_path):
    def run(messages, *options, form="ros1"):
        return cli("plan", write(tmp_path / "bag", form, messages), "--json", *options)

    return run


def bare(tmp_path, form, count):
    """The file that holds the messages, under a name that says nothing."""
    path = write(tmp_path / "bag", form, [("/scan", scan())] * count)
    return (next(path.glob("bag*")) if path.is_dir() else path).rename(tmp_path / "what? #1")


def assert_nearest(outcome, count, bearing=0.5):
    nearest = pytest.approx({"range": 0.5, "bearing": bearing}, abs=1e-4)
    found = [(scan["points"], scan["stamp"], scan["nearest"]) for scan in outcome.json]
    assert (outcome.status, found) == (0, [(4, 12.5, nearest)] * count)


FORMS = ["ros1", "ros1 BZ2", "ros1 LZ4", "SQLITE3", "SQLITE3 FILE", "SQLITE3 MESSAGE", "MCAP"]
FORMS += ["MCAP STORAGE", "MCAP FILE"]


@pytest.mark.parametrize("form", FORMS)
def test_a_bag_in_any_form(cli, plan, tmp_path, form):
    outcome = plan([("/front", scan())] * 20, form=form)
    assert_nearest(outcome, 20)
    assert not outcome.err
    for path in sorted((tmp_path / "bag").glob("*"), reverse=True):
        assert_nearest(cli("plan", path.rename(path.with_suffix(".txt")), "--json"), 20)


@pytest.mark.parametrize("form", ["ros1", "SQLITE3", "MCAP"])
def test_a_gzipped_bag(cli, tmp_path, form):
    path = bare(tmp_path, form, 2)
    assert_nearest(cli("plan", path, "--json"), 2)
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert_nearest(cli("plan", path, "--json"), 2)


def test_an_mcap_of_ros1_messages(cli, tmp_path):
    writer = McapWriter(str(tmp_path / "bag"))
    writer.start("ros1")
    schema = writer.register_schema("sensor_msgs/LaserScan", "ros1msg", b"")
    data = bytes(ROS1.serialize_ros1(scan()(ROS1), SCAN))
    writer.add_message(writer.register_channel("/scan", "ros1", schema), 0, data, 0)
    writer.finish()
    assert_nearest(cli("plan", tmp_path / "bag", "--json"), 1)


def test_rep_117_and_the_limits(config, tmp_path):
    path = write(tmp_path / "bag", "ros1", [("/scan", scan(ranges=[-math.inf, 0, 5, *RANGES]))])
    (record,) = read_scans(path, config)
    expected = [-math.inf, math.nan, 5, 2, math.inf, math.nan, math.nan, math.nan, 1, 0.5, 3]
    np.testing.assert_array_equal(np.frombuffer(record.ranges, "f4"), expected)


def test_a_negative_increment(plan):
    assert_nearest(plan([("/scan", scan(1, -0.25))]), 1, bearing=-0.5)


def test_angles_in_degrees_are_refused(plan):
    plan([("/scan", scan(-90, 20))]).assert_refused("radians")


def test_the_choice_of_topic(cli, plan, tmp_path):
    plan([("/front", scan()), ("/rear", scan(1, -0.25))]).assert_refused("/front, /rear", "--topic")
    assert_nearest(cli("plan", tmp_path / "bag", "--json", "--topic", "rear"), 1, bearing=-0.5)
    cli("plan", tmp_path / "bag", "--topic", "/top").assert_refused("/top", "/front, /rear")
    settings = {"lidar.driver": "log", "lidar.port": tmp_path / "bag", "log.topic": "/rear"}
    scanner = open_scanner(sidestep.load_config("alphabot", settings), tmp_path)
    assert np.frombuffer(scanner.read(5).angles, "f4")[0] == 1
    scanner.close()


def test_the_usual_topic_is_taken_with_a_notice(plan):
    outcome = plan([("/rear", scan(1, -0.25)), ("/scan", scan())])
    assert_nearest(outcome, 1)
    assert "reading /scan" in outcome.err


def test_a_bag_without_scans_says_what_it_has(plan):
    plan([("/tf", link("a", "b", (0, 0, 0), (0, 0, 0, 1)))]).assert_refused("LaserScan", "/tf")


@pytest.mark.parametrize("form", ["ros1", "SQLITE3"])
def test_the_mount_in_the_bag_is_offered(cli, plan, tmp_path, form):
    deck = link("base_link", "deck", (0.1, 0, 0), (0, 0, 0.5**0.5, 0.5**0.5))
    laser = link("deck", "laser", (0.05, 0, 0.2), (0, 0, 0, 1))
    outcome = plan([("/scan", scan()), ("/tf", deck), ("/tf_static", laser)], form=form)
    assert_nearest(outcome, 1)
    assert "--set 'lidar.mount=[0.1,0.05,1.5708]'" in outcome.err
    assert not cli("plan", tmp_path / "bag", "--set", "lidar.mount=[0.1,0.05,1.5708]").err


def test_a_scanner_upside_down_is_mirrored(plan):
    outcome = plan([("/tf", link("base_link", "laser", (0, 0, 0), (1, 0, 0, 0))), ("/s", scan())])
    assert_nearest(outcome, 1, bearing=-0.5)
    assert "upside down" in outcome.err


def test_a_cut_off_bag_keeps_the_scans_before_the_cut(cli, tmp_path):
    path = bare(tmp_path, "ros1", 100)
    path.write_bytes(path.read_bytes()[:12_000])
    outcome = cli("plan", path, "--json")
    assert_nearest(outcome, len(outcome.json))
    assert 10 < len(outcome.json) < 100 and "cut off" in outcome.err


@pytest.mark.parametrize("form", ["ros1", "ros1 BZ2", "SQLITE3", "MCAP", "MCAP STORAGE"])
def test_damage_never_loses_scans_without_a_word(cli, tmp_path, form):
    path, rng = bare(tmp_path, form, 20), random.Random(1)
    whole = path.read_bytes()
    for at in rng.sample(range(20, len(whole)), 6):
        path.write_bytes(whole[:at])
        outcome = cli("plan", path, "--json")
        assert len(outcome.json) == 20 or "cut off" in outcome.err
        path.write_bytes(whole[:at] + rng.randbytes(40) + whole[at + 40 :])
        assert cli("plan", path, "--json").status in (0, 2)


def test_a_folder_that_lacks_something(cli, tmp_path):
    path = bare(tmp_path, "SQLITE3", 1)
    cli("plan", tmp_path / "bag").assert_refused("bag.db3", "missing")
    (tmp_path / "bag/metadata.yaml").unlink()
    cli("plan", tmp_path / "bag").assert_refused("directory", "metadata.yaml")
    path.rename(tmp_path / "bag/bag.db3")
    assert_nearest(cli("plan", tmp_path / "bag", "--json"), 1)


@pytest.mark.parametrize("value", [r'"\UF0006001"', "!!timestamp soon"])
def test_metadata_that_trips_the_yaml_library_is_refused(cli, tmp_path, value):
    (path := tmp_path / "metadata.yaml").write_text(f"rosbag2_bagfile_information: {value}\n")
    cli("plan", path).assert_refused("does not list")


def test_without_the_extra(cli, tmp_path, monkeypatch):
    path = bare(tmp_path, "MCAP", 1)
    storage._decoder.cache_clear()
    monkeypatch.setitem(sys.modules, "rosbags.typesys", None)
    cli("plan", path).assert_refused("sidestep[ros]")


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("leg_tracker_people.bag", 1265),
        ("leg_tracker_people_mcap", 1265),
        ("neato_wall_follower", 155),
    ],
)
def test_real_bags_agree_with_the_library(config, data, name, count):
    path = data / "scans/ros" / name
    with AnyReader([path], default_typestore=ROS2) as reader:
        wanted = [one for one in reader.connections if one.topic == "/scan"]
        theirs = [reader.deserialize(raw, SCAN) for *_, raw in reader.messages(wanted)]
    assert len(theirs) == count
    for record, message in zip(read_scans(path, config), theirs, strict=True):
        angles, ranges = (np.frombuffer(values, "f4") for values in record[:2])
        valid = (message.ranges >= message.range_min) & (message.ranges <= message.range_max)
        assert np.array_equal(np.isfinite(ranges), valid)
        assert np.array_equal(ranges[valid], message.ranges[valid])
        assert abs(angles[0] - message.angle_min) + abs(angles[-1] - message.angle_max) < 0.01


def test_the_real_bag_with_a_broken_index(config, data):
    records = list(read_scans(data / "scans/ros/laser_scan_matcher_demo.bag", config))
    angles = np.frombuffer(records[0].angles, "f4")
    assert (len(records), len(angles)) == (360, 681)
    assert np.degrees(angles[-1] - angles[0]) == pytest.approx(239, abs=0.5)


def test_the_real_neato_is_told_to_face_backwards(cli, data):
    outcome = cli("plan", data / "scans/ros/neato_wall_follower", "--json")
    assert "lidar.mount=[-0.084,0,3.1416]" in outcome.err
