"""The judge of formulas, on made-up traces, against Spot, and in `sidestep sim`."""

import dataclasses
import itertools
import random
from collections import Counter

import pytest

import sidestep
from sidestep.protocol.jobs import Orders
from sidestep.protocol.messages import Command, Truth
from sidestep.simulation import lockstep
from sidestep.simulation.judge.meaning import evaluate, evaluate_steps
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.judge.syntax import parse

BINARY = "&", "&&", "/\\", "|", "||", "->", "=>", "<->", "<-->", "xor", "^", "U", "W", "R", "V", "M"
UNARY = "!", "~", "X", "X[!]", "F", "G", "GF", "[]", "<>"


@pytest.mark.parametrize(
    ("formula", "scans", "ends", "repeats", "unknown"),
    [
        ("F (a & X F a)", "- a a a -", False, False, None),
        ("F (a & X F a)", "- a - a", True, True, True),
        ("F (a & X F a)", "- a a", False, True, None),
        ("a & X b", "a ac a b", True, True, True),  # The formula does not name c.
        ("G (a -> X b)", "- a ab b -", True, True, None),
        ("G (a -> X b)", "- a - b", False, False, False),
        ("G (a -> F b)", "a b a", False, False, None),
        ("a W b", "a a", True, True, None),
        ("F[0:1] a", "- - a", True, True, True),
        ("F[0:0.9] a", "- - a", False, False, False),
        ("F[1:] a", "a a -", False, False, None),
        ("F[1:2] a", "a a a", True, True, True),  # With no change at all.
        ("G[0:1] a", "a a a -", True, True, True),
        ("G[0:1.2] a", "a a a", None, True, None),
        ("!F[0:5] b", "a a a", None, True, None),
        ("a U[1:2] b", "ab a b", True, True, True),
        ("a U[1:2] b", "a b b", False, False, False),
        ("a W[0:1] b", "a a a -", True, True, True),
        ("G (a -> F[0:1] b)", "a a a b", False, False, False),
        ("G (a -> F[0:1] b)", "- a a b", True, True, None),
        ("forall P in {x, y}. exists Q in {y}: F at(P,Q)", "a", False, False, None),
    ],
)
def test_made_up_traces_with_a_scan_every_half_second(formula, scans, ends, repeats, unknown):
    trace = [set(each) for each in scans.split()]
    times = [7 + 0.5 * at for at in range(len(trace))]
    futures = "ends", "repeats", "unknown"
    verdicts = [evaluate(parse(formula), times, trace, future) for future in futures]
    assert verdicts == [ends, repeats, unknown]


def formula_of(draw, depth, bracket, bounds=lambda: ""):
    if depth == 0 or draw.random() < 0.15:
        return draw.choice("abc")
    left, right = (bracket(formula_of(draw, depth - 1, bracket, bounds)) for _ in range(2))
    operator = draw.choice(UNARY + BINARY)
    written = operator + bounds() * (operator in "FGUWRM")
    return f"{written} {left}" if operator in UNARY else f"{left} {written} {right}"


def steps_of(draw):
    return [{name for name in "abc" if draw.random() < 0.5} for _ in range(draw.randint(1, 6))]


def test_it_reads_spellings_brackets_and_bounds_as_the_core_does():
    draw, tally = random.Random(0), Counter()

    def bounds():
        return draw.choice(["", "", "[1:2]", "[:1]", "[2:]"])

    def bracket(text):  # `GF(a)` would be one name.
        return f"({text})" if len(text) > 1 and draw.random() < 0.5 else text

    for _ in range(1500):
        formula = formula_of(draw, 3, bracket, bounds)
        steps = steps_of(draw)
        labels = {at: [*step, *["end"] * (at == len(steps) - 1)] for at, step in enumerate(steps)}
        edges = [(at, at, at + 1) for at in range(len(steps) - 1)]
        path = sidestep.Model(0, edges, labels, [*"abc", "end"]).find(f"({formula}) & F end")
        tally[verdict := evaluate_steps(parse(formula), steps, "ends")] += 1
        assert verdict in (None, path is not None), (formula, steps)
    assert min(tally[True], tally[False]) > 500


def test_it_agrees_with_spot_on_endless_runs():
    spot = pytest.importorskip("spot", reason="needs Spot, from the bench extra")
    draw, tally = random.Random(1), Counter()

    def word(stem, loop):
        def letters(steps):
            return ["&".join("!" * (name not in step) + name for name in "abc") for step in steps]

        text = "; ".join([*letters(stem), f"cycle{{{'; '.join(letters(loop))}}}"])
        return spot.parse_word(text).as_automaton()

    for _ in range(300):
        formula = formula_of(draw, 3, "({})".format)
        automaton, names = spot.translate(formula, "low", "any"), set(formula) & set("abc")
        steps = [step for step, _ in itertools.groupby(step & names for step in steps_of(draw))]
        scans = [step for step in steps for _ in range(draw.randint(1, 3))]
        times = range(len(scans))
        repeating = automaton.intersects(word(steps, steps[-1:]))
        assert evaluate(parse(formula), times, scans, "repeats") == repeating, (formula, steps)
        tally[early := evaluate(parse(formula), times, scans, "unknown")] += 1
        assert early in (None, automaton.intersects(word(steps, steps_of(draw)))), (formula, steps)
    assert min(tally.values()) > 30 and len(tally) == 3


def crossing(formula, lit, bells=None):
    """The verdict on a drive along x, in strides of 3 cm, through `hall` from 1 to 2 m."""
    config = sidestep.load_config(overrides={"regions.hall": {"centre": [1.5, 0], "size": [1, 1]}})
    goal = dataclasses.replace(config.goal, forever=formula, inputs=("bell",), outputs=("lamp",))
    judge = Judge(dataclasses.replace(config, goal=goal))
    for scan in range(100):
        x = 0.03 * scan
        command = Command(0.1, 0.0, 0.3, "", scan, outputs=("lamp",) * (lit[0] < x < lit[1]))
        news = {"orders": Orders(changes={"bell": bells[scan]})} if scan in (bells or ()) else {}
        judge(scan, news | {"command": command, "sim-truth": Truth(scan, (x, 0, 0), x, 0, 0, 1)})
    return judge.verdict(formula, "unknown")


@pytest.mark.parametrize("answer", ["lamp", "X lamp"])
@pytest.mark.parametrize(
    ("lit", "truly"),
    [((1, 2), "open"), ((0.95, 2.07), "open"), ((0.8, 2), "broken"), ((1, 1.5), "broken")],
)
def test_an_output_has_some_slack_at_a_border(answer, lit, truly):
    assert crossing(f"G (inside(hall) <-> {answer})", lit).truly == truly


def test_a_region_that_no_output_is_tied_to_has_none():
    assert crossing("G[0:35] !inside(hall) & F lamp", (1.07, 2)) == ("broken", 34)


def test_a_pulse_between_two_scans_lasts_for_one():
    assert crossing("G (bell <-> lamp)", (0.29, 0.31), {10: 2}).truly == "open"
    assert crossing("G (bell <-> lamp)", (0.29, 0.34), {10: 2}) == ("broken", 11)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("F inside(a)", "as the trip ended with it unmet"),
        ("G !inside(aside) & F inside(a)", "BROKEN at"),
    ],
)
def test_sim_shows_up_a_robot_that_is_wrongly_satisfied(cli, monkeypatch, formula, words):
    aside = "--set=regions.aside={centre = [1.7, 0.9], radius = 0.3}"
    options = "sim", "--config=patterns", aside, f"--set=goal.property={formula}"
    (honest,) = cli(*options, "--json").json
    assert honest["verdicts"] == {"property": {"truly": "kept", "seconds": None}}

    def elsewhere(elapsed, pose, *rest):
        return Truth(elapsed, (pose[0] + 1, *pose[1:]), *rest)

    monkeypatch.setattr(lockstep, "Truth", elsewhere)
    fooled = cli(*options)
    assert fooled.status == 1
    assert "says that it is satisfied" in fooled.out and words in fooled.out
