import argparse

import pytest

from sidestep.cli.narration import Narrator
from sidestep.protocol.messages import Wheels


def narrator(config, goal=None):
    return Narrator(config, argparse.Namespace(json=False, goal=goal))


def test_bends_are_left_out_but_whatever_interrupts_them_is_told(config, capsys):
    teller = narrator(config)
    reasons = [
        ("driving straight: heading for a", True),
        ("turning left for plan LSS: heading for a", False),
        ("turning right for plan RSSRSSLSLSRS...: heading for a", False),
        ("slowed by the shield, while turning left for plan LS: heading for a", True),
        ("turning left for plan LS: heading for a", True),
        ("driving straight: heading for a", False),
        ("driving straight: heading for b", True),
        ("blocked: something is too near", True),
        ("blocked: something is too near", False),
        ("driving straight: heading for b", True),
    ]
    for reason, is_told in reasons:
        teller.tell(0.0, Wheels(0.1, 0.0, reason, 0.0))
        assert bool(capsys.readouterr().out) == is_told, reason


@pytest.mark.parametrize("goal", [None, (1.0, 0.0)])
def test_a_cancelled_job_fails_only_a_run_that_was_started_to_do_it(config, capsys, goal):
    teller = narrator(config, goal)
    teller.tell(0.0, Wheels(0.0, 0.0, "the job was cancelled", 0.0, outcome="cancelled"))
    summary = teller.conclude(1, None)
    assert (summary["outcome"], summary["reached"]) == ("cancelled", False)
    assert teller.has_failed == bool(goal) and not capsys.readouterr().err
