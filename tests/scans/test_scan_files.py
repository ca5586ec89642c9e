import bz2
import gzip
import io
import lzma
import math
import pickle
import struct

import lz4.frame
import numpy as np
import pytest
import zstandard

from scans.dumps import objects, save
from sidestep.scans import read_scans

# One obstacle to the front left, which an RPLIDAR sees at 330 degrees.
SAMPLES = [(a + 0.5, 400.25 if a == 330 else 0 if a % 60 == 20 else 2000) for a in range(0, 360, 2)]
CSV = "Angle,Distance,Quality\n" + "".join(f"{a},{d},15\n" for a, d in SAMPLES)
ROWS = CSV.partition("\n")[2]
FLASER = "FLASER 4 1.0 2.0 81.91 0.5 0 0 0 0 0 0 12.5 host 12.5\n"


def marked(samples):
    return "".join(f"{angle == 0.5}\t15\t{angle}\t{distance}\n" for angle, distance in samples)


def rows(form, samples=SAMPLES):
    return "".join(",".join(map(str, form(*sample))) + "\n" for sample in samples)


def printed(samples):
    banner = "Ultra simple LIDAR data grabber for SLAMTEC LIDAR.\nVersion: 2.1.0\nHardware Rev: 7\n"
    return banner + "".join(
        f"{'S ' if a == 2.5 else '  '} theta: {a:03.2f} Dist: {d:08.2f} Q: 47 \n"
        for a, d in samples
    )


def nodes(samples):
    return b"".join(
        struct.pack("<BHH", 61 if a == 0.5 else 62, int(a * 64) * 2 + 1, int(d * 4))
        for a, d in samples
    )


def ragged(*scans):
    return save(objects(scans))


def assert_is_the_scene(scan):
    assert (scan["points"], scan["tasks"]) == (174, ["L", "0"])
    assert scan["nearest"] == pytest.approx(
        {"range": 0.40025, "bearing": math.radians(29.5)}, abs=1e-4
    )


DESCRIPTOR = b"\xa5\x5a\x05\0\0\x40\x81"
TRIPLES = [(15, a, d) for a, d in SAMPLES]
SI = rows(lambda a, d: (-math.radians(a), d / 1000))
SI_OPTIONS = ["--angle-unit=rad", "--distance-unit=m", "--direction=anticlockwise"]
PICKLE_HEADER = ragged([]).partition(b"\n")[0] + b"\n"

FORMS = {
    "clean": CSV,
    "no header": ROWS,
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "lz4": lz4.frame.compress(CSV.encode()),
    "zstandard": b"".join(zstandard.compress(line.encode()) for line in CSV.splitlines(True)),
    "bom and crlf": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "semicolons": CSV.replace(",", ";").replace(".", ","),
    "spaces and decimal commas": ROWS.replace(",", " ").replace(".", ","),
    "thousands": CSV.replace(",", ";").replace(".", ",").replace("2000", "2.000,0"),
    "spaced thousands": CSV.replace(",", ";").replace("2000", "2 000"),
    "spaces after commas": CSV.replace(",", ", "),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CSV.splitlines()),
    "title and blank rows": "Scan 3 of the kitchen,,\n\n" + CSV.replace("15\n", "15\n,,\n"),
    "units": " ANGLE (°) , distance_mm \n".encode("cp1252") + ROWS.encode(),
    "reordered": "q,Distance,Angle\n" + "".join(f"15,{d},{a}\n" for a, d in SAMPLES),
    "frame grabber": "#COUNT=9\n#Angule\tDistance\tQuality\n" + ROWS.replace(",", " "),
    "from mid-turn": "".join(f"{a} {d}\n" for a, d in SAMPLES[70:] + SAMPLES[:70]),
    "marked": marked(SAMPLES),
    "marked, with part turns": marked(SAMPLES[90:] + SAMPLES + SAMPLES[:20]),
    "numbers in the title": "Run,3,2024\nAngle and distance of the wall\n" + CSV,
    "columns of words": "room,robot,Angle,Distance\n" + rows(lambda a, d: ("hall", "bob", a, d)),
    "fenced": f"```\n{CSV}```\n",
    "cut off": CSV + "0.",
    "dated": "time,angle,range\n" + rows(lambda a, d: ("2024-05-01 12:00:00.5", a, d)),
    "quality first": rows(lambda a, d: (15, a, d)),
    "stated in the header": "Angle (rad, CCW)\trange_m\n" + SI.replace(",", "\t"),
    "stated between spaces": "# angle_ccw [rad] range [m]\n" + SI.replace(",", " "),
    "stated in a row": "Angles are counter-clockwise\nangle,range\nrad,m\n" + SI,
    "sdk": printed(SAMPLES),
    "sdk, with part turns": printed(SAMPLES[90:] + SAMPLES + SAMPLES[:20]).encode("utf-16"),
    "serial": DESCRIPTOR + nodes(SAMPLES) + b"\x3e\x01",
    "serial, garbled end": DESCRIPTOR + nodes(SAMPLES + SAMPLES[:140] + [(3, 9)]),
    "serial, from mid-node": nodes(SAMPLES[90:] + SAMPLES + SAMPLES[:20])[2:],
    "npy of tuples": ragged(TRIPLES),
    "npy of arrays": ragged(np.array(TRIPLES, ">f4")),
    "npy of scalars": ragged([tuple(map(np.float64, triple)) for triple in TRIPLES]),
    "npy of objects": save(np.array([TRIPLES], object)),
    "npy of scans": save(np.array([[*TRIPLES, [math.nan] * 3]])),
    "npy of samples": save(np.array(SAMPLES, "f4")),
    "npy by columns": save(np.asfortranarray(TRIPLES)),
    "npy with fields": save(np.array(SAMPLES, [("angle", "f4"), ("dist", "f8")])),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_rplidar_table_in_any_form(plan, form):
    (scan,) = plan(FORMS[form]).json
    assert_is_the_scene(scan)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (SI, SI_OPTIONS),
        ("Angle (deg),Range (mm)\n" + SI, SI_OPTIONS),
        ("Angle (rad),range_m\n" + SI, ["--set", "log.direction=anticlockwise"]),
        (rows(lambda a, d: (a, d / 10)), ["--distance-unit=cm", "--direction=clockwise"]),
        (rows(lambda a, d: (360 - a, d)), ["--direction=anticlockwise"]),
        (rows(lambda a, d: ((a + 180) % 360 - 180, d)), ["--direction=clockwise"]),
        (rows(lambda a, d: (d, 1e9, a)), ["--columns=distance,time,angle"]),
        ("a,b\n" + rows(lambda a, d: (a, d)), ["--columns=angle,distance"]),
        (save(np.loadtxt(io.StringIO(SI), delimiter=",")), SI_OPTIONS),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_an_ambiguous_table_is_refused_with_the_option_that_settles_it(plan, content, options):
    plan(content).assert_refused(options[0].partition("=")[0].replace("--set", "log.direction"))
    (scan,) = plan(content, *options).json
    assert_is_the_scene(scan)


def test_a_turn_to_a_row(plan):
    content = ("7 8 9 " + "2000 " * 330 + "400 " + "2000 " * 29 + "\n") * 2
    plan(content).assert_refused("--columns skip,skip,skip,ranges")
    scans = plan(content, "--columns=skip,skip,skip,ranges").json
    nearest = pytest.approx({"range": 0.4, "bearing": math.radians(30)}, abs=1e-4)
    assert [(scan["points"], scan["nearest"]) for scan in scans] == [(360, nearest)] * 2


@pytest.mark.parametrize(
    "content",
    [
        CSV * 3,
        printed(SAMPLES * 3) + "   theta: 0.",
        DESCRIPTOR + nodes(SAMPLES * 3),
        ragged(TRIPLES, [], [*TRIPLES, (0, 359, 0)], TRIPLES),
    ],
    ids=["joined", "sdk", "serial", "npy"],
)
def test_every_turn_is_a_scan(plan, content):
    assert [scan["points"] for scan in plan(content).json] == [174] * 3


def test_a_scan_logged_in_both_carmen_forms_counts_once(plan):
    robotlaser = "ROBOTLASER1 0 -1 2 0.5 50 0.1 0 4 1 2 50 0.5 1 9" + " 0" * 11 + " 12.5 h 1\n"
    first, second = plan(robotlaser + FLASER + FLASER.replace("12.5", "13")).json
    assert (first["points"], first["stamp"], second["stamp"]) == (3, 12.5, 13)
    assert first["nearest"] == pytest.approx({"range": 0.5, "bearing": 0.5}, abs=1e-4)


def test_turns_are_split_where_the_angle_wraps_but_not_where_it_jitters(plan):
    jittery = "0.2,2000\n359.9,2000\n" + ROWS.replace("100.5,", "94.0,")
    assert [scan["points"] for scan in plan(ROWS + jittery + ROWS).json] == [174, 176, 174]


def test_a_carmen_log_starts_at_the_right_and_drops_misses(plan):
    first, empty = plan(f"# log\nPARAM a b\n{FLASER}ODOM 0\nFLASER 0 0 0 0 0 0 0 13 h 13\n").json
    assert (first["points"], first["stamp"]) == (3, 12.5)
    assert first["nearest"] == pytest.approx({"range": 0.5, "bearing": math.pi / 4}, abs=1e-4)
    assert (empty["points"], empty["nearest"]) == (0, None)


def test_a_log_cut_off_in_its_last_line_keeps_the_rest(plan):
    outcome = plan(FLASER * 2 + FLASER[:20])
    assert (outcome.status, len(outcome.json)) == (0, 2)
    assert "line 3" in outcome.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["no scans"]),
        ("Dear diary,\nnothing today\n", ["no scans"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ["binary"]),
        (DESCRIPTOR, ["no whole turn"]),
        (b"\xa5\x5a\x54\0\0\x40\x84" + bytes(84), ["ultra", "express"]),
        (printed(SAMPLES).replace("330.50", "3#0"), ["line 169", "this sample"]),
        (save(np.array(SAMPLES))[:-9], ["cut off"]),
        (ragged(TRIPLES)[:-9], ["damaged"]),
        (save(np.array([["a", "b"]])), ["not rows of numbers"]),
        (PICKLE_HEADER + pickle.dumps([{1, 2}]), ["more than lists"]),
        (PICKLE_HEADER + b"\x80\x03]r\xff\xff\xff\x7f.", ["more than lists"]),
        (CSV.replace("0.5,2000", "?,2000", 1), ["line 2", "not an angle"]),
        (CSV.replace(".", ","), ["4 values", "header has 3"]),
        ("x,y\n" + rows(lambda a, d: (a, d)), ["'x, y'", "--columns"]),
        (rows(lambda a, d: (a, 47, d)), ["3 values", "--columns"]),
        (rows(lambda a, d: (a, d), sorted(SAMPLES, key=lambda s: math.sin(s[0]))), ["--"]),
        (gzip.compress(CSV.encode())[:-40], ["damaged gzip"]),
        (bz2.compress(CSV.encode())[:-40], ["damaged bzip2"]),
        (lzma.compress(CSV.encode())[:40] + bytes(400), ["damaged xz"]),
        (lz4.frame.compress(CSV.encode())[:4] + bytes(400), ["damaged LZ4"]),
        (zstandard.compress(CSV.encode())[:9] + b"?" * 900, ["damaged Zstandard"]),
        (FORMS["zstandard"][:-4], ["damaged Zstandard", "ends too soon"]),
        (CSV.replace("400.25", "n/a"), ["line 167", "'n/a'"]),
        (CSV.replace("330.5", "#VALUE!"), ["line 167", "#VALUE!"]),
        (CSV.replace("400.25", "1.400"), ["line 167", "thousands mark"]),
        (CSV.replace("Distance", "Range (m)"), ["read as m", "--distance-unit"]),
        ("".join(f"{math.radians(a)},{d}\n" for a, d in SAMPLES), ["radians"]),
        ("".join(f"{a},{d / 1000}\n" for a, d in SAMPLES), ["under 45 mm", "--distance-unit"]),
        ("1 2 3 4 5 6\n", ["6 values", "header"]),
        (FLASER.replace("FLASER 4", "FLASER 400") + FLASER, ["line 1", "400"]),
        (FLASER.replace("FLASER 4", "FLASER 2") + FLASER, ["line 1", "more than"]),
        ("1," * 3_000_000, ["line of over"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_bad_file_names_the_cause(plan, content, words):
    plan(content).assert_refused(*words)


def test_a_missing_file(cli):
    cli("plan", "absent.log").assert_refused("absent.log", "check the path")


@pytest.mark.parametrize(
    ("name", "scans"),
    [
        ("carmen/freiburg-079-corrected.log.gz", 4791),
        ("carmen/intel-corrected.log.gz", 910),
        ("carmen/intel-lab-robotlaser1.log", 2672),
        ("rplidar/record_measurments_out.txt", 96),
        ("rplidar/rplidar_serial_capture.bin", 32),
        ("rplidar/single_scan.csv", 1),
        ("rplidar/frame_grabber_dump.txt", 1),
    ],
)
def test_real_recordings(cli, data, name, scans):
    results = cli("plan", data / "scans" / name, "--json").json
    assert len(results) == scans
    assert all(result["points"] > 50 for result in results)


def test_the_real_capture_holds_the_returns_that_its_bytes_give(config, data):
    path = data / "scans/rplidar/rplidar_serial_capture.bin"
    body = path.read_bytes().partition(DESCRIPTOR)[2][: 5 * 10_435]
    sent = {(angle >> 1, range_) for _, angle, range_ in struct.iter_unpack("<BHH", body)}
    for record in read_scans(path, config):
        angles, ranges = (np.frombuffer(values, "f4").astype(float) for values in record[:2])
        read = zip(np.rint(-np.degrees(angles) * 64), np.rint(ranges * 4000), strict=True)
        returns = {(angle, range_) for angle, range_ in read if range_ > 0}
        assert len(returns) > 50 and returns <= sent


@pytest.mark.parametrize(
    ("name", "count", "columns"),
    [("slambot_moving.log", 237, "skip,skip,skip,ranges"), ("frame_grabber_dump.txt", 1, "")],
)
def test_real_rplidar_tables_turn_clockwise(cli, data, name, count, columns):
    path = data / "scans/rplidar" / name
    values = np.loadtxt(path)
    angles, ranges = (np.arange(360), values[-1, 3:]) if columns else values.T[:2]
    scans = cli("plan", path, "--json", "--columns", columns).json
    assert len(scans) == count
    bearings = np.exp(-1j * np.radians(angles[ranges == ranges[ranges > 0].min()]))
    assert min(abs(bearings - np.exp(1j * scans[-1]["nearest"]["bearing"]))) < 1e-4


def test_scan_matching_on_the_freiburg_log(cli, data):
    (result,) = cli(
        "study", "odometry", data / "scans/carmen/freiburg-079-corrected.log.gz", "--json"
    ).json
    assert result["error in cm"]["p50"] <= 3
    assert result["error in degrees"]["p50"] <= 0.5
