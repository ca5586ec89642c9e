"""Maps from files: sweeps that take time, wheels that are wrong, and what is said of the result."""

import math

import numpy as np
import pytest
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from sidestep.api.config import load_config
from sidestep.bench.relations import Relation, read_relations, score
from sidestep.common.errors import InputError
from sidestep.common.files import read_lines
from sidestep.common.poses import ORIGIN, between
from sidestep.home.flaws import Flaw, warnings_of
from sidestep.simulation.survey import survey_of

STORE = get_typestore(Stores.ROS2_HUMBLE)
PERIOD, ANGLES = 0.18, np.radians(np.arange(-180, 180))
ROOM = [-2 - 1.5j, 3 - 1.5j, 3 + 1j, 2.2 + 1j, 2.2 + 2j, -1.2 + 2j, -1.2 + 1.4j, -2 + 1.4j]
HALL = [-1 - 0.9j, 17 - 0.9j, 17 + 0.9j, -1 + 0.9j]
# When each beam is measured, as a share of the sweep.
FORWARDS = np.arange(360) / 360
BACKWARDS, AT_ONCE = FORWARDS[::-1], 0 * FORWARDS


def spin(time):
    return 0 * time, np.clip(1.3 * (time - 0.5), 0, 2 * math.tau)


def walk(time):
    return np.clip(0.6 * (time - 0.5), 0, 16), 0 * time


def ranges_in(corners, places, bearings, reach):
    starts = np.array(corners)
    walls, rays = np.roll(starts, -1) - starts, np.exp(1j * bearings)[:, None]
    offsets = (starts - places[:, None]).conj()
    with np.errstate(all="ignore"):
        slant = (rays.conj() * walls).imag
        far, along = (offsets * walls).imag / slant, (offsets * rays).imag / slant
    is_hit = (far > 0) & (far < reach) & (along >= 0) & (along <= 1)
    return np.where(is_hit, far, np.inf).min(axis=1)


def message(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def header(time, frame):
    stamp = message("builtin_interfaces/Time", 100 + int(time), int(time % 1 * 1e9))
    return message("std_msgs/Header", stamp, frame)


def rolled(time, x, heading):
    shift = message("geometry_msgs/Vector3", x, 0.0, 0.0)
    turn = message("geometry_msgs/Quaternion", 0, 0, math.sin(heading / 2), math.cos(heading / 2))
    move = message("geometry_msgs/Transform", shift, turn)
    link = message("geometry_msgs/TransformStamped", header(time, "odom"), "base_link", move)
    return message("tf2_msgs/TFMessage", [link])


def write_bag(path, corners, truth, seconds, order, skid, beat=PERIOD / 360, reach=5.0):
    """`truth` gives x and the heading at a time. The wheels report `skid` times each turn."""
    noise = np.random.default_rng(0)
    with Writer(path, version=9) as bag:
        scans = bag.add_connection("/scan", "sensor_msgs/msg/LaserScan", typestore=STORE)
        links = bag.add_connection("/tf", "tf2_msgs/msg/TFMessage", typestore=STORE)
        for count, time in enumerate(np.arange(0, seconds, PERIOD)):
            x, heading = truth(time + PERIOD * order)
            ranges = ranges_in(corners, x, heading + ANGLES, reach) * noise.normal(1, 0.005, 360)
            fields = *ANGLES[[0, -1]], math.radians(1), beat, PERIOD, 0.1, reach
            arrays = ranges.astype("f4"), np.zeros(0, "f4")
            scan = message("sensor_msgs/LaserScan", header(time, "base_link"), *fields, *arrays)
            bag.write(scans, count, STORE.serialize_cdr(scan, scans.msgtype))
            for moment in (time, time + PERIOD / 2) if skid else ():
                x, heading = truth(moment)
                link = rolled(moment, x, skid * heading)
                bag.write(links, count, STORE.serialize_cdr(link, links.msgtype))
    return path


@pytest.mark.parametrize(
    ("order", "skid", "beat"),
    [
        (FORWARDS, 1.0, PERIOD / 360),
        (BACKWARDS, 1.0, PERIOD / 360),
        (BACKWARDS, 1.5, PERIOD / 360),
        (FORWARDS, 1.5, 0.0),
        (BACKWARDS, None, 0.0),
        (FORWARDS, None, 4e-7),
        (AT_ONCE, 1.0, PERIOD / 360),
    ],
    ids=["forwards", "backwards", "skid", "no beat", "no wheels", "absurd beat", "at once"],
)
def test_a_robot_that_spins_is_followed_however_its_head_turns(config, tmp_path, order, skid, beat):
    survey = survey_of(write_bag(tmp_path / "bag", ROOM, spin, 11, order, skid, beat), config)
    survey.finish()
    misses = [between((0, 0, spin(stamp - 100)[1]), pose) for stamp, pose in survey.trajectory()]
    assert max(math.hypot(x, y) for x, y, _ in misses) < 0.1
    assert np.degrees(np.percentile(np.abs(misses)[:, 2], 90)) < 2
    assert math.degrees(abs(misses[-1][2])) < 2
    assert [flaw.kind for flaw in survey.flaws()] == ["skid"] * (skid == 1.5)


def test_a_bare_hall_is_a_guess_unless_there_are_wheels(cli, tmp_path):
    bag = write_bag(tmp_path / "rolled", HALL, walk, 28, FORWARDS, 1.0)
    sure = cli("map", bag, "-o", tmp_path / "map.yaml", "--json")
    assert sure.json[0]["flaws"] == [] and not sure.err

    bag = write_bag(tmp_path / "pushed", HALL, walk, 28, FORWARDS, None)
    unsure = cli("map", bag, "-o", tmp_path / "map.yaml", "--json")
    (flaw,) = unsure.json[0]["flaws"]
    assert flaw["kind"] == "guess" and "only a guess from (4." in unsure.err
    assert flaw["start"] == pytest.approx((4, 0), abs=0.4)


def test_a_robot_that_never_sees_a_hall_s_ends_is_not_taken_to_stand_still(config, tmp_path):
    hall = [corner - 7 if corner.real < 0 else corner for corner in HALL]
    survey = survey_of(write_bag(tmp_path / "bag", hall, walk, 15, FORWARDS, None), config)
    assert [flaw.kind for flaw in survey.flaws()] == ["guess"]


def test_each_kind_of_flaw_is_one_warning_that_names_the_worst_places():
    skids = [Flaw("skid", (x, -0.01), (x, 1), x / 10) for x in range(4, 9)]
    skid, guess = warnings_of([Flaw("guess", (1, 2), (9, 2), 8), *skids])
    assert "by 46 degrees near (8.0, 0.0), and by 40" in skid and "(5 places in all)" in skid
    assert "(5.0" not in skid
    assert "from (1.0, 2.0) to (9.0, 2.0)" in guess


def test_a_real_log_is_mapped_better_than_by_cartographer(cli, data):
    log, relations = (
        data / f"scans/carmen/freiburg-079{end}" for end in ("-raw.clf.bz2", ".relations")
    )
    (result,) = cli("study", "mapping", log, "--relations", relations, "--json").json
    assert result["sidestep"]["relations"] == 1685
    assert result["sidestep"]["mean error in m"] < 0.045
    assert result["sidestep"]["mean error in degrees"] < 0.54


def test_a_quick_scanner_s_dump_is_not_bent_by_a_sweep_that_it_never_made(tmp_path, data):
    lines = read_lines(data / "scans/carmen/freiburg-079-raw.clf.bz2")
    rows = [line for line in lines if line.startswith("FLASER")][4500:]
    (tmp_path / "log").write_text("\n".join(rows))
    ranges = np.array([row.split()[2:362] for row in rows], float)
    np.savez(
        tmp_path / "a.npz", ranges=ranges, angle_min=-math.pi / 2, angle_increment=math.pi / 360
    )
    config = load_config(overrides={"lidar.max_range": 20.0})
    rolled, bare = (survey_of(tmp_path / name, config) for name in ("log", "a.npz"))
    x, y, turn = between(*(list(survey.trajectory())[-1][1] for survey in (rolled, bare)))
    assert math.hypot(x, y) < 0.3 and abs(turn) < 0.05
    assert "skid" in {flaw.kind for flaw in rolled.flaws()} and not bare.flaws()


def test_relations_are_scored_in_the_first_scan_s_frame():
    poses = {7.0: (5, 5, math.pi / 2), 2.0: (5, 7, math.pi), 3.0: ORIGIN}
    right, wrong = Relation((7.001, 2), (2, 0, math.pi / 2)), Relation((7, 2), (2, 0.5, math.pi))
    assert score([right, wrong, Relation((7, 9), ORIGIN)], poses) == pytest.approx(
        {
            "relations": 2,
            "without scans": 1,
            "mean error in m": 0.25,
            "worst in m": 0.5,
            "mean error in degrees": 45,
        }
    )
    with pytest.raises(InputError, match="log's own"):
        score([Relation((8, 9), ORIGIN)], poses)


@pytest.mark.parametrize("line", ["1 2 3", "1 2 0 0 0 0 0 nan", "FLASER 2 0 0 0 0 0 0"])
def test_a_bad_relation_is_named(tmp_path, line):
    (path := tmp_path / "relations").write_text(f"# checked\n1 2 0 0 0 0 0 0\n{line}\n")
    with pytest.raises(InputError, match="line 3"):
        read_relations(path)
