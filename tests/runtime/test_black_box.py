"""The last minute of a job that failed."""

import math
import random

import pytest

import sidestep
from runtime.homes import small_home
from sidestep.emulation.run import wait_until
from sidestep.home.history import read_history
from sidestep.protocol.jobs import Ending, Entry, Job, Status
from sidestep.protocol.journal import Step
from sidestep.recording import last_minute
from sidestep.recording.last_minute import LastMinute, unfolded
from sidestep.recording.reader import Recording
from sidestep.runtime import black_box, excerpt
from sidestep.runtime.black_box import BlackBox
from viewing.browsing import running


def fill(minute, seconds, size=1):
    """Ten steps a second. Only the first has orders."""
    draw = random.Random(0)
    for index in range(10 * seconds):
        key = "scan" if index else "orders", 0, index
        step = Step("planner", 0, index, now := index / 10, ((*key, now, 0.0),), ())
        minute.add([(step, [(key, draw.randbytes(size))])], now)
    return unfolded(minute.stretches())


def test_it_holds_a_minute_and_the_orders_that_were_then_in_force():
    entries, is_excerpt = fill(LastMinute(dict), 200)
    steps = [step for step, _ in entries]
    assert 60 <= steps[-1].time - steps[0].time <= 70 and is_excerpt
    assert [step.index for step in steps] == list(range(len(steps)))
    assert steps[0].took[0][0] == "orders"


def test_its_memory_has_a_bound(monkeypatch):
    monkeypatch.setattr(last_minute, "MOST_BYTES", 120_000)
    assert 100 <= len(fill(LastMinute(dict), 200, size=1000)[0]) <= 151


def test_failures_without_end_spare_the_card(tmp_path_factory, monkeypatch):
    box, written = BlackBox(sidestep.load_config(), tmp_path_factory.mktemp("s")), []
    monkeypatch.setattr(box, "_save", written.append)

    def fail(number, place):
        ending = Ending(number, "failed", "no_way", "")
        status = Status((Entry(Job(place=place, id=number), "failed", ending),))
        box.attend(status, 30.0 * number)
        box.attend(status, 30.0 * number + black_box.AFTERMATH)

    for number in range(1, 50):
        fail(number, "hall")
    assert len(written) == 1
    for number in range(50, 100):
        fail(number, f"room {number}")
    assert len(written) == black_box.MOST_IN_A_RESPITE
    fail(300, "hall")
    assert len(written) == black_box.MOST_IN_A_RESPITE + 1
    box.close(math.inf, 0.0)


def test_an_excerpt_is_drawn_and_replayed_to_its_end(cli, tmp_path):
    whole, cut, minute = tmp_path / "whole.mcap", tmp_path / "cut.mcap", LastMinute(dict)
    cli("sim", "--duration", 80, "--record", whole)
    for entry in Recording(whole).entries():
        minute.add([entry], entry[0].time)
    excerpt.save(minute.stretches(), sidestep.load_config(), tmp_path / "jobs.jsonl", cut)
    replayed = cli("replay", cut, "--json")
    assert "middle of a run" in replayed.err and replayed.json[0]["gap"] is None
    assert 60 * 5.5 <= replayed.json[0]["commands"] <= 70 * 5.5
    assert cli("report", cut).status == 0


@pytest.mark.realtime
def test_a_failed_job_leaves_a_recording_that_opens(cli, tmp_path):
    history = tmp_path / "home.history" / "jobs.jsonl"
    settings = "--set=home.trust_clock=true", "--set=goal.patience=2"
    with running(*small_home(tmp_path), *settings) as live:
        live.post("jobs", place="pillar")
        wait_until(lambda: any(each["recording"] for each in read_history(history, 1)))
    (job,) = read_history(history, 9)
    assert job["state"] == "failed" and job["ended"] > job["began"]
    file = history.with_name(job["recording"])
    assert cli("report", file, "-o", tmp_path / "last.png").status == 0
    assert cli("replay", file, "--json").json[0]["identical"] or Recording(file).is_excerpt
