"""What `rostopic echo` and `ros2 topic echo` print for a LaserScan topic."""

import itertools
import math

import numpy as np
import pytest
import yaml

from sidestep.scans import echo_csv, echo_text, read_scans

SECONDS, NANOSECONDS = 1_700_000_000, 250_000_000
LOST = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"


def message(beams=180, intensities=True):
    """A turn that starts behind the robot, with one obstacle 30 degrees to the left."""
    ranges = [2.0] * beams
    ranges[:5] = math.inf, math.nan, 0.0625, 13.0, -math.inf
    ranges[round(beams * 210 / 360)] = 0.5
    step = math.tau / beams
    return {
        "angle_min": -math.pi,
        "angle_max": math.pi - step,
        "angle_increment": step,
        "time_increment": 1e-05,
        "scan_time": 0.1,
        "range_min": 0.125,
        "range_max": 12.0,
        "ranges": ranges,
        "intensities": [1.0] * beams * intensities,
    }


def ros1_text(*scans):
    header = f"header: \n  seq: 7\n  stamp: \n    secs: {SECONDS}\n    nsecs: {NANOSECONDS}\n"
    bodies = ("".join(f"{name}: {value}\n" for name, value in scan.items()) for scan in scans)
    return "".join(f'{header}  frame_id: "laser"\n{body}---\n' for body in bodies)


def ros2_text(*scans, flow=False):
    header = {"stamp": {"sec": SECONDS, "nanosec": NANOSECONDS}, "frame_id": "laser"}
    style = {"sort_keys": False, "default_flow_style": flow, "width": math.inf}
    return "".join(yaml.dump({"header": header, **scan}, **style) + "---\n" for scan in scans)


def cells(scan):
    *numbers, ranges, intensities = scan.values()
    return ",".join(map(str, [*numbers, *ranges, *intensities]))


def ros1_csv(*scans):
    names = ["header.seq", "header.stamp", "header.frame_id"]
    for name, value in scans[0].items():
        names += [f"{name}{at}" for at in range(len(value))] if isinstance(value, list) else [name]
    stamp = SECONDS * 10**9 + NANOSECONDS
    rows = "".join(f"{stamp + 10**8},7,{stamp},laser,{cells(scan)}\n" for scan in scans)
    return "%time," + ",".join(f"field.{name}" for name in names) + "\n" + rows


def ros2_csv(*scans):
    return "".join(
        f"{SECONDS},{NANOSECONDS},laser,{cells(scan)}{'' if scan['intensities'] else ','}\n"
        for scan in scans
    )


TOOLS = {
    "ros1 text": ros1_text,
    "ros1 csv": ros1_csv,
    "ros1 csv without its header": lambda *scans: ros1_csv(*scans).partition("\n")[2],
    "ros2 text": ros2_text,
    "ros2 flow style": lambda *scans: ros2_text(*scans, flow=True),
    "ros2 without rules": lambda *scans: ros2_text(*scans).replace("---", ""),
    "ros2 csv": ros2_csv,
}
every_tool = pytest.mark.parametrize("echo", TOOLS.values(), ids=TOOLS)


def assert_are_the_scene(scans, count):
    nearest = pytest.approx({"range": 0.5, "bearing": math.radians(30)}, abs=1e-4)
    assert [scan["stamp"] for scan in scans] == pytest.approx([SECONDS + 0.25] * count, abs=1e-5)
    assert [scan["nearest"] for scan in scans] == [nearest] * count


@every_tool
@pytest.mark.parametrize("intensities", [True, False])
def test_scans_of_changing_length_keep_their_values(config, tmp_path, echo, intensities):
    sent = [message(beams, intensities) for beams in (180, 360, 90, 181)]
    (tmp_path / "echo").write_text(echo(*sent))
    for scan, record in zip(sent, read_scans(tmp_path / "echo", config), strict=True):
        angles = np.linspace(-math.pi, math.pi, len(scan["ranges"]), endpoint=False)
        ranges = [math.inf, math.nan, math.nan, math.nan, *scan["ranges"][4:]]
        np.testing.assert_allclose(np.frombuffer(record.angles, "f4"), angles, atol=1e-6)
        np.testing.assert_array_equal(np.frombuffer(record.ranges, "f4"), ranges)
        assert record.stamp == pytest.approx(SECONDS + 0.25, abs=1e-5)


def finite(scan):
    return scan | {"ranges": [2.0] * 5 + scan["ranges"][5:]}


SCAN = finite(message())


@every_tool
def test_a_hint_of_columns_cannot_bend_the_angles(plan, echo):
    outcome = plan(echo(SCAN), "--columns=" + "skip," * 11 + "ranges", "--direction=clockwise")
    assert_are_the_scene(outcome.json, 1)
    assert "had no effect" in outcome.err


@every_tool
def test_notices_and_joined_files_are_read(plan, echo):
    prompt = "pi@robot:~$ echo-command /scan\nWARNING: no messages received\n"
    assert_are_the_scene(plan(prompt + echo(SCAN) + LOST + echo(SCAN) + "^C").json, 2)


@every_tool
def test_an_echo_that_was_killed_keeps_its_whole_scans(plan, echo):
    whole, longer = echo(SCAN), echo(SCAN, SCAN)
    outcome = plan(longer[: len(whole) + 700])
    assert_are_the_scene(outcome.json, 1)
    assert outcome.status == 0 and "cut short" in outcome.err


@pytest.mark.parametrize("mark", ",. ")
def test_a_spreadsheet_may_group_the_digits_of_a_stamp(plan, mark):
    text = ros2_csv(finite(message())).replace(",", ";")
    for number in SECONDS, NANOSECONDS:
        text = text.replace(f"{number};", f"{number:,};".replace(",", mark))
    assert_are_the_scene(plan(text).json, 1)


def test_a_column_of_notes_is_not_taken_for_a_beam(plan):
    text = ros1_csv(finite(message(180, False)), finite(message(360, False)))
    scans = plan(text.replace("\n", ",0.3\n").replace(",0.3\n", ",note\n", 1)).json
    assert_are_the_scene(scans, 2)
    assert [scan["points"] for scan in scans] == [180, 360]


def test_a_copy_from_a_terminal_may_begin_in_the_middle_of_a_scan(plan):
    outcome = plan(ros2_text(SCAN, SCAN).split("\n", 30)[-1])
    assert_are_the_scene(outcome.json, 1)
    assert "middle of a scan" in outcome.err


@pytest.mark.parametrize("echo", [ros2_text, ros2_csv, TOOLS["ros2 flow style"]])
@pytest.mark.parametrize("beams", [129, 180, 258, 360])
def test_arrays_that_ros_2_cut_at_128_are_refused(plan, echo, beams):
    scan = message(beams)
    scan |= {name: [*scan[name][:128], "..."] for name in ("ranges", "intensities")}
    plan(echo(scan, scan)).assert_refused("--full-length")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ros1_text(SCAN | {"ranges": '"<array type: float32, length: 180>"'}), "--noarr"),
        (ros2_text(SCAN | {"ranges": "<sequence type: float, length: 180>"}), "--no-arr"),
        (ros2_csv(SCAN | {"ranges": ["<sequence type: float, length: 180>"]}), "--no-arr"),
        (ros1_csv(SCAN | {"ranges": [], "intensities": []}), "--noarr"),
        (f"{SCAN['ranges']}\n---\n", "whole topic"),
        (f"array('f', {SCAN['ranges']})\n---\n", "whole topic"),
        ("%time,field0,field1,field2\n1,2.0,2.0,2.0\n", "whole topic"),
        (ros1_text(SCAN).replace("range_min", "other"), "no range_min"),
        (ros2_text(SCAN).replace("- 0.5", "- half"), "'half'"),
        (ros2_text(SCAN)[:700], "middle of its ranges"),
        (ros1_csv(SCAN, SCAN).replace(",0.5,", ",", 1), "line 2"),
        (ros1_csv(SCAN, SCAN).replace("laser", "la\tser", 1), "line 2"),
        (ros2_csv(SCAN | {"angle_min": "n/a"}, SCAN), "line 1"),
        (ros1_csv(SCAN).replace("ranges2,", "ranges20,"), "in order"),
        (ros2_csv(SCAN | {"angle_max": 1.0}), "as text"),
        (ros1_csv(SCAN | {"angle_increment": 2.0}), "radians"),
    ],
    ids=lambda text: text[:14],
)
def test_an_echo_that_lacks_something_names_the_cure(plan, text, words):
    plan(text).assert_refused(words)


def test_a_table_that_only_mentions_a_scans_fields_is_still_a_table(plan):
    rows = "".join(f"{angle},1500\n" for angle in range(360))
    (scan,) = plan("# angle_increment: 1\n# ranges: mm\nangle,distance\n" + rows).json
    assert scan["points"] == 360


@pytest.mark.parametrize(("reader", "echo"), [(echo_text, ros2_text), (echo_csv, ros2_csv)])
def test_an_endless_echo_is_streamed(config, tmp_path, reader, echo):
    lines = enumerate(itertools.cycle(echo(SCAN).splitlines()))
    assert len(list(itertools.islice(reader.read(tmp_path, lines, config.log), 3))) == 3
