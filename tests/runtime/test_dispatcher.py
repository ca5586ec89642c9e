"""The supervisor's queue, and its watch on the places file, by a clock of the test's own."""

import pytest

import sidestep
from sidestep.home.watch import SETTLING
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Job, Orders, Request
from sidestep.runtime.dispatcher import Dispatcher
from sidestep.runtime.launch import Launch
from sidestep.runtime.page.home import Home

DESK = "[regions.desk]\ncentre = [3, 2]\n"
STAIRS = "[regions.stairs]\ncentre = [2, 2]\nsize = [0.8, 1]\nkeep_out = true\n"


@pytest.fixture
def places(tmp_path):
    (path := tmp_path / "home.places.toml").write_text(DESK + STAIRS)
    return path


def dispatcher(places, **more):
    config = sidestep.load_config(overrides={"map.save": str(places.with_name("home.yaml"))} | more)
    return Dispatcher(Launch(config, None, (), str(places.parent), 0))


def barred(queue):
    """The keep-out regions that the planner and the executor go by."""
    regions = queue.orders.regions
    tables = regions.tables if regions else {"stairs": {"keep_out": True}}
    return {name for name, table in tables.items() if table.get("keep_out")}


def test_a_region_that_is_added_by_hand_is_in_force_at_once(places, capsys):
    queue = dispatcher(places, **{"regions.own": {"centre": [0, 1], "keep_out": True}})
    queue.attend([], 0.0)
    assert queue.orders.regions is None
    places.write_text(f"{DESK}keep_out = true\n" + STAIRS + STAIRS.replace("stairs", "pond"))
    queue.attend([], 0.0)
    assert barred(queue) == {"own", "desk", "stairs", "pond"}
    assert capsys.readouterr().err == "sidestep: regions in force: 4 keep-out, 0 slow\n"


def test_a_file_that_is_caught_at_any_point_of_a_save_drops_nothing(places, capsys):
    queue, text = dispatcher(places), f"# Edited.\n{DESK}{STAIRS}"
    places.unlink()
    for length in range(1, len(text) + 1):
        for moment in 0, 0.9:
            queue.attend([], (length + moment) * SETTLING)
            assert queue.orders.regions is None
        places.write_text(text[:length])
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{DESK}[regions.half\n", "not valid TOML"),
        (STAIRS.replace("keep_out", "keepout"), "keep_out"),
        (f"{STAIRS}radius = 1\n", "both a radius and a size"),
        ("", "empty or gone"),
        ("\0" * 90, "empty or gone"),
        (None, "empty or gone"),
    ],
)
def test_a_bad_file_leaves_the_last_good_regions_and_one_warning(places, capsys, text, words):
    queue = dispatcher(places)
    places.unlink() if text is None else places.write_text(text)
    for now in range(5):
        queue.attend([Request(now, "add", Job(place="desk"))], now)
    (said,) = capsys.readouterr().err.splitlines()
    assert words in said and places.name in said and queue.warning in said
    assert barred(queue) == {"stairs"} and len(queue.orders.jobs) == 5

    page = Home(queue.places.config, places.parent, queue.places.sources)  # As after a restart.
    assert list(page.config.regions) == ["desk", "stairs"]

    places.write_text(DESK)
    for now in 5, 6:
        queue.attend([], now)
    assert (barred(queue), queue.warning) == (set(), None)
    assert "no keep-out" in capsys.readouterr().err


def test_a_job_never_overtakes_its_place(places):
    queue = dispatcher(places)
    places.write_text(DESK.replace("3", "4") + STAIRS)
    queue.attend([Request(0.0, "go", Job(place="desk"))], 0.0)
    assert queue.orders.jobs == ()
    queue.attend([], SETTLING)
    assert queue.orders.regions.tables["desk"] == {"centre": (4, 2)} and queue.orders.jobs


def test_a_pause_neither_waits_for_the_file_nor_is_undone_by_an_earlier_job(places):
    queue = dispatcher(places)
    places.write_text(DESK)
    queue.attend([Request(0.0, "go", Job(place="desk")), Request(0.1, "pause")], 0.0)
    assert queue.orders.is_paused
    queue.attend([], SETTLING)
    assert [entry.state for entry in queue.status.entries] == ["paused"]


def test_a_run_with_no_map_has_the_places_that_its_page_draws(config, tmp_path):
    queue = Dispatcher(Launch(config, None, (), str(tmp_path), 0))
    Home(config, tmp_path).place({"name": "rug", "centre": [1, 0], "keep_out": True})
    queue.attend([], 0.0)
    assert barred(queue) == {"rug"}


def test_a_state_is_repeated_for_a_late_listener_and_is_news_only_once(tmp_path_factory):
    folder, paused = tmp_path_factory.mktemp("s"), Orders(is_paused=True)
    (speaker := Bus(folder, publishes=["orders"])).announce("orders", Orders(), now := 0.0)
    listener, heard = Bus(folder, hears=["orders"], newest_only=False), []
    for state in Orders(), paused:
        while state not in heard:
            for _ in range(3):
                speaker.announce("orders", state, now := now + 0.01)
            heard += [frame.message for frame, _ in listener.receive(0.01)]
            assert now < 10_000
    speaker.close()
    listener.close()
    assert heard == [Orders(), paused]
