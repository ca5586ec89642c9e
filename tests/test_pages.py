"""The live page and the report, in headless Chromium."""

import contextlib
import http.client
import json
import math
import os
import shutil
import socket
import subprocess
import sys
import urllib.parse

import psutil
import pytest
from selenium import webdriver

from sidestep.common.files import PRESETS
from sidestep.emulation.run import PATIENCE, wait_until
from sidestep.runtime.emergency_stop import EmergencyStop

MARKUP = "</script><img src=x onerror=alert(1)><!--$x"


@pytest.fixture(scope="module")
def browser():
    if not (driver := shutil.which("chromedriver")):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for argument in "headless", "no-sandbox", "disable-gpu", "disable-background-networking":
        options.add_argument(f"--{argument}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def live():
    """A run, and its page's address."""
    command = [sys.executable, "-m", "sidestep", "run", "--view", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as run:
        yield run, urllib.parse.urlsplit(run.stderr.readline().split()[-1])
        run.terminate()
        run.communicate(timeout=PATIENCE)


def visit(browser, address, width, height):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get("about:blank")
    browser.get_log("browser")
    browser.get(address)


def text(browser, name):
    return browser.find_element("id", name).get_attribute("textContent")


def assert_sound(browser, name):
    assert browser.get_log("browser") == []
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    pixels = "new Uint32Array(pen.getImageData(0, 0, canvas.width, canvas.height).data.buffer)"
    assert browser.execute_script(f"return new Set({pixels}).size") > 20
    if folder := os.environ.get("SIDESTEP_SCREENSHOTS"):
        browser.save_screenshot(f"{folder}/{name}.png")


def ask(address, method, path, body=None, **headers):
    with contextlib.closing(http.client.HTTPConnection(address.netloc, timeout=PATIENCE)) as line:
        line.request(method, path, body, headers)
        response = line.getresponse()
        return response.status, response.read().decode()


def moment(address):
    return json.loads(ask(address, "GET", "/moment")[1])


def test_the_live_page_explains_stops_and_sets_a_goal(browser, live):
    run, address = live
    visit(browser, address.geturl(), 1280, 800)
    wait_until(lambda: "satisfies safe & G (safe | hoped) & F fresh" in text(browser, "plan"))
    assert not browser.find_element("tag name", "figure").is_displayed()
    wait_until(lambda: len(browser.find_elements("css selector", "li.working")) == 6)
    assert "No limit" in text(browser, "shield")
    assert_sound(browser, "live-desktop")

    visit(browser, address.geturl(), 390, 780)
    stop = browser.find_element("id", "stop")
    assert stop.rect["y"] + stop.rect["height"] <= 780 and stop.rect["height"] >= 44
    stop.click()
    wait_until(lambda: "mergency stop" in text(browser, "reason"))
    assert EmergencyStop().is_set()
    assert_sound(browser, "live-phone")

    # Down and to the left of the middle, which is behind the robot and on its right.
    click = webdriver.ActionChains(browser)
    click.move_to_element_with_offset(browser.find_element("tag name", "canvas"), -25, 50).click()
    click.perform()
    wait_until(lambda: moment(address)["goal"])
    (x, y, _), goal = moment(address)["pose"], moment(address)["goal"]
    assert goal == pytest.approx([x - 0.22, y - 0.45], abs=0.08)
    browser.find_element("id", "release").click()
    browser.switch_to.alert.accept()
    wait_until(lambda: "rrived" in text(browser, "reason"))
    assert math.dist(moment(address)["pose"][:2], goal) < 0.2 and run.poll() is None

    run.terminate()
    assert json.loads(run.stdout.read())["reached"]
    wait_until(lambda: "Out of touch" in text(browser, "notice"))
    stop.click()
    wait_until(lambda: "NOT STOPPED" in text(browser, "notice"))


def test_controls_need_the_token_and_the_origin(live):
    _, address = live
    assert address.hostname == "127.0.0.1"
    good = {"Origin": f"http://{address.netloc}", "Authorization": f"Bearer {address.fragment}"}
    rebound = {"Host": "other.example", "Origin": "http://other.example"}
    for headers in [
        {"Origin": good["Origin"]},
        {"Authorization": good["Authorization"]},
        good | {"Authorization": "Bearer é"},
        good | {"Origin": "http://127.0.0.1:1"},
        good | rebound,
    ]:
        assert ask(address, "POST", "/stop", **headers)[0] == 403
    assert ask(address, "GET", "/moment", **rebound)[0] == 403
    assert ask(address, "GET", "/stop", **good)[0] == 404
    assert address.fragment not in ask(address, "GET", "/")[1]
    for point in [math.nan, 0], [1e9, 0], [1]:
        body = json.dumps({"clock": moment(address)["clock"], "point": point})
        status, words = ask(address, "POST", "/goal", body, **good)
        assert status == 400 and "point" in words
    late = json.dumps({"clock": moment(address)["clock"] - 3, "point": [1, 0]})
    for body in late, "{", "[" * 999, " " * 1001:
        assert ask(address, "POST", "/goal", body, **good)[0] == 400
    assert not EmergencyStop().is_set() and moment(address)["goal"] is None

    # Browsers that never finish asking hold up neither the robot nor the stop.
    with contextlib.ExitStack() as stack:
        for _ in range(30):
            slow = stack.enter_context(socket.create_connection((address.hostname, address.port)))
            slow.send(b"GET /moment HTT")
        wait_until(lambda: moment(address)["pose"][0] > 0.1)
        assert ask(address, "POST", "/stop", **good) == (200, "Stopped.")
    assert ask(address, "POST", "/release", late, **good)[0] == 400
    assert EmergencyStop().is_set()


def test_a_port_that_cannot_be_had(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cli("run", "--view", taken.getsockname()[1]).assert_refused("in use", "--view")
    cli("run", "--view", "127.0.0.1:web").assert_refused("HOST:PORT")


@pytest.mark.parametrize(("name", "size"), [("desktop", (1280, 800)), ("phone", (390, 780))])
def test_the_report_steps_through_a_run_and_keeps_names_as_text(browser, cli, tmp_path, name, size):
    settings, recording = tmp_path / "robot.toml", tmp_path / "<b>run&amp;.mcap"
    settings.write_text(
        f"tasks.explore = false\n[rules.'{MARKUP}']\nformula = 'v < 0.1'\naction = 'warn'\n"
        f"[regions.'{MARKUP}']\ncentre = [1, -0.8]\nradius = 0.3"
    )
    cli("sim", "--config", settings, "--duration", 40, "--record", recording)
    assert cli("report", recording).status == 0
    visit(browser, recording.with_suffix(".html").as_uri(), *size)
    assert (text(browser, "title"), text(browser, "clock")) == (recording.name, "39.8 s")

    browser.find_element("id", "time").send_keys(webdriver.Keys.HOME, webdriver.Keys.RIGHT * 11)
    assert text(browser, "clock") == "2.0 s"
    assert MARKUP in text(browser, "broken")
    assert browser.find_elements("css selector", "img, b") == []
    assert len(browser.find_elements("css selector", "line.taken")) == 2
    browser.find_element("id", "play").click()
    wait_until(lambda: "urning" in text(browser, "reason"))
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert_sound(browser, f"report-{name}")


@pytest.mark.parametrize(("name", "size"), [("desktop", (1280, 800)), ("phone", (390, 780))])
def test_the_report_steps_through_traffic(browser, cli, tmp_path, name, size):
    grid, report = tmp_path / "<b>map.txt", tmp_path / "run.html"
    grid.write_text((PRESETS / "grids/crossing.txt").read_text().replace("blue", "<img src=x>"))
    assert cli("traffic", grid, "--report", report).status == 0
    visit(browser, report.as_uri(), *size)
    browser.find_element("id", "time").send_keys(webdriver.Keys.HOME, webdriver.Keys.RIGHT * 2)
    assert (text(browser, "title"), text(browser, "clock")) == (grid.name, "step 2")
    assert "<img src=x>: zones" in text(browser, "plan")
    assert browser.find_elements("css selector", "img, b") == []
    assert_sound(browser, f"traffic-{name}")


def test_a_restarted_page_and_planner_keep_the_clicked_goal(live):
    run, address = live
    good = {"Origin": f"http://{address.netloc}", "Authorization": f"Bearer {address.fragment}"}
    body = json.dumps({"clock": moment(address)["clock"], "point": [-0.1, -0.9]})
    assert ask(address, "POST", "/goal", body, **good)[0] == 200
    wait_until(lambda: moment(address)["goal"])
    for child in psutil.Process(run.pid).children():
        if child.cmdline()[-1] in ("page", "planner"):
            child.kill()
            child.wait(PATIENCE)
    wait_until(lambda: "rrived" in moment(address)["reason"])
    assert (moment(address)["goal"], moment(address)["is_sent"]) == ([-0.1, -0.9], True)
