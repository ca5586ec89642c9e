"""An owner's first two days, at a phone's size, in Chromium and in WebKit."""

import math
from datetime import datetime

import pytest

from sidestep.home.rounds import Round, read_rounds
from sidestep.protocol.jobs import Job
from viewing.browsers import chromium, webkit
from viewing.browsing import MARKUP, running
from viewing.clocks import SetClock
from viewing.user import PHONE, User

pytestmark = pytest.mark.realtime

# Two small rooms. The robot begins on its dock, with its nose to it.
FLAT = """
dock = [0, 0, 3.141593]
starts.dock = [0, 0, 3.141593]
[[wall]]
closed = true
points = [[-0.29, -1.0], [3.9, -1.0], [3.9, 1.8], [-0.29, 1.8]]
[[box]]
centre = [-0.225, 0]
size = [0.13, 0.3]
[[box]]
centre = [2.1, -0.65]
size = [0.1, 0.7]
[[box]]
centre = [2.1, 1.2]
size = [0.1, 1.2]
[[box]]
centre = [3.7, 1.5]
size = [0.4, 0.6]
"""
SHUT_DOOR = "[[box]]\ncentre = [2.1, 0.15]\nsize = [0.1, 0.9]\n"
SETTINGS = "robot.max_speed=0.45", "robot.max_turn_rate=2", "lidar.rate=10", "sim.battery=300"
BRISK = *(f"--set={each}" for each in SETTINGS), "--set=sim.charge=0.5", SetClock.OPTION
STUDY, ROUND = 'Tom\'s "den" #1 + 2/3', "<i>Morning</i> 'a/b' #+"
THURSDAY, FRIDAY = 7, 8
# This keeps what would be downloaded, since the two browsers put files in different places.
CATCH_DOWNLOAD = """
URL.createObjectURL = (blob) =>
  blob.arrayBuffer().then((bytes) => window.file = [...new Uint8Array(bytes)]);
HTMLAnchorElement.prototype.click = function () { window.fileName = this.download; };
"""


def january(day, *time):
    return datetime(2027, 1, day, *time)


def at(x, y):
    """A point of the flat, on a map that begins where the robot did."""
    return -x, -y


@pytest.fixture(params=["chromium", "webkit"])
def phone(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("browser")
    with chromium() if request.param == "chromium" else webkit(folder) as browser:
        yield browser


def test_the_first_two_days(phone, cli, tmp_path, monkeypatch):
    clock = SetClock(tmp_path, monkeypatch, january(THURSDAY, 19, 0))
    (world := tmp_path / "flat.toml").write_text(FLAT)
    options = "--world", world, "--map", tmp_path / "home.yaml", *BRISK
    with running(*options) as live:
        user = User(phone, live.address.geturl(), PHONE)
        teach_the_dock_and_explore(user)
        name_and_split_the_rooms(user)
        build_and_schedule_a_round(user)
        start_it_pause_it_and_call_the_robot_home(user, live)
        assert live.end()["collisions"] == 0
    weekdays = "mon", "tue", "wed", "thu", "fri"
    assert read_rounds(tmp_path / "home.rounds.toml") == {
        ROUND: Round(ROUND, (Job(STUDY), Job(MARKUP)), False, ("08:00",), weekdays)
    }

    world.write_text(FLAT + SHUT_DOOR)
    clock.set(january(FRIDAY, 7, 59, 30))
    with running(*options, "--set=goal.patience=10", "--set=map.start=[0,0,0]") as live:
        user = User(phone, live.address.geturl(), PHONE)
        user.sees(f"Next: {ROUND}, today at 08:00")
        user.sees("Charging")
        assert live.get("status")["docked"]
        assert live.post("resume")[0] == 200  # So the supervisor has read the clock by now.
        assert live.get("status")["jobs"] == []
        clock.set(january(FRIDAY, 8, 0, 30))
        user.sees(f"Arrived at {MARKUP}")
        user.sees(f"Next: {ROUND}, Mon at 08:00")
        (recording := tmp_path / "failure.mcap").write_bytes(read_why_a_stop_was_skipped(user))
    assert cli("report", recording).status == 0


def teach_the_dock_and_explore(user):
    user.sees("Tap Home to have it learn this dock")
    assert 50 <= int(user.text("charge").removesuffix("%")) <= 100
    user.tap("Home")
    user.assert_sound("teach")
    user.tap("Yes, remember this dock")
    user.sees("Tap Explore")
    user.tap("Explore")
    user.sees("m² mapped")
    user.assert_sound("explore")
    user.sees("Explored the home")
    user.sees_region("room2")


def name_and_split_the_rooms(user):
    def rename(point, name):
        user.drag(point)
        user.type(name)
        user.save()
        user.sees_region(name)

    user.tap("Edit")
    rename(at(3.0, -0.5), STUDY)
    rename(at(1.0, -0.6), "Living room")
    user.drag(at(1.0, -0.6))
    user.assert_sound("room")
    user.tap("Split")
    user.drag(at(0.3, 0.7), at(1.0, 0.7), at(1.7, 0.7))
    user.wait_for(lambda: len(user.regions()) == 3 and user.finds("Place"))
    rename(at(0.9, 1.3), MARKUP)
    assert user.regions().keys() == {STUDY, "Living room", MARKUP}


def build_and_schedule_a_round(user):
    user.tap("Rounds", "New round")
    user.type(ROUND, "round-name")
    user.drag(at(0.9, 1.3))
    user.tap("Living room", STUDY, "Remove: Living room", f"Earlier: {STUDY}")
    user.tap("Add a time", "Sat", "Sun")
    user.assert_sound("round")
    user.save()
    listed = [[ROUND, f"{STUDY} → {MARKUP}", "Weekdays at 08:00"]]
    user.wait_for(lambda: user.rows("rounds") == listed)
    user.sees("Thu 19:00", "about-rounds")
    assert user.browser.find_elements("css selector", "i:not(.dot)") == []


def start_it_pause_it_and_call_the_robot_home(user, live):
    live.post("stop")  # Or a slow browser could find the round over before it has paused it.
    user.tap(f"Start {ROUND}")
    user.sees("Stopped")
    user.assert_sound("stopped")
    user.wait_for(lambda: user.finds("Living room"))
    live.post("speed", speed=0.1)
    user.tap("Release", "Yes, release it")
    user.sees(f"{ROUND}: stop 1 of 2")
    user.tap("Pause")
    user.sees("Paused")
    user.assert_sound("paused")
    assert [job["state"] for job in live.get("status")["jobs"][-2:]] == ["paused", "queued"]
    live.post("speed", speed=1)
    user.tap("Home")
    user.sees(f"Next: {ROUND}, tomorrow at 08:00")
    user.sees("Charging")
    assert math.dist(live.get()["pose"][:2], (0, 0)) < 0.05


def read_why_a_stop_was_skipped(user):
    """Gives the recording of it."""
    assert "unread" in user.finds("History").get_attribute("class")
    user.tap("History")
    user.wait_for(lambda: user.rows("history")[0][0] == f"Arrived at {MARKUP}")
    _, skipped, *yesterday = user.rows("history")
    assert skipped[:2] == [f"Skipped {STUDY}", "No way was open. A door may be shut."]
    assert skipped[2].startswith(ROUND) and yesterday[-1][0] == "Learnt its dock"
    assert len(user.browser.find_elements("css selector", "#history h2")) == 2
    assert "unread" not in user.finds("History").get_attribute("class")
    assert "fails at" not in user.run("return document.body.innerText")
    user.tap(f"Skipped {STUDY}")
    user.sees("fails at", "history")
    user.run(CATCH_DOWNLOAD)
    user.tap("Download its last minute")
    user.assert_sound("history")
    file = user.wait_for(lambda: user.run("return window.file"))
    assert user.run("return fileName").endswith(".mcap")
    return bytes(file)
