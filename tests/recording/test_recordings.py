"""Recording, replaying and drawing lock-step runs."""

import base64
import copy
import gzip
import json
import math
import platform
import random
import shutil

import msgpack
import numpy as np
import pytest
from mcap.reader import make_reader
from PIL import Image

from conftest import ROOT
from sidestep import load_config
from sidestep.api.config import restore_config
from sidestep.common.poses import then
from sidestep.protocol.messages import Cloud
from sidestep.protocol.wire import Frame, decode, encode
from sidestep.recording import layout, packing, reader, slimming
from sidestep.recording.layout import is_hollow
from sidestep.recording.lockstep import LockstepRecorder
from sidestep.recording.reader import Recording
from sidestep.recording.writer import Writer
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.rescan import whole_frames
from sidestep.simulation.rooms import generate_room
from sidestep.viewing import report
from sidestep.viewing.canvas import font

FIRST_FORMAT = ROOT / "tests/fixtures/format-1.mcap"


@pytest.fixture
def record(cli, tmp_path):
    def run(*options, name="run.mcap", seconds=6):
        outcome = cli("sim", "--duration", seconds, "--record", tmp_path / name, "--json", *options)
        assert outcome.json
        return tmp_path / name

    return run


def bodies(path, topic):
    with path.open("rb") as file:
        messages = make_reader(file, validate_crcs=True).iter_messages([topic])
        return [
            json.loads(message.data) if schema else msgpack.unpackb(message.data)["body"]
            for schema, _, message in messages
        ]


def scans_in(path):
    return [frame.message for _, frame in whole_frames(Recording(path)) if frame.topic == "scan"]


def rewritten(source, path, change, saves=1):
    """A copy whose entries have been through `change`."""
    recording = Recording(source)
    writer = Writer(path, restore_config(recording.settings()))
    for number, entry in enumerate(change(list(recording.entries()))):
        writer.write(entry)
        if number % saves == 0:
            writer.save()
    writer.close()
    return path


def test_a_seed_fixes_the_recording(record):
    one, again, other = (record("--seed", s, name=f"{n}.mcap") for n, s in enumerate([4, 4, 5]))
    assert one.read_bytes() == again.read_bytes()
    commands = bodies(one, "/sidestep/command")
    assert len(commands) == 33 and commands != bodies(other, "/sidestep/command")


def test_scans_and_poses_are_also_in_foxgloves_schemas(record):
    path = record()
    with path.open("rb") as file:
        schemas = make_reader(file).get_summary().schemas.values()
    assert {(schema.name, schema.encoding) for schema in schemas} == {
        (f"foxglove.{name}", "jsonschema")
        for name in ("PointCloud", "PoseInFrame", "FrameTransform")
    }
    cloud, pose = (bodies(path, topic)[-1] for topic in ("/points", "/pose"))
    *_, scan = scans_in(path)
    shown = np.frombuffer(base64.b64decode(cloud["data"]), "f").reshape(-1, 3)
    gaps = np.linalg.norm(shown[:, None, :2] - np.array(scan.points()), axis=2)
    # Each shown point is a real one, rounded, and each real one is near a shown one.
    assert gaps.min(1).max() < 0.023 and gaps.min(0).max() < 0.07 and not shown[:, 2].any()
    place, turn = pose["pose"]["position"], pose["pose"]["orientation"]
    shown = place["x"], place["y"], 2 * math.atan2(turn["z"], turn["w"])
    assert shown == pytest.approx(scan.pose)


def test_tracks_are_stored_made_again_drawn_and_shown_to_foxglove(record):
    path = record("hall")
    scans, stored = scans_in(path), bodies(path, "/sidestep/scan")
    tracks = scans[-1].tracks()
    assert len(tracks) >= 2 and len(stored) == len(scans)
    with path.open("rb") as file:
        *_, (_, _, last) = make_reader(file).iter_messages(["/sidestep/scan"])
    assert is_hollow(last.data) and scans[-1].tracked in last.data
    rows = np.frombuffer(base64.b64decode(bodies(path, "/tracks")[-1]["data"]), "f").reshape(-1, 7)
    assert rows.tolist() == [[it.x, it.y, 0, it.vx, it.vy, it.radius, it.id] for it in tracks]

    snapshot = report.compile_report(Recording(path))["snapshots"][-1]
    discs = [it for it in snapshot["shapes"] if (it["role"], it["kind"]) == ("moving", "area")]
    assert [disc["name"] for disc in discs] == [str(track.id) for track in tracks]
    centre = np.reshape(discs[0]["points"], (-1, 2)).mean(0) / 1000
    assert centre == pytest.approx(then(scans[-1].pose, (*tracks[0][1:3], 0.0))[:2], abs=0.002)


@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--set=planner=reflex", "--config=paper"),
        ("traps", "--set=planner=window"),
        ("hall", "--set=shield.level=passive", "--goal=2,1"),
        ("office", "--config=office", "--start=G2"),
    ],
    ids=" ".join,
)
def test_a_replay_is_identical_and_can_be_drawn(cli, record, options):
    path = record(*options, seconds=4)
    outcome = cli("replay", path, "--json")
    assert (outcome.status, outcome.json[0]["identical"]) == (0, True)
    assert outcome.json[0]["commands"] == len(bodies(path, "/sidestep/command")) > 15
    assert all(
        snapshot["shapes"] for snapshot in report.compile_report(Recording(path))["snapshots"]
    )


def test_each_robot_of_a_team_has_its_own_recording(cli, record):
    path = record("office", "--config=office", seconds=1)
    missions = {Recording(path.with_stem(f"run-{n}")).settings()["mission"] for n in range(1, 5)}
    assert len(missions) == 4


def test_a_replay_with_another_setting_shows_what_it_would_have_done(cli, record):
    path = record()
    outcome = cli("replay", path, "--set=robot.max_speed=0.1", "--json")
    first = outcome.json[0]["first"]
    assert (outcome.status, first["number"]) == (1, 0)
    assert (first["recorded"]["v"], first["replayed"]["v"]) == pytest.approx((0.15, 0.1))
    assert "v 0.1," in cli("replay", path, "--set=robot.max_speed=0.1").out
    # This one is the planner's alone, so its change must reach the executor.
    assert cli("replay", path, "--set=planner=window", "--json").json[0]["moved"] > 10
    assert cli("replay", path, "--set=servo.neutral=[1400,1400]").status == 0
    assert cli("replay", path, "--config=alphabot").status == 0
    cli("replay", path, "--set=robot.sped=1").assert_refused("robot.sped")


def test_a_replay_with_another_preset_keeps_the_goals_heading(cli, record):
    path = record("--goal=0.1,0", "--heading=1")
    assert cli("replay", path, "--config=alphabot").status == 0


def test_a_replay_finds_the_one_command_that_was_changed(cli, record, tmp_path):
    def change(entries):
        for step, frames in entries:
            for at, (key, data) in enumerate(frames):
                if key == ("command", 0, 20) and step.process == "executor":
                    frame = msgpack.unpackb(data)
                    frame["body"]["ttl"] = math.nextafter(frame["body"]["ttl"], 1)
                    frames[at] = key, msgpack.packb(frame)
        return entries

    outcome = cli("replay", rewritten(record(), tmp_path / "changed.mcap", change), "--json")
    (result,) = outcome.json
    assert (outcome.status, result["changed"], result["first"]["number"]) == (1, 1, 20)


@pytest.mark.parametrize("lost", [[9], range(9, 99)], ids=["one", "all the rest"])
def test_a_recording_that_lost_steps_is_not_called_identical(cli, record, tmp_path, lost):
    def lose(entries):
        return [
            entry
            for entry in entries
            if entry[0].process != "planner" or entry[0].index not in lost
        ]

    outcome = cli("replay", rewritten(record(), tmp_path / "gap.mcap", lose))
    assert outcome.status == 1 and "lacks steps of the planner" in outcome.out


@pytest.mark.parametrize("tail", [b"", bytes(5000), random.Random(0).randbytes(5000)], ids=len)
def test_a_recording_cut_off_anywhere_opens_up_to_there(cli, record, tmp_path, tail):
    whole = rewritten(record(seconds=3), tmp_path / "whole.mcap", list, saves=12).read_bytes()
    counts = []
    for length in sorted(random.Random(1).sample(range(len(whole) // 4, len(whole)), 8)):
        (tmp_path / "cut.mcap").write_bytes(whole[:length] + tail)
        outcome = cli("replay", tmp_path / "cut.mcap", "--json")
        assert outcome.status == 0 and "cut off" in outcome.err
        counts.append(outcome.json[0]["commands"])
        assert counts[-1] >= 16 * length / len(whole) - 4
    assert counts == sorted(counts)
    holed = whole[: len(whole) // 4] + bytes(99) + whole[len(whole) // 4 + 99 : -999] + tail
    (tmp_path / "cut.mcap").write_bytes(holed)
    cli("replay", tmp_path / "cut.mcap").assert_refused("damaged")


def test_damage_within_a_recording_is_never_passed_over(cli, record, tmp_path):
    whole, draw = record(seconds=2).read_bytes(), random.Random(2)
    statuses = set()
    for at in [*draw.sample(range(len(whole)), 20), *range(8, 40), *range(-400, -8, 13)]:
        damaged = bytearray(whole)
        damaged[at] ^= 0x55
        (tmp_path / "damaged.mcap").write_bytes(damaged)
        outcome = cli("replay", tmp_path / "damaged.mcap", "--json")
        assert outcome.status == 2 or outcome.json[0]["commands"] == 11
        statuses.add(outcome.status)
    assert statuses == {0, 2}


def test_files_that_are_no_recording_of_ours(cli, tmp_path, record, monkeypatch):
    for content, words in [
        (b"", "no recording"),
        (gzip.compress(b"text"), "no recording"),
        (layout.MAGIC, "cut off"),
    ]:
        (tmp_path / "file").write_bytes(content)
        cli("replay", tmp_path / "file").assert_refused(words)
    cli("report", tmp_path / "absent").assert_refused("check the path")
    path = record(seconds=1)
    monkeypatch.setattr(reader, "READABLE", ["1"])
    cli("replay", path).assert_refused("upgrade")


def test_recording_loses_no_earlier_file(cli, record, tmp_path):
    earlier = record(seconds=1).read_bytes()
    assert record(seconds=2).read_bytes() != earlier == (tmp_path / "run.1.mcap").read_bytes()
    (tmp_path / "notes").write_text("mine")
    cli("sim", "--record", tmp_path / "notes").assert_refused("no recording")
    cli("sim", "--record", tmp_path / "no/such.mcap").assert_refused("cannot record")
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_full_disk_stops_the_recording_and_not_the_simulation(cli):
    outcome = cli("sim", "--duration", 2, "--record", "/dev/full", "--json")
    assert (outcome.status, outcome.json[0]["scans"]) == (0, 11)
    assert "No space left" in outcome.err


def test_a_recording_of_the_first_format_opens_whole(cli, tmp_path):
    """It is a real-time run, in which the lidar was killed and a goal was clicked."""
    recording = Recording(shutil.copy(FIRST_FORMAT, tmp_path / "old.mcap"))
    assert restore_config(recording.settings()).sim.beams == 60
    topics = [frame.topic for _, frame in recording.frames()]
    assert {"sweep", "checkpoint", "evidence", "goal", "health", "wheels"} < set(topics)
    (result,) = cli("replay", recording.path, "--json").json
    assert (result["commands"], result["gap"]) == (topics.count("command"), None)
    assert len(report.compile_report(recording)["snapshots"]) == topics.count("scan") > 10


def test_a_recording_of_the_second_format_opens_whole(cli):
    """It is a real-time run, in which the lidar was killed."""
    path = ROOT / "tests/fixtures/format-2.mcap"
    topics = [frame.topic for _, frame in whole_frames(Recording(path))]
    (result,) = cli("replay", path, "--json").json
    assert (result["commands"], result["gap"]) == (topics.count("command"), None)
    assert "checkpoint" in topics and topics.count("sweep") == topics.count("scan") > 10
    assert all(len(scan.points()) > 40 for scan in scans_in(path))


def test_sweeps_and_scans_come_back_to_the_bit_from_under_60_mb_an_hour(config, tmp_path):
    path, seconds, sent = tmp_path / "run.mcap", 20, []
    writer = Writer(path, config)
    recorder = LockstepRecorder(writer)

    def record(now, messages):
        recorder(now, messages)
        sent.extend(copy.copy(messages[topic]) for topic in ("sweep", "scan"))
        if len(sent) % 8 == 0:  # As often as in real time.
            writer.save()

    list(run_lockstep(config, generate_room(0).simulator(config, 0), seconds, 0, record))
    writer.close()
    frames = [frame for _, frame in whole_frames(Recording(path))]
    assert [frame.message for frame in frames if frame.topic in ("sweep", "scan")] == sent
    assert path.stat().st_size * 3600 / seconds < 60e6


def test_a_scan_that_no_step_of_the_lidar_made_is_stored_whole(record, tmp_path):
    def without_lidar(entries):
        return [
            (step, [(key, encode(whole[key]) if key in whole else data) for key, data in frames])
            for step, frames in entries
            if step.process != "lidar"
        ]

    source = record(seconds=2)
    frames = (frame for _, frame in whole_frames(Recording(source)))
    whole = {frame[:3]: frame for frame in frames if isinstance(frame.message, Cloud)}
    assert scans_in(rewritten(source, tmp_path / "remote.mcap", without_lidar)) == scans_in(source)


@pytest.mark.parametrize("step", packing.STEPS.values())
def test_any_floats_are_packed_without_loss(step):
    draw = np.random.default_rng(0)
    odd = np.array([0.0, -0.0, np.nan, np.inf, -np.inf, 1e-45, 3e38, -3e38], "f")
    counted = ((4000 + draw.integers(-9, 9, 1000).cumsum()) * step).astype("f")
    for values in odd[:0], odd, draw.integers(0, 2**32, 999, "u4"), counted, np.r_[counted, odd]:
        assert packing.unpack(packing.pack(values.tobytes(), step)) == values.tobytes()
    assert len(packing.pack(counted.tobytes(), step)) < len(counted)


def test_the_evidence_is_the_path_and_the_partitions_of_the_plan(record):
    path = record("cul-de-sac", "--set=tasks.explore=false", seconds=7)
    snapshot = report.compile_report(Recording(path))["snapshots"][-1]
    assert snapshot["plan"].startswith("Plan LSL0") or snapshot["plan"].startswith("Plan RSR0")
    assert snapshot["path"] in [(0, 1, 3, 9, 11), (0, 2, 4, 10, 12)]
    assert all("safe" in snapshot["labels"][state] for state in snapshot["path"])
    assert "horizon" in snapshot["labels"][snapshot["path"][-1]]
    areas = [(each["name"], each["role"]) for each in snapshot["shapes"] if each["kind"] == "area"]
    assert {("PL", "shut"), ("PR", "shut"), ("P+", "shut"), ("P-", "open")} <= set(areas)


def test_the_windows_evidence_is_its_candidates():
    config, steps = load_config("alphabot", {"planner": "window"}), []
    simulator = load_world("cul-de-sac").simulator(config, 0)
    list(run_lockstep(config, simulator, 20, 0, lambda _, messages: steps.append(messages)))
    counts = [[len(shape.points) // 8 for shape in step["evidence"].shapes[:2]] for step in steps]
    rejections = [step["intent"].notes.rejected["collision"] for step in steps]
    assert counts == [[400 - rejected, rejected] for rejected in rejections] and any(rejections)

    whole = steps[-1]["evidence"]
    stored = slimming.coarse_evidence(encode(Frame("evidence", 0, 0, 0.0, (), whole)))
    thinned = decode(stored, ["evidence"]).message
    assert thinned.shapes[2:] == whole.shapes[2:]
    kept, tried = (np.frombuffer(each.shapes[0].points, "c8") for each in (thinned, whole))
    assert len(kept) < len(tried) and abs(kept[:, None] - tried).min(0).max() < 0.035


def test_plan_reads_our_own_recordings(cli, record):
    path = record(seconds=2)
    points = [len(scan.points()) for scan in scans_in(path)]
    assert [scan["points"] for scan in cli("plan", path, "--json").json] == points


def test_a_long_recording_is_thinned_evenly(record, monkeypatch):
    monkeypatch.setattr(report, "MOST_SNAPSHOTS", 10)
    told = report.compile_report(Recording(record()))
    scans = [round(snapshot["time"] * 5.5) for snapshot in told["snapshots"]]
    assert scans == list(range(0, 33, 4)) and "One scan in 4" in told["summary"]


def test_pictures(cli, record, tmp_path):
    path = record(seconds=2)
    for name, frames in ("run.png", 1), ("run.GIF", 11):
        assert cli("report", path, "-o", tmp_path / name).status == 0
        with Image.open(tmp_path / name) as image:
            assert (image.size, image.n_frames) == ((900, 440), frames)
            assert len(image.convert("RGB").getcolors(100_000)) > 20
    cli("report", path, "-o", tmp_path / "run.pdf").assert_refused(".png")
    cli("report", path, "-o", tmp_path / "no/run.png").assert_refused("cannot write")


@pytest.mark.skipif(font(10).getname()[0] != "DejaVu Sans", reason="needs the font DejaVu Sans")
def test_a_picture_tells_letters_with_accents_apart(cli, record, tmp_path):
    pictures = []
    for name in "Küche", "Köche":
        path = record(f'--set=regions={{"{name}" = {{centre = [0.5, 0]}}}}', seconds=1)
        assert cli("report", path, "-o", tmp_path / "run.png").status == 0
        pictures.append((tmp_path / "run.png").read_bytes())
    assert pictures[0] != pictures[1]


def test_a_replay_shows_where_a_corrected_release_parts_from_the_first(cli):
    """A goal was clicked in mid-mission and then cleared, and the first release began again."""
    path = ROOT / "tests/fixtures/mission-resumed-1.mcap"
    outcome = cli("replay", path)
    assert outcome.status == 1 and "Another release made it: Sidestep 0.1.0" in outcome.out
    assert "recorded" in outcome.out and "cannot be replayed" not in outcome.out
    if platform.machine() == "x86_64":  # As it was made on. Another processor may round otherwise.
        first = cli("replay", path, "--json").json[0]["first"]
        assert "heading for A" in first["recorded"]["reason"]
        assert "heading for B" in first["replayed"]["reason"]
    assert cli("plan", path).status == 0


def test_a_picture_of_a_moment_has_room_for_the_way_ahead(cli, tmp_path):
    cli("sim", "hall", "--goal", "6,0", "--duration", 1, "--record", path := tmp_path / "a.mcap")
    assert report.compile_report(Recording(path))["bounds"][2] > 5.8


def test_a_picture_of_a_moment_shows_nothing_that_came_later(cli, record, tmp_path):
    pictures = []
    for seconds in 2, 6:
        out = tmp_path / f"{seconds}.png"
        assert cli("report", record(seconds=seconds), "-o", out, "--at", "1").status == 0
        pictures.append(out.read_bytes())
    assert pictures[0] == pictures[1]
