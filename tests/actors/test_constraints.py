"""Regions and rules become typed constraints, by what they mean and not by how they are written."""

import math

import pytest

from sidestep import load_config
from sidestep.actors.constraints import Constraints, demands_of
from sidestep.actors.regions import with_regions
from sidestep.protocol.jobs import Regions


@pytest.mark.parametrize(
    ("formula", "keep_out", "speeds", "is_all"),
    [
        ("!inside(a)", "a", {}, True),
        ("!inside(a) & !inside(b)", "ab", {}, True),
        ("not (inside(a) or entered(b))", "ab", {}, True),
        ("forall r in {a, b}. !inside(r)", "ab", {}, True),
        ("!entered(a)", "a", {}, True),
        ('!inside("once")', ["once"], {}, True),
        ("historically !inside(a)", "a", {}, False),
        ("!once[0:5] inside(a)", "a", {}, False),
        ("!inside(a) & x < 3", "a", {}, False),
        ("!once[1:5] inside(a)", "", {}, False),
        ("inside(a)", "", {}, False),
        ("inside(a) <-> inside(b)", "", {}, False),
        ("inside(a) -> once inside(b)", "", {}, False),
        ("inside(a) -> previously inside(a)", "", {}, False),
        ("inside(a) -> (inside(b) & !inside(c))", "", {}, False),
        ("inside(a) -> going(a)", "", {}, False),
        ("inside(a) -> v <= 0.2", "", {"a": 0.2}, True),
        ("v >= 0.2 -> !inside(a)", "", {"a": math.nextafter(0.2, 0)}, True),
        ("inside(a) -> -0.2 <= v <= 0.2", "", {"a": 0.2}, False),
        ("(inside(a) -> v <= 0.2) & (inside(b) -> speed <= 0.1)", "", {"a": 0.2, "b": 0.1}, True),
        ("!inside(a) & (inside(b) -> v <= 0.3)", "a", {"b": 0.3}, True),
        ("inside(a) -> (v <= 0.2 | x > 1)", "", {}, False),
        ("inside(a) -> v >= 0.2", "", {}, False),
        ("entered(a) -> v <= 0.2", "", {}, False),
    ],
)
def test_what_a_rule_demands(formula, keep_out, speeds, is_all):
    assert demands_of(formula) == (tuple(keep_out), speeds, is_all)


def test_regions_and_rules_are_merged_and_a_warning_binds_nobody():
    config = load_config(
        overrides={
            "regions": {
                "rug": {"centre": [1, 0], "radius": 0.3, "slow": True},
                "hall": {"centre": [3, 0], "radius": 0.3, "slow": True},
                "stairs": {"centre": [0, 2], "size": [1, 1]},
                "desk": {"centre": [0, -2], "radius": 0.3},
            },
            "rules": {
                "creep": {"formula": "inside(rug) -> v <= 0.05", "action": "stop"},
                "fall": {"formula": "!inside(stairs)", "action": "stop"},
                "tell": {"formula": "!inside(desk)", "action": "warn"},
            },
        }
    )
    constraints = Constraints(config)
    speeds = {name: limit.speed for name, limit in constraints.speed_limits.items()}
    assert speeds == {"rug": 0.05, "hall": pytest.approx(0.41 * config.robot.max_speed)}
    assert constraints.covered_rules == {"creep", "fall"}
    assert constraints.trespassed((0.4, 2.4, 0.0)) == "stairs"
    assert constraints.trespassed((0.0, -2.0, 0.0)) is None


def test_names_that_differ_only_in_their_quotation_marks_are_both_in_force():
    tables = {
        'the 5" step': {"centre": [1, 0], "radius": 0.3, "keep_out": True},
        "the 5\u201d step": {"centre": [3, 0], "radius": 0.3, "keep_out": True},
    }
    constraints = Constraints(with_regions(load_config(), Regions(tables)))
    assert [constraints.trespassed((x, 0.0, 0.0)) for x in (1, 3)] == list(tables)
