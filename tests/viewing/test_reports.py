"""The reports, in headless Chromium."""

import pytest
from selenium import webdriver

from sidestep.common.files import PRESETS
from sidestep.emulation.run import wait_until
from viewing.browsing import MARKUP
from viewing.user import DESKTOP, PHONE, User


@pytest.mark.parametrize(("name", "size"), [("desktop", DESKTOP), ("phone", PHONE)])
def test_the_report_steps_through_a_run_and_keeps_names_as_text(browser, cli, tmp_path, name, size):
    settings, recording = tmp_path / "robot.toml", tmp_path / "<b>run&amp;.mcap"
    settings.write_text(
        f"tasks.explore = false\n[rules.'{MARKUP}']\nformula = 'v < 0.1'\naction = 'warn'\n"
        f"[regions.'{MARKUP}']\ncentre = [1, -0.8]\nradius = 0.3"
    )
    cli("sim", "--config", settings, "--duration", 40, "--record", recording)
    assert cli("report", recording).status == 0
    user = User(browser, recording.with_suffix(".html").as_uri(), size)
    assert (user.text("title"), user.text("clock")) == (recording.name, "39.8 s")

    browser.find_element("id", "time").send_keys(webdriver.Keys.HOME, webdriver.Keys.RIGHT * 11)
    assert user.text("clock") == "2.0 s"
    assert MARKUP in user.text("broken")
    assert browser.find_elements("css selector", "b") == []
    assert len(browser.find_elements("css selector", "line.taken")) == 2
    browser.find_element("id", "play").click()
    wait_until(lambda: "urning" in user.text("reason"))
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    user.assert_sound(f"report-{name}")


@pytest.mark.parametrize(("name", "size"), [("desktop", DESKTOP), ("phone", PHONE)])
def test_the_report_steps_through_traffic(browser, cli, tmp_path, name, size):
    grid, report = tmp_path / "<b>map.txt", tmp_path / "run.html"
    grid.write_text((PRESETS / "grids/crossing.txt").read_text().replace("blue", "<img src=x>"))
    assert cli("traffic", grid, "--report", report).status == 0
    user = User(browser, report.as_uri(), size)
    browser.find_element("id", "time").send_keys(webdriver.Keys.HOME, webdriver.Keys.RIGHT * 2)
    assert (user.text("title"), user.text("clock")) == (grid.name, "step 2")
    assert "<img src=x>: zones" in user.text("plan")
    assert browser.find_elements("css selector", "b") == []
    user.assert_sound(f"traffic-{name}")
