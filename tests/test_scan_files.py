import gzip
import math

import pytest

# One obstacle to the front left, which an RPLIDAR sees at 330 degrees.
SAMPLES = [(a + 0.5, 400.25 if a == 330 else 0 if a % 60 == 20 else 2000) for a in range(0, 360, 2)]
CSV = "Angle,Distance,Quality\n" + "".join(f"{a},{d},15\n" for a, d in SAMPLES)
ROWS = CSV.partition("\n")[2]
FLASER = "FLASER 4 1.0 2.0 81.91 0.5 0 0 0 0 0 0 12.5 host 12.5\n"


@pytest.fixture
def plan(cli, tmp_path):
    def run(content):
        (tmp_path / "scans").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return cli("plan", tmp_path / "scans", "--json")

    return run


def marked(samples):
    return "".join(f"{angle == 0.5}\t15\t{angle}\t{distance}\n" for angle, distance in samples)


FORMS = {
    "clean": CSV,
    "no header": ROWS,
    "gzip": gzip.compress(CSV.encode()),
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
}


@pytest.mark.parametrize("form", FORMS)
def test_an_rplidar_table_in_any_form(plan, form):
    (scan,) = plan(FORMS[form]).json
    assert (scan["points"], scan["tasks"]) == (174, ["L", "0"])
    assert scan["nearest"] == pytest.approx(
        {"range": 0.40025, "bearing": math.radians(29.5)}, abs=1e-4
    )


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
        (b"\xa5\x5a\x05\0\0\x40\x81", ["binary"]),
        (gzip.compress(CSV.encode())[:-40], ["damaged gzip"]),
        (CSV.replace("400.25", "n/a"), ["line 167", "'n/a'"]),
        (CSV.replace("330.5", "#VALUE!"), ["line 167", "#VALUE!"]),
        (CSV.replace("400.25", "1.400"), ["line 167", "thousands mark"]),
        (CSV.replace("Distance", "Range (m)"), ["line 1", "Range (m)", "millimetres"]),
        ("".join(f"{math.radians(a)},{d}\n" for a, d in SAMPLES), ["radians"]),
        ("".join(f"{a},{d / 1000}\n" for a, d in SAMPLES), ["not millimetres"]),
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
        ("rplidar/single_scan.csv", 1),
        ("rplidar/frame_grabber_dump.txt", 1),
    ],
)
def test_real_recordings(cli, data, name, scans):
    results = cli("plan", data / "scans" / name, "--json").json
    assert len(results) == scans
    assert all(result["points"] > 50 for result in results)


def test_scan_matching_on_the_freiburg_log(cli, data):
    (result,) = cli(
        "study", "odometry", data / "scans/carmen/freiburg-079-corrected.log.gz", "--json"
    ).json
    assert result["error in cm"]["p50"] <= 3
    assert result["error in degrees"]["p50"] <= 0.5
