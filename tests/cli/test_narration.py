import argparse

import pytest

from sidestep.cli.narration import Narrator
from sidestep.protocol.jobs import Battery, Ending, Entry, Job, Status
from sidestep.protocol.messages import Wheels


def narrator(config, goal=None):
    return Narrator(config, argparse.Namespace(json=False, goal=goal))


def lines(capsys):
    return [line.partition(" s  ")[2] for line in capsys.readouterr().out.splitlines()]


def test_a_journey_is_one_line_but_whatever_holds_it_up_is_told(config, capsys):
    teller, blocked = narrator(config), "blocked: something is too near"
    reasons = [
        ("driving straight: heading for a", ["heading for a"]),
        ("turning right for plan RSSRSSLSLSRS...: heading for a", []),
        ("driving on: heading for a", []),
        ("slowed by the shield, as something is too near ahead, while driving straight", []),
        ("driving on: giving way to someone (track 3, on the left), heading for a", []),
        ("waiting for someone to pass, heading for a", []),
        (blocked, []),
        ("turning left: heading for a", []),
        ("driving straight: heading for b: c", ["heading for b: c"]),
        (blocked, []),
        (blocked, []),
        (blocked, [blocked]),
        *[(f"{blocked}; F goal fails at (1.0, 2.0)", [])] * 3,
        ("backing out: heading for b: c", ["heading for b: c"]),
        ("stopped: emergency stop", ["stopped: emergency stop"]),
        ("driving straight", ["driving straight"]),
    ]
    for step, (reason, told) in enumerate(reasons):
        teller.tell(0.6 * step, Wheels(0.1, 0.0, reason, 0.0, is_blocked=blocked in reason))
        assert lines(capsys) == told, reason


def test_a_skipped_stop_and_a_low_battery_are_told_once(config, capsys):
    teller, running = narrator(config), Entry(Job("b", id=2), "running")
    skipped = Entry(Job("a", id=1), "failed", Ending(1, "failed", "no_way", "gave up: no way"))
    for charge in 0.5, 0.2, 0.19:
        battery = Battery(charge, is_low=charge < 0.3)
        teller.tell_jobs(0.0, Status((skipped, running), battery=battery))
    assert lines(capsys) == ["gave up: no way", "the battery is low, at 20 %"]


@pytest.mark.parametrize("goal", [None, (1.0, 0.0)])
def test_a_cancelled_job_fails_only_a_run_that_was_started_to_do_it(config, capsys, goal):
    teller = narrator(config, goal)
    teller.tell(0.0, Wheels(0.0, 0.0, "the job was cancelled", 0.0, outcome="cancelled"))
    summary = teller.conclude(1, None)
    assert (summary["outcome"], summary["reached"]) == ("cancelled", False)
    assert teller.has_failed == bool(goal) and not capsys.readouterr().err
