"""The bridge's parts, with no broker."""

import io
import json
import re
import sys

import pytest
from PIL import Image, ImageColor

import sidestep
from runtime.homes import ODD
from sidestep.actors.guidance.jobs import Queue
from sidestep.api.commands import Commands
from sidestep.common.poses import then
from sidestep.home.grid import FREE, UNKNOWN, Grid
from sidestep.protocol.jobs import Battery, Ending, Entry, Job, Status
from sidestep.runtime.mqtt import discovery, remote
from sidestep.runtime.mqtt.picture import MARGIN, SIDE, Picture
from sidestep.runtime.mqtt.state import State
from sidestep.runtime.mqtt.topics import Topics
from sidestep.viewing.snapshots import COLOURS


@pytest.fixture
def config():
    return sidestep.load_config(overrides={"regions.desk.centre": [1, 0], "goal.inputs": ["bell"]})


@pytest.mark.parametrize(
    ("subject", "payload", "words"),
    [
        ("command", "locate", "no command"),
        ("command", "{", "JSON"),
        ("command", '{"a":' * 10_000, "JSON"),
        ("command", '{"command": ["goto"]}', "no command"),
        ("command", '{"place": "desk"}', "no command"),
        ("command", "goto", "exactly one"),
        ("command", '{"command": "goto", "point": [NaN, 0]}', "finite"),
        ("command", '{"command": "goto", "place": "\\ud800"}', "no region"),
        ("command", '{"command": "goto", "plase": "desk"}', "'place'"),
        ("command", '{"command": "cancel", "number": 1}', "only an id"),
        ("command", '{"command": "start", "place": "desk"}', "nothing more"),
        ("command", '{"command": "round", "name": 5}', "no round"),
        ("command", '{"command": "round", "name": "\\ud800"}', "no round"),
        ("command", '{"command": "round", "name": "night"}', "no round"),
        ("segments", "[]", "between 1"),
        ("segments", '"desk"', "a list"),
        ("segments", '["desk", "attic"]', "attic"),
        ("place", "desk" + " " * remote.MOST_BYTES, "limit"),
        ("speed", "0.5", "between 10"),
        ("input/bell", "maybe", "ON or OFF"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_command_changes_nothing(config, subject, payload, words):
    queue = Queue(Job(point=(1.0, 1.0)), config.goal)
    (commands := Commands(lambda: config, queue.obey)).pause()
    before = queue.status
    with pytest.raises(sidestep.InputError, match=words):
        remote.obey(commands, subject, payload.encode())
    assert queue.status == before


@pytest.mark.parametrize(
    ("subject", "text"), [("place", "desk"), ("command", '{"command": "goto", "place": "desk"}')]
)
def test_a_command_may_come_from_a_file_that_notepad_saved(config, subject, text):
    queue = Queue(None)
    remote.obey(Commands(lambda: config, queue.obey), subject, f"{text}\r\n".encode("utf-8-sig"))
    assert [job.place for job in queue.orders.jobs] == ["desk"]


def test_a_stop_leaves_no_pause_to_hold_the_next_round(config):
    queue = Queue(Job(point=(1.0, 1.0)))
    for word in b"pause", b"stop":
        remote.obey(Commands(lambda: config, queue.obey), "command", word)
    assert not (queue.orders.jobs or queue.orders.is_paused or queue.orders.roams)


def test_names_stay_text_and_apart():
    names = [ODD, "a/b", "a+b", "a#b", "a b", "a_b", "A_b", "厨房", "卧室", "x" * 200]
    config = sidestep.load_config(overrides={"mqtt.name": ODD})
    own = discovery.components(config, names)
    message = json.loads(discovery.announcement(config, own, {}))
    buttons = {key: each for key, each in message["components"].items() if "round" in key}
    assert [json.loads(each["payload_press"])["name"] for each in buttons.values()] == names
    assert all(re.fullmatch(r"[a-z0-9_-]{1,64}", key) for key in buttons)
    assert message["device"]["name"] == ODD
    assert re.fullmatch(r"sidestep/[a-z0-9_-]+/state", Topics(ODD).of("state"))


GOING, DOCKING = (Entry(job, "running") for job in (Job(place="desk"), Job(task="dock")))
FAILED = Entry(Job(place="desk", id=1), "failed", Ending(1, "failed", "no_way", ""))
LOW, DOCK = Battery(0.1, is_low=True), (0.0, 0.0, 0.0)


@pytest.mark.parametrize(
    ("status", "activity"),
    [
        (Status(is_paused=True), "idle"),
        (Status((GOING,), is_docked=True), "cleaning"),
        (Status((GOING,), is_paused=True), "paused"),
        (Status((DOCKING,)), "returning"),
        (Status((GOING,), dock=DOCK, battery=LOW), "returning"),
        (Status(dock=DOCK, battery=LOW), "returning"),
        (Status((GOING,), dock=DOCK, is_docked=True, battery=LOW), "docked"),
        (Status((GOING,), battery=LOW), "error"),
        (Status((FAILED,)), "error"),
        (Status((FAILED,), is_docked=True), "docked"),
    ],
)
def test_what_the_vacuum_is_said_to_do(status, activity):
    (state := State([])).take(status)
    assert state.as_plain([], is_stopped=False)["state"] == activity


def test_the_picture_is_straight_and_has_the_robot_in_its_place(config):
    """The floor is 4 m by 2 m, in a larger grid that lies at a slant."""
    rows = [[UNKNOWN] * 100] * 10 + [[UNKNOWN] * 10 + [FREE] * 80 + [UNKNOWN] * 10] * 40
    cells = bytes(cell for row in [*rows, *rows[:10]] for cell in row)
    grid = Grid(cells, 100, 0.05, (3.0, -2.0, 0.4))
    png = Picture(config, grid).png(then(grid.origin, (1.5, 2.0, 0.0)), None)
    image, metre = Image.open(io.BytesIO(png)), SIDE / 4
    box = image.getchannel("A").getbbox()
    assert box == pytest.approx((MARGIN, MARGIN, MARGIN + SIDE, MARGIN + SIDE / 2), abs=10)
    behind_its_centre = MARGIN + metre - 10, MARGIN + metre / 2
    assert image.getpixel(behind_its_centre)[:3] == ImageColor.getrgb(COLOURS["chosen"])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["broker=me:hunter2@127.0.0.1:1"], "HOST:PORT"),
        (["broker=mqtt://127.0.0.1:1"], "HOST:PORT"),
        (["broker=127.0.0.1:70000"], "65535"),
        (["password=hunter2"], "password_file"),
        (["password_file=hunter2"], "mqtt.username"),
        (["username=me", "password_file=hunter2"], "mqtt.password_file"),
        (["ca_file=ca.pem"], "mqtt.tls"),
        (["tls=true", f"ca_file={__file__}"], "no certificate"),
    ],
)
def test_bad_settings_are_refused_without_the_password(cli, settings, words):
    pytest.importorskip("paho.mqtt")
    outcome = cli("run", *(f"--set=mqtt.{each}" for each in ["broker=127.0.0.1:1", *settings]))
    outcome.assert_refused(words)
    assert "hunter2" not in outcome.err


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "paho.mqtt.client", None)
    cli("run", "--set=mqtt.broker=127.0.0.1:1").assert_refused("sidestep[mqtt]")
