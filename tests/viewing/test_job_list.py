"""The jobs on the live page, in headless Chromium."""

import re
from typing import get_args

import pytest

from sidestep.emulation.run import wait_until
from sidestep.protocol.jobs import Cause, State
from sidestep.viewing.pages import WEB
from viewing.browsing import MARKUP, assert_sound, running, text
from viewing.test_pages import User


@pytest.mark.parametrize(("table", "kind"), [("STATES", State), ("CAUSES", Cause)])
def test_the_page_has_words_for_every_state_and_cause(table, kind):
    source = (WEB / "jobs.js").read_text("utf-8").partition(f"const {table}")[2].partition("};")[0]
    assert set(re.findall(r"^  (\w+):", source, re.MULTILINE)) == set(get_args(kind))


@pytest.mark.realtime
@pytest.mark.parametrize(("name", "size"), [("phone", (360, 740)), ("desktop", (1280, 800))])
def test_jobs_are_added_paused_cancelled_and_listed(browser, tmp_path, name, size):
    def sees(*rows):
        script = (
            "return [...document.querySelectorAll('#jobs b + small')].map((row) => row.textContent)"
        )
        wait_until(lambda: browser.execute_script(script) == list(rows))

    def is_told(words):
        wait_until(lambda: words in text(browser, "notice"))

    with running("--save-map", home := tmp_path / "home.yaml") as live:
        user = User(browser, live, size)
        live.post("place", name="kitchen", centre=[0.3, -0.4])
        live.post("place", name=MARKUP, centre=[0, 0.9])
        user.sees_region(MARKUP)
        user.click("pause")
        is_told("Paused")
        user.click("tool-add")
        for point, title in (
            ((0.3, -0.4), "kitchen"),
            ((0, 0.9), MARKUP),
            ((1.5, 0.9), "(1.5, 0.9)"),
        ):
            user.drag(point)
            is_told(f"Added: Go to {title}")
        live.post("jobs", point=[0.3, -0.4], stay=3600)
        sees("Paused", *["Waiting its turn"] * 3)
        assert text(browser, "next") == "Next: Go to kitchen, and 3 more"
        assert_sound(browser, f"jobs-paused-{name}")

        if user.is_phone:
            user.click("more")
        browser.find_elements("css selector", "#jobs button")[2].click()
        sees("Paused", "Waiting its turn", "Waiting its turn", "Cancelled")
        assert browser.find_elements("css selector", "img") == []
        browser.find_elements("css selector", "#jobs button")[1].click()
        sees("Paused", "Waiting its turn", "Cancelled", "Cancelled")
        user.click("resume")
        sees("Under way", "Done", "Cancelled", "Cancelled")

        home.with_suffix(".places.toml").write_text("[regions.half")
        wait_until(lambda: "last good regions" in text(browser, "summary"))
        assert "not valid TOML" in text(browser, "health")
        stop = browser.find_element("id", "stop").rect
        assert stop["y"] + stop["height"] <= size[1]
        assert_sound(browser, f"jobs-listed-{name}")
        user.click("tool-go")
        user.click("roam")
        sees("Under way", "Cancelled: a new job took its place", "Done", "Cancelled")
