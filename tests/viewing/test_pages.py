"""The live page, in headless Chromium."""

import cmath
import io
import json
import math
import time
import tomllib
import urllib.request

import pytest
from PIL import Image, ImageDraw
from selenium import webdriver

from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.saving import save_grid
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.simulation.ros_map import read_map
from viewing.browsing import MARKUP, running
from viewing.user import DESKTOP, PHONE, User

pytestmark = pytest.mark.realtime

# A room, with a store behind a partition that cannot be seen into from the start.
FLAT = """
starts.door = [0, 0, 0]
[[wall]]
closed = true
points = [[-0.8, -1.2], [2.6, -1.2], [2.6, 2.4], [0.4, 2.4], [0.4, 1.3], [-0.8, 1.3]]
[[box]]
centre = [1.0, 1.3]
size = [1.2, 0.08]
[[box]]
centre = [-0.6, -0.95]
size = [0.4, 0.5]
"""
BRISK = "--set=robot.max_speed=0.45", "--set=lidar.rate=10", "--set=robot.max_turn_rate=2.5"


def errand(live, words):
    """The places that it passes, until it says so."""
    track, deadline = [], time.monotonic() + PATIENCE
    while words not in (moment := live.get(f"moment?since={live.get()['clock']}"))["reason"]:
        assert time.monotonic() < deadline, moment["reason"]
        track.append(moment["pose"][:2])
    return track


def test_places_a_keep_out_area_the_hand_and_stop(browser, cli, tmp_path):
    (world := tmp_path / "flat.toml").write_text(FLAT)
    home, recording = tmp_path / "home.yaml", tmp_path / "run.mcap"
    with running("--world", world, "--map", home, "--record", recording, *BRISK) as live:
        assert "no map" in live.notes[0]
        user = User(browser, live.address.geturl(), DESKTOP)
        user.tap("Explore")
        assert max(y for _, y in errand(live, "Explored the floor")) > 0.8
        user.sees_region("room1")

        user.tap("Edit")
        for place, point in (MARKUP, (0.0, 0.8)), ("kitchen", (2.0, 0.7)):
            user.tap("Place")
            user.drag(point)
            user.tap("Face right")
            user.type(place)
            user.save()
            user.sees_region(place)
        user.drag((2.0, 0.7), (2.0, 0.3), (2.0, 0.0))
        wait_until(lambda: math.dist(live.get("places")["kitchen"]["centre"], (2, 0)) < 0.05)
        user.drag((0.0, 0.8))
        user.tap("Face any way")
        user.save()
        assert "heading" not in live.get("places")[MARKUP]
        user.tap("Keep out")
        user.drag((0.7, -1.2), (1.0, 0.0), (1.3, 0.35))
        user.sees_region("keep-out 1")
        user.tap("Map")
        user.drag((2.0, 0.0))
        assert user.finds("Face right") and not user.finds("Face any way")
        user.tap("Close", "kitchen")
        track = errand(live, "Arrived at kitchen")
        assert min(y for x, y in track if 0.7 < x < 1.3) > 0.35
        user.sees("Arrived at kitchen")
        x, y, heading = live.get()["pose"]
        assert math.dist((x, y), (2, 0)) < 0.25 and abs(heading) < 0.1

        user.hold_forwards()
        user.sees("Something is in its way")
        user.let_go()
        user.sees("Ready")
        user.tap("STOP")
        user.sees("Stopped")
        assert EmergencyStop().is_set() and not user.finds("Home")
        user.tap("Release", "Yes, release it")
        user.sees("Ready")
        user.tap("More", "Save map")
        user.sees("Saved the map home.yaml.")
        user.assert_sound("evening")
        places, summary = live.get("places"), live.end()
        assert (summary["collisions"], summary["restarts"]) == (0, 0)
        user.sees("Out of touch")
        user.tap("STOP")
        user.sees("NOT STOPPED", "headline")

    assert tomllib.loads(home.with_suffix(".places.toml").read_text())["regions"] == places
    # The alcove's opening is half its width, so it may or may not count as a second room.
    assert places.keys() - {"room2"} == {MARKUP, "kitchen", "keep-out 1", "room1"}
    assert (cli("replay", recording).status, cli("report", recording).status) == (0, 0)
    user = User(browser, recording.with_suffix(".html").as_uri(), DESKTOP)
    user.sees_region(MARKUP)
    user.assert_sound("evening-report")


def test_it_pans_and_pinches_and_the_robot_stops_when_the_page_goes(browser, tmp_path):
    with running("--save-map", tmp_path / "home.yaml") as live:
        user, camera = User(browser, live.address.geturl(), PHONE), "return modules.camera.camera"
        user.sees_map()
        user.drag((0.0, 0.0), (0.5, 0.0))  # From now on the view holds still, as the map grows.
        before = user.run(camera)
        user.drag((0.0, 0.0), (-0.5, 0.0), (-1.0, 0.0))
        assert user.run(camera)["x"] == pytest.approx(before["x"] + 1, abs=0.05)
        for what, gap in enumerate((40, 80, 80)):
            user.touch(what, (200 - gap, 300), (200 + gap, 300))
        assert user.run(camera)["span"] == pytest.approx(before["span"] / 2)
        user.tap("Show the whole home")
        assert user.run(camera)["span"] > 0.9 * before["span"]
        user.drag((1.0, 0.5))
        assert user.finds("Go now") and not live.get("status")["jobs"]

        user.tap("More", "Drive by hand")
        user.hold_forwards()
        user.sees("Driven by hand")
        user.run("dispatchEvent(new Event('visibilitychange'))")
        user.sees("Ready")
        user.let_go()
        user.hold_forwards()
        user.sees("Driven by hand")
        browser.get("about:blank")
        errand(live, "Waiting")

        User(browser, live.address._replace(fragment="").geturl(), PHONE).sees("whole address")


def test_it_has_a_dark_theme_a_speed_and_a_place_on_a_home_screen(browser):
    def is_dark():
        corner = Image.open(io.BytesIO(browser.get_screenshot_as_png())).getpixel((2, 200))
        return max(corner[:3]) < 64

    with running() as live:
        user = User(browser, address := live.address.geturl(), PHONE)
        user.sees("Roaming")
        assert not is_dark()
        user.prefer("dark")
        user.wait_for(is_dark)
        user.assert_sound("dark")
        user.tap("More", "Light")
        browser.find_element("id", "speed").send_keys(webdriver.Keys.HOME)
        user.wait_for(lambda: live.get("status").get("speed") == 0.1)
        assert not live.get("status")["paused"]
        browser.refresh()
        user.sees("Roaming")
        assert not is_dark() and user.text("pace") == "10%"

        app = browser.execute_cdp_cmd("Page.getAppManifest", {})
        assert app["errors"] == [] and app["manifest"]["startUrl"] == address
        [icon] = json.loads(app["data"])["icons"]
        with urllib.request.urlopen(f"http://{live.address.netloc}/{icon['src']}") as file:
            assert "{}x{}".format(*Image.open(file).size) == icon["sizes"]


def test_without_a_map_it_roams_explains_itself_and_goes_where_it_is_sent(browser):
    with running() as live:
        user = User(browser, live.address.geturl(), DESKTOP)
        user.sees("Roaming")
        assert "satisfies" not in user.run("return document.body.innerText")
        assert not user.finds("Explore")
        user.tap_card()
        user.sees("satisfies safe & G (safe | hoped) & F fresh", "plan")
        user.sees("No limit", "shield")
        wait_until(lambda: len(browser.find_elements("css selector", "li.working")) == 6)
        user.drag((0.3, -0.4))
        user.tap("Face up", "Go now")
        user.sees("Arrived at the spot")
        x, y, heading = live.get()["pose"]
        assert math.dist((x, y), live.get()["goal"]) < 0.2 and abs(heading - math.pi / 2) < 0.1
        user.assert_sound("live-desktop")
        assert live.end()["reached"]


def test_a_slanting_home_is_shown_straight_with_its_rooms(browser, cli, tmp_path):
    slant, home, recording = cmath.rect(1, 0.4), tmp_path / "home.yaml", tmp_path / "run.mcap"

    def at(x, y):
        return (slant * complex(x, y)).real, (slant * complex(x, y)).imag

    rooms = {"room1": [(0, 0), (4, 0), (4, 3), (0, 3)], "room2": [(4, 0), (6, 0), (6, 3), (4, 3)]}
    plan = Image.new("L", (160, 140))
    outline = (0, 0), (3.9, 0), (3.9, 1), (4.1, 1), (4.1, 0), (6, 0), (6, 3), (0, 3)
    pixels = [(40 + 20 * x, 120 - 20 * y) for x, y in (at(*corner) for corner in outline)]
    ImageDraw.Draw(plan).polygon(pixels, 254)
    plan.save(tmp_path / "home.pgm")
    greys = "free_thresh: 0.196\noccupied_thresh: 0.65\nnegate: 0\n"
    home.write_text(f"image: home.pgm\nresolution: 0.05\norigin: [-2, -1, 0]\n{greys}")
    home.with_suffix(".places.toml").write_text(
        "".join(
            f"regions.{name}.corners = {[[*at(*corner)] for corner in corners]}\n"
            for name, corners in rooms.items()
        )
    )
    start = f"--set=map.start={[*read_map(home).start(None)]}"  # So bare a home fits either way up.
    with running("--world", home, "--map", home, "--record", recording, start, *BRISK) as live:
        user = User(browser, live.address.geturl(), DESKTOP)
        turn = "return modules.camera.camera.turn"
        wait_until(lambda: user.run(turn) == pytest.approx(0.4, abs=0.02))
        wait_until(lambda: live.get()["standing"] == "sure")
        # All of it is in view, and it fills the view.
        to_screen = "return arguments[0].map(modules.camera.toScreen)"
        (left, bottom), (right, top) = user.run(to_screen, [at(0, 0), at(6, 3)])
        canvas = browser.find_element("tag name", "canvas").rect
        assert 0 < left < 40 and 0 < canvas["width"] - right < 40
        assert 0 < top < bottom < canvas["height"]
        user.tap("More")
        assert user.finds("Explore") and not user.finds("Save map")

        user.tap("Edit", "Keep out")
        user.drag(at(1, 2), at(1.5, 2.2), at(2, 2.5))
        user.sees_region("keep-out 1")
        drawn = live.get("places")["keep-out 1"]["corners"]
        for corner in (1, 2), (2, 2), (2, 2.5), (1, 2.5):
            assert min(math.dist(at(*corner), each) for each in drawn) < 0.05
        user.drag(at(3, 0.7))
        user.type("Living room")
        user.save()
        assert "room1" not in live.get("places")

        user.tap("Map")
        user.drag(at(3, 0.7))
        user.drag(at(3, 0.7), at(3.4, 1.1), at(3.7, 1.4))
        user.tap("Go now")
        [job] = user.wait_for(lambda: live.get("status")["jobs"])
        assert math.dist(job["point"], at(3, 0.7)) < 0.03
        assert job["heading"] == pytest.approx(0.4 + math.pi / 4, abs=0.03)
        user.tap("room2")
        user.sees("Arrived at room2")
        user.assert_sound("rooms")

        user.tap("Edit")
        user.drag(at(3, 0.7))
        user.tap("Join")
        user.drag(at(5, 1))
        user.sees("Joined room2 to Living room")
        user.drag(at(3, 0.7))
        user.tap("Slow")
        user.save()
        assert live.get("places")["Living room"].items() >= {"slow": True, "room": True}.items()
        user.drag(at(1.5, 2.25))
        user.tap("Delete", "Delete")
        wait_until(lambda: list(live.get("places")) == ["Living room"])
        live.end()

    assert (cli("replay", recording).status, cli("report", recording).status) == (0, 0)
    user = User(browser, recording.with_suffix(".html").as_uri(), DESKTOP)
    assert user.run(turn) == pytest.approx(0.4, abs=0.02)
    user.assert_sound("rooms-report")


def test_a_home_that_slants_by_half_a_right_angle_stays_the_same_way_up(browser, tmp_path):
    cells = bytes([WALL] * 80 + [FREE] * 80 * 40 + [WALL] * 80)
    port = 0  # A browser remembers by the address, so later runs take the first one's.
    for slant, shown in (44, 44), (46, 46), (88, -2):
        floor = Grid(cells, 80, 0.05, (0.0, -1.0, math.radians(slant)))
        with running("--map", save_grid(tmp_path / "home.yaml", floor), "--view", port) as live:
            user, port = User(browser, live.address.geturl(), PHONE), live.address.port
            user.sees_map()
            turn = user.run("return modules.camera.camera.turn")
            assert math.degrees(turn) == pytest.approx(shown, abs=0.5)


def test_a_round_is_changed_and_deleted_and_a_low_battery_is_told(browser):
    with running("--set=sim.battery=300", "--set=sim.charge=0.15") as live:
        live.post("pause")
        stops = [{"point": [1.0, 0.0], "heading": 1.0}]
        live.post("round", name="__proto__", stops=stops, times=["07:30"], days=["sun"])
        user = User(browser, live.address.geturl(), PHONE)
        user.sees("The battery is low, and it knows no dock")
        assert 10 <= int(user.text("charge").removesuffix("%")) <= 15
        user.tap("Rounds", "__proto__", "Sun", "Mon")
        user.type("Patrol", "round-name")
        browser.find_element("css selector", "#stops [value='30']").click()
        browser.find_element("css selector", "[type=time]").send_keys("0945A")
        browser.find_element("id", "repeats").click()
        user.save()
        changed = {"repeats": True, "times": ["09:45"], "days": ["mon", "sun"]}
        assert live.get("rounds") == {"Patrol": {"stops": [stops[0] | {"stay": 30}], **changed}}
        assert live.get("status")["jobs"] == []
        user.tap("Patrol", "Delete this round", "Delete")
        user.sees("A round is a list", "about-rounds")
        assert live.get("rounds") == {}
