"""The jobs on the live page, in headless Chromium."""

import re
from typing import get_args

import pytest

from sidestep.protocol.jobs import Cause, State, Task
from sidestep.protocol.messages import Blockage
from sidestep.viewing.pages import WEB
from viewing.browsing import MARKUP, running
from viewing.user import User


@pytest.mark.parametrize(
    ("file", "table", "words"),
    [
        ("words.js", "STATES", get_args(State)),
        ("words.js", "CAUSES", get_args(Cause)),
        ("words.js", "TASKS", (*get_args(Task), "mission")),
        ("card.js", "BLOCKAGES", get_args(Blockage)),
    ],
)
def test_the_page_has_words_for_all_that_the_robot_can_say(file, table, words):
    source = (WEB / file).read_text("utf-8").partition(f"const {table}")[2].partition("};")[0]
    assert set(re.findall(r"^  (\w+):", source, re.MULTILINE)) == set(words)


@pytest.mark.realtime
@pytest.mark.parametrize(("name", "size"), [("small-phone", (320, 600)), ("desktop", (1280, 800))])
def test_jobs_are_added_paused_cancelled_and_listed(browser, tmp_path, name, size):
    def lists(*states):
        user.wait_for(lambda: [state for _, state in user.rows("jobs")] == list(states))

    with running("--save-map", home := tmp_path / "home.yaml") as live:
        user = User(browser, live.address.geturl(), size)
        live.post("place", name="kitchen", centre=[0.3, -0.4])
        live.post("place", name=MARKUP, centre=[0, 0.9])
        user.sees_region(MARKUP)
        user.sees_map()
        user.tap("Pause")
        user.sees("Paused")
        for point, title in ((0.3, -0.4), "kitchen"), ((0, 0.9), MARKUP), ((1.5, 0.9), "The spot"):
            user.drag(point)
            user.tap("Add to its jobs")
            user.sees(f"Added: {title}", "notice")
        live.post("jobs", point=[0.3, -0.4], stay=3600)
        lists("Paused", *["Waiting its turn"] * 2, "Waiting its turn · stays 60 min")
        assert user.text("detail") == "Next: kitchen"
        user.assert_sound(f"jobs-paused-{name}")

        user.tap_card()
        user.tap("Cancel: The spot (1.5, 0.9)")
        lists("Paused", "Waiting its turn", "Waiting its turn · stays 60 min")
        user.tap(f"Cancel: {MARKUP}")
        lists("Paused", "Waiting its turn · stays 60 min")
        user.tap("Resume")
        lists("Under way · stays 60 min")

        home.with_suffix(".places.toml").write_text("[regions.half")
        home.with_suffix(".rounds.toml").write_text("[rounds.half")
        user.sees("last good regions")
        user.sees("not valid TOML", "health")
        user.assert_sound(f"jobs-listed-{name}")
        user.tap("Rounds")
        user.sees("not valid TOML", "about-rounds")
        user.tap("More", "Roam")
        user.sees("Roaming")
        user.tap("History")
        user.wait_for(lambda: len(user.rows("history")) == 4)
        replaced, reached, *_ = user.rows("history")
        assert replaced[:2] == ["Cancelled: The spot (0.3, -0.4)", "A new job took its place."]
        assert reached[0] == "Arrived at kitchen"
