"""The live page's calls, as a script makes them."""

import base64
import contextlib
import io
import json
import math
import random
import socket

import psutil
import pytest
from PIL import Image

import sidestep
from sidestep.common.errors import InputError
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.home.grid import FREE, UNKNOWN, WALL, Grid
from sidestep.home.history import add_to_history, recording_name
from sidestep.home.places import read_places
from sidestep.runtime.address import by_number, qr_code
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.page.history import History
from sidestep.runtime.page.home import Home
from sidestep.viewing.server import LONGEST_BODY, Query
from sidestep.viewing.snapshots import stage
from sidestep.viewing.tiles import SIDE, Tiles
from viewing.browsing import running

VIEWS = "moment", "map", "places", "stage", "status", "rounds", "history", "recording"
CONTROLS = "stop", "release", "goal", "drive", "place", "delete", "save"
CONTROLS += "jobs", "pause", "resume", "cancel", "speed", "round", "start_round", "delete_round"


@pytest.fixture
def live(tmp_path):
    with running("--save-map", tmp_path / "home.yaml") as live:
        wait_until(lambda: "nowhere to go" in live.get()["reason"])
        yield live


@pytest.mark.realtime
def test_nothing_is_read_or_changed_without_the_token_or_from_another_site(live):
    assert live.address.hostname == "127.0.0.1"
    assert live.post("place", name="a secret room", centre=[1, 0])[0] == 200
    rebound = {"Host": "other.example", "Origin": "http://other.example"}
    for headers in [
        {},
        {"Origin": f"http://{live.address.netloc}"},
        {"Authorization": "Bearer é"},
        live.token | {"Origin": "http://127.0.0.1:1"},
        live.token | {"Origin": "null"},
        live.token | rebound,
    ]:
        for method, calls in ("GET", VIEWS), ("POST", CONTROLS):
            assert {live.ask(method, f"/{call}", **headers)[0] for call in calls} == {403}
    assert live.ask("GET", "/stop", **live.token)[0] == 404
    assert live.ask("OPTIONS", "/stop")[0] == 501
    page = live.ask("GET", "/")[1]
    assert live.address.fragment not in page and "secret" not in page
    assert not EmergencyStop().is_set()


@pytest.mark.realtime
def test_a_bad_request_is_refused_and_moves_nothing(live):
    late = live.get()["clock"] - 3
    for control, fields, words in [
        ("goal", {"point": [math.nan, 0]}, "point"),
        ("goal", {"point": [1e9, 0]}, "point"),
        ("goal", {"piont": [1, 0]}, "point"),
        ("goal", {"point": [1, 0], "task": "roam"}, "only one"),
        ("goal", {"point": [1, 0], "clock": late}, "out of date"),
        ("goal", {"place": "attic"}, "attic"),
        ("goal", {"mission": "reach("}, "mission"),
        ("drive", {"forward": 2}, "between -1 and 1"),
        ("drive", {"forward": "1"}, "number"),
        ("drive", {"forward": 1, "clock": late + 2}, "out of date"),
        ("place", {"name": "a"}, "centre"),
        ("place", {"name": "a\nb", "centre": [0, 0]}, "one line"),
        ("place", {"name": "\ud800", "centre": [0, 0]}, "printable"),
        ("delete", {"name": "attic"}, "attic"),
    ]:
        status, answer = live.post(control, **fields)
        assert status == 400 and words in answer
    for body in "{", "[]", "[" * LONGEST_BODY, "{}" + " " * LONGEST_BODY, b"\xff":
        assert live.ask("POST", "/goal", body, **live.token)[0] == 400
    assert "not valid JSON" in live.ask("POST", "/goal", "{place: hall}", **live.token)[1]
    for header in {"Content-Length": "9" * 30}, {"Transfer-Encoding": "chunked"}:
        assert live.ask("POST", "/goal", **live.token, **header)[0] == 400
    assert live.ask("GET", "/map?since=x", **live.token)[0] == 400
    assert live.get("places") == {} and live.end()["distance"] == 0


@pytest.mark.realtime
def test_stop_wins_over_another_phone_and_over_stalled_viewers(live):
    with contextlib.ExitStack() as stack:
        for _ in range(30):
            slow = socket.create_connection((live.address.hostname, live.address.port))
            stack.enter_context(slow).send(b"GET /moment HTT")
        wait_until(lambda: live.post("drive", forward=1) and live.get()["pose"][0] > 0.05)
        seen = live.get()["clock"]
        assert live.post("stop") == (200, "Stopped.")
    assert live.post("drive", forward=1)[0] == 400
    assert live.post("release", clock=seen) == (400, "someone has pressed STOP since")
    wait_until(lambda: "mergency stop" in live.get()["reason"])
    assert live.post("release")[0] == 200 and not EmergencyStop().is_set()


@pytest.mark.realtime
def test_a_restarted_page_and_planner_keep_the_goal_and_the_regions():
    with running() as live:
        rug = {"centre": [1.2, 0.0], "size": [0.6, 1.2], "keep_out": True}
        assert "only for this run" in live.post("place", name="rug", **rug)[1]
        assert live.post("goal", point=[-0.1, -0.9])[0] == 200
        wait_until(lambda: "rug" in live.get()["plan"] and live.get()["goal"])
        for child in psutil.Process(live.run.pid).children():
            if child.cmdline()[-1] in ("page", "planner"):
                child.kill()
                child.wait(PATIENCE)
        wait_until(lambda: "G !inside(rug)" in live.get()["plan"])
        wait_until(lambda: "rrived" in live.get()["reason"])
        assert (live.get()["goal"], list(live.get("places"))) == ([-0.1, -0.9], ["rug"])


def test_an_address_that_cannot_be_had(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cli("run", "--view", taken.getsockname()[1]).assert_refused("in use", "--view")
    cli("run", "--view", "127.0.0.1:web").assert_refused("HOST:PORT")
    monkeypatch.setenv("SIDESTEP_TOKEN", "short")
    cli("run", "--view").assert_refused("SIDESTEP_TOKEN")


def test_a_local_name_is_also_given_as_the_address_of_the_default_route(tmp_path, monkeypatch):
    (routes := tmp_path / "route").write_text("Iface Destination\nnone0 0011A8C0\nlo 00000000\n")
    monkeypatch.setattr("sidestep.runtime.address.ROUTES", routes)
    assert by_number("http://robot.local:8460/#abc") == "http://127.0.0.1:8460/#abc"
    assert by_number("http://10.0.0.2:8460/#abc") is None
    routes.write_text("Iface Destination\n")
    assert by_number("http://robot.local:8460/#abc") is None


def test_the_qr_code_fits_a_terminal():
    lines = qr_code(f"http://raspberrypi.local:8460/#{'f' * 32}").splitlines()
    assert 15 < len(lines) < 24 and {len(line) for line in lines} == {37}


def test_edits_keep_the_rest_of_the_places_file(tmp_path):
    places, home = tmp_path / "home.places.toml", str(tmp_path / "home.yaml")
    places.write_bytes("# Küche\r\n[regions.a]\r\ncentre = [1, 2]\r\n".encode("utf-16"))
    config = sidestep.load_config(overrides={"map.save": home, "regions.own.centre": [0, 0]})
    edits, name = Home(config, tmp_path), '<img src=x onerror="alert(1)">.]'
    edits.place({"name": "b", "centre": [3, 4], "size": [1, 1], "slow": True})
    edits.place({"name": "b", "rename": name, "radius": 0.5})
    for request, words in ({"name": "own"}, "settings"), ({"name": "a", "rename": name}, "already"):
        with pytest.raises(InputError, match=words):
            edits.place(request)
    assert "# Küche" in places.read_text("utf-16")
    saved = read_places(places)
    assert list(saved) == ["a", name] and saved[name] == edits.config.regions[name]
    assert (saved[name].radius, saved[name].size, saved[name].slow) == (0.5, None, True)
    edits.delete({"name": "a"})
    assert list(read_places(places)) == [name]


def test_a_large_map_is_sent_in_parts_and_then_as_changes():
    draw, tiles = random.Random(0), Tiles((0.0, 0.0, 0.0))
    cells = bytes(draw.choices([FREE, UNKNOWN, WALL], [20, 1, 1], k=1000 * 1000))
    tiles.take(Grid(cells, 1000, 0.05, (-10.0, -20.0, 0.0)))
    answer, pictures = {"is_whole": False, "version": 0}, {}
    while not answer["is_whole"]:
        answer = tiles.since(answer["version"])
        assert len(json.dumps(answer)) < 45_000
        pictures |= {(column, row): png for column, row, png in answer["tiles"]}
    assert answer["origin"] == [0, 0, 0]
    picture = Image.open(io.BytesIO(base64.b64decode(pictures[0, 0])))
    bottom = [picture.getpixel((x, SIDE - 1)) for x in range(SIDE)]
    assert bottom == [[UNKNOWN, FREE, WALL].index(cell) for cell in cells[400_200:][:SIDE]]

    # It grows downwards by ten rows, of which one cell has been seen.
    more = bytes([FREE]) + bytes([UNKNOWN]) * 9999
    tiles.take(Grid(more + cells, 1000, 0.05, (-10.0, -20.5, 0.0)))
    assert [tile[:2] for tile in tiles.since(answer["version"])["tiles"]] == [[-4, -7]]


def test_a_heading_is_saved_in_the_frame_of_the_map_and_null_takes_it_away(tmp_path):
    settings = {"map.save": str(tmp_path / "home.yaml"), "goal.origin": [0, 0, 3]}
    edits = Home(sidestep.load_config(overrides=settings), tmp_path)
    edits.place({"name": "desk", "centre": [1, 0], "heading": 1})
    edits.place({"name": "desk", "radius": 0.3})
    assert edits.config.regions["desk"].heading == pytest.approx(4 - math.tau, abs=0.001)
    assert stage(edits.config)["regions"][0]["heading"] % math.tau == pytest.approx(1, abs=0.001)
    edits.place({"name": "desk", "heading": None})
    assert read_places(tmp_path / "home.places.toml")["desk"].heading is None


def test_only_a_recording_that_the_history_names_can_be_downloaded(tmp_path):
    history = History(tmp_path / "home.history/jobs.jsonl")
    ending = {"id": 1, "task": "dock", "state": "failed", "cause": "no_dock", "reason": "gone"}
    kept, stray = (recording_name(tmp_path, job) for job in (1, 2))
    for name in kept, "../private.mcap":
        add_to_history(history.path, ending | {"recording": name})
    for name in kept, stray, "../private.mcap":
        (history.path.parent / name).write_text(name)
    assert history.recording(Query(None, kept)) == kept.encode()
    for name in None, "", stray, "../private.mcap", "jobs.jsonl":
        with pytest.raises(InputError, match="no recording"):
            history.recording(Query(None, name))
