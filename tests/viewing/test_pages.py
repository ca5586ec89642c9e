"""The live page, in headless Chromium."""

import cmath
import math
import time
import tomllib

import pytest
from PIL import Image, ImageDraw
from selenium import webdriver

from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.simulation.ros_map import read_map
from viewing.browsing import MARKUP, assert_sound, running, text, visit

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


class User:
    """With a finger on a phone, and a mouse on a desktop."""

    def __init__(self, browser, live, size):
        self.browser, self.is_phone = browser, size[0] < 500
        visit(browser, live.address.geturl(), *size)
        wait_until(lambda: "aiting" in text(browser, "reason"))

    def click(self, name):
        button = self.browser.find_element("id", name)
        is_tucked_away = not button.is_displayed()
        for each in ["more", name, "more"] if is_tucked_away else [name]:
            self.browser.find_element("id", each).click()

    def touch(self, what, *pixels):
        """`what` is 0 to press, 1 to move and 2 to let go."""
        if self.is_phone:
            points = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(pixels) if what < 2]
            event = {"type": ("touchStart", "touchMove", "touchEnd")[what], "touchPoints": points}
            return self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", event)
        kind, (x, y) = ("mousePressed", "mouseMoved", "mouseReleased")[what], pixels[0]
        event = {"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1}
        return self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)

    def drag(self, *points):
        """Over those points of the floor. With one, it is a tap."""
        pixels = [
            self.browser.execute_script("return modules.camera.toScreen(arguments[0])", at)
            for at in points
        ]
        for number, pixel in enumerate(pixels):
            self.touch(min(1, number), pixel)
        self.touch(2, pixels[-1])

    def answer(self, words):
        self.browser.find_element("id", "answer").clear()
        self.browser.find_element("id", "answer").send_keys(words, webdriver.Keys.ENTER)
        self.sees_region(words)

    def sees_region(self, name):
        names = "return modules.stage.stage.regions.map((region) => region.name)"
        wait_until(lambda: name in self.browser.execute_script(names))

    def hears(self, words):
        wait_until(lambda: words in text(self.browser, "reason"))

    def hold_forwards(self):
        if self.is_phone:
            pad = self.browser.find_element("id", "pad").rect
            self.touch(0, (pad["x"] + pad["width"] / 2, pad["y"] + 15))
        else:
            webdriver.ActionChains(self.browser).key_down(webdriver.Keys.UP).perform()

    def let_go(self):
        if self.is_phone:
            self.touch(2)
        else:
            webdriver.ActionChains(self.browser).key_up(webdriver.Keys.UP).perform()


def errand(live, words):
    """The places that it passes, until it says so."""
    track, deadline = [], time.monotonic() + PATIENCE
    while words not in (moment := live.get(f"moment?since={live.get()['clock']}"))["reason"]:
        assert time.monotonic() < deadline, moment["reason"]
        track.append(moment["pose"][:2])
    return track


@pytest.mark.parametrize(("name", "size"), [("phone", (390, 780)), ("desktop", (1280, 800))])
def test_a_first_evening(browser, cli, tmp_path, name, size):
    (world := tmp_path / "flat.toml").write_text(FLAT)
    home, recording = tmp_path / "home.yaml", tmp_path / "run.mcap"
    with running("--world", world, "--map", home, "--record", recording, *BRISK) as live:
        assert "no map" in live.notes[0]
        user = User(browser, live, size)
        stop = browser.find_element("id", "stop").rect
        assert stop["y"] + stop["height"] <= size[1] and stop["height"] >= 44
        user.click("explore")
        assert max(y for _, y in errand(live, "Explored the floor")) > 0.8

        user.click("tool-places")
        for place, point in (MARKUP, (0.0, 0.8)), ("kitchen", (2.0, 0.7)):
            user.drag(point)
            user.answer(place)
        user.drag((2.0, 0.7), (2.0, 0.3), (2.0, 0.0))
        wait_until(lambda: math.dist(live.get("places")["kitchen"]["centre"], (2, 0)) < 0.05)
        user.click("tool-keep_out")
        user.drag((0.7, -1.2), (1.0, 0.0), (1.3, 0.35))
        user.sees_region("keep-out 1")
        user.click("tool-go")
        user.drag((2.0, 0.0))
        user.hears("heading for kitchen")
        track = errand(live, "Arrived at kitchen")
        assert min(y for x, y in track if 0.7 < x < 1.3) > 0.35
        assert math.dist(live.get()["pose"][:2], (2, 0)) < 0.25

        user.click("tool-drive")
        user.hold_forwards()
        user.hears("locked: something is too near")
        user.let_go()
        user.hears("Waiting")
        user.click("stop")
        user.hears("mergency stop")
        assert EmergencyStop().is_set()
        user.click("release")
        user.click("confirm")
        user.hears("Waiting")
        user.click("save")
        wait_until(lambda: text(browser, "notice") == "Saved the map home.yaml.")
        assert browser.find_elements("css selector", "img") == []
        assert_sound(browser, f"evening-{name}")
        places, summary = live.get("places"), live.end()
        assert (summary["collisions"], summary["restarts"]) == (0, 0)
        wait_until(lambda: "Out of touch" in text(browser, "notice"))
        user.click("stop")
        wait_until(lambda: "NOT STOPPED" in text(browser, "notice"))

    assert tomllib.loads(home.with_suffix(".places.toml").read_text())["regions"] == places
    with running("--world", world, "--map", home, *BRISK) as live:
        user = User(browser, live, size)
        assert live.get("places") == places
        # The alcove's opening is half its width, so it may or may not count as a second room.
        assert places.keys() - {"room2"} == {MARKUP, "kitchen", "keep-out 1", "room1"}
        wait_until(lambda: browser.execute_script("return modules.tiles.tiles.size") >= 4)
        user.drag((2.0, 0.0))
        user.hears("heading for kitchen")
        wait_until(lambda: 'G !inside("keep-out 1")' in text(browser, "plan"))
        assert_sound(browser, f"morning-{name}")

    assert (cli("replay", recording).status, cli("report", recording).status) == (0, 0)
    visit(browser, recording.with_suffix(".html").as_uri(), *size)
    user.sees_region(MARKUP)
    assert browser.find_elements("css selector", "img") == browser.get_log("browser") == []


def test_it_pans_and_pinches_and_the_robot_stops_when_the_page_goes(browser, tmp_path):
    with running("--save-map", tmp_path / "home.yaml") as live:
        user, camera = User(browser, live, (390, 780)), "return modules.camera.camera"
        before = browser.execute_script(camera)
        user.drag((0.0, 0.0), (0.5, 0.0), (1.0, 0.0))
        assert browser.execute_script(camera)["x"] == pytest.approx(before["x"] - 1, abs=0.05)
        for what, gap in enumerate((40, 80, 80)):
            user.touch(what, (200 - gap, 300), (200 + gap, 300))
        assert browser.execute_script(camera)["span"] == pytest.approx(before["span"] / 2)
        assert not live.get("status")["jobs"]

        user.click("tool-drive")
        user.hold_forwards()
        user.hears("Driven by hand")
        browser.execute_script("dispatchEvent(new Event('visibilitychange'))")
        user.hears("Waiting")
        user.let_go()
        user.hold_forwards()
        user.hears("Driven by hand")
        browser.get("about:blank")
        errand(live, "Waiting")

        visit(browser, live.address._replace(fragment="").geturl(), 390, 780)
        wait_until(lambda: "whole address" in text(browser, "notice"))


def test_without_a_map_it_roams_explains_itself_and_goes_where_it_is_sent(browser):
    with running() as live:
        visit(browser, live.address.geturl(), 1280, 800)
        wait_until(lambda: "satisfies safe & G (safe | hoped) & F fresh" in text(browser, "plan"))
        wait_until(lambda: len(browser.find_elements("css selector", "li.working")) == 6)
        assert "No limit" in text(browser, "shield")
        assert not browser.find_element("id", "explore").is_displayed()
        click = webdriver.ActionChains(browser)
        click.move_to_element_with_offset(browser.find_element("tag name", "canvas"), 60, 80)
        click.click().perform()
        errand(live, "rrived")
        assert math.dist(live.get()["pose"][:2], live.get()["goal"]) < 0.2
        assert_sound(browser, "live-desktop")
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
        user = User(browser, live, (1280, 800))
        turn = "return modules.camera.camera.turn"
        wait_until(lambda: browser.execute_script(turn) == pytest.approx(0.4, abs=0.02))
        wait_until(lambda: live.get()["standing"] == "sure")
        hold_still = "Object.assign(modules.camera.camera, arguments[0], { isFollowing: false })"
        browser.execute_script(hold_still, dict(zip("xy", at(3, 1.5), strict=True)))
        assert browser.find_element("id", "explore").is_displayed()
        assert not browser.find_element("id", "save").is_displayed()

        user.click("tool-keep_out")
        user.drag(at(1, 2), at(1.5, 2.2), at(2, 2.5))
        user.sees_region("keep-out 1")
        drawn = live.get("places")["keep-out 1"]["corners"]
        for corner in (1, 2), (2, 2), (2, 2.5), (1, 2.5):
            assert min(math.dist(at(*corner), each) for each in drawn) < 0.05
        user.click("tool-places")
        user.drag(at(2, 1.5))
        user.answer("Living room")
        assert "room1" not in live.get("places")

        user.click("tool-go")
        user.drag(at(3, 0.7))
        wait_until(lambda: live.get("status")["jobs"] and "Sent" in text(browser, "notice"))
        assert math.dist(live.get("status")["jobs"][0]["point"], at(3, 0.7)) < 0.03
        user.drag(at(5, 1.5))
        errand(live, "Arrived at room2")
        assert_sound(browser, "rooms")
        live.end()

    assert (cli("replay", recording).status, cli("report", recording).status) == (0, 0)
    visit(browser, recording.with_suffix(".html").as_uri(), 1280, 800)
    assert browser.execute_script(turn) == pytest.approx(0.4, abs=0.02)
    assert_sound(browser, "rooms-report")
