"""Verdicts against other people's tools, on random cases."""

import itertools
import json
import random
import subprocess
import sys

import pytest

import sidestep
from conftest import cases
from sidestep.bench import spin

CASES = 2500
# Reelay takes 50 ms to read a formula, so only `make oracles` gives it them all.
REELAY_CASES = cases(150, CASES)
NAMES = "abc"

# Reelay reports a syntax error only on standard error, and may then crash, so it runs apart.
REELAY = """
import json, sys, reelay
for pattern, trace in json.load(sys.stdin):
    monitor = reelay.discrete_timed_monitor(pattern=pattern, condense=False)
    print(json.dumps([monitor.update(step)["value"] for step in trace]))
"""


def past_formula(draw, depth):
    """In our syntax, and in Reelay's."""
    if depth == 0 or draw.random() < 0.15:
        atom = draw.choice([*NAMES, f"x {draw.choice(['<', '<=', '>', '>='])} {draw.randrange(4)}"])
        return atom, f"{{{atom}}}"
    least = draw.randrange(6)
    most = least + draw.randrange(least == 0, 8)  # Reelay takes an upper bound of 0 for none.
    bounds = draw.choice(["", f"[{least}:{most}]", f"[{least}:]", f"[:{most}]"])
    a, b = past_formula(draw, depth - 1), past_formula(draw, depth - 1)
    operator = draw.choice(
        ["not", "previously", "once", "historically", "and", "or", "implies", "since"]
    )
    operator += bounds * (operator in ("once", "historically", "since"))
    if operator.startswith(("and", "or", "implies", "since")):
        return tuple(f"({x}) {operator} ({y})" for x, y in zip(a, b, strict=True))
    return f"{operator} ({a[0]})", f"{operator.replace('previously', 'pre')} ({a[1]})"


def test_monitors_agree_with_reelay():
    pytest.importorskip("reelay", reason="needs Reelay, from the bench extra")
    draw, cases = random.Random(0), []
    for _ in range(REELAY_CASES):
        bias = draw.choice([0.2, 0.5, 0.85])
        trace = [
            {name: draw.random() < bias for name in NAMES} | {"x": draw.randrange(8) / 2}
            for _ in range(80)
        ]
        cases.append((*past_formula(draw, 3), trace))
    oracle = subprocess.run(
        [sys.executable, "-c", REELAY],
        input=json.dumps([case[1:] for case in cases]),
        capture_output=True,
        text=True,
    )
    assert (oracle.returncode, oracle.stderr) == (0, "")
    mixed = 0
    for (formula, _, trace), line in zip(cases, oracle.stdout.splitlines(), strict=True):
        verdicts, columns = json.loads(line), {key: [s[key] for s in trace] for key in trace[0]}
        assert list(map(sidestep.Monitor(formula).step, trace)) == verdicts, formula
        assert sidestep.Monitor(formula).run(columns).tolist() == verdicts, formula
        mixed += len(set(verdicts)) == 2
    assert mixed > REELAY_CASES / 2


def future_formula(draw, depth):
    if depth == 0 or draw.random() < 0.15:
        return draw.choice(NAMES)
    a, b = future_formula(draw, depth - 1), future_formula(draw, depth - 1)
    operator = draw.choice(["!", "X", "F", "G", "&", "|", "->", "<->", "U", "U"])
    return f"{operator} ({a})" if operator in "!XFG" else f"({a}) {operator} ({b})"


def test_witnesses_are_as_short_as_spots_automata_allow_and_are_accepted_by_them():
    spot = pytest.importorskip("spot", reason="needs Spot, from the bench extra")
    import buddy

    def after(automaton, stages, label):
        letter = buddy.bddtrue
        for name in NAMES:
            variable = automaton.register_ap(name)
            letter &= buddy.bdd_ithvar(variable) if name in label else buddy.bdd_nithvar(variable)
        edges = (edge for stage in stages for edge in automaton.out(stage))
        return frozenset(edge.dst for edge in edges if edge.cond & letter != buddy.bddfalse)

    draw, lengths = random.Random(0), []
    for _ in range(CASES):
        formula = future_formula(draw, 3)
        strong = spot.from_ltlf(formula.replace("X", "X[!]"))
        automaton = spot.to_finite(spot.translate(strong, "buchi", "sbacc"))
        labels = {state: [name for name in NAMES if draw.random() < 0.5] for state in range(5)}
        edges = [(draw.randrange(5), index, draw.randrange(5)) for index in range(10)]
        path = sidestep.Model(0, edges, labels, list(NAMES)).find(formula)

        first = after(automaton, [automaton.get_init_state_number()], labels[0])
        layer, seen, shortest = {(0, first)}, set(), None
        for depth in itertools.count():
            if any(automaton.state_is_accepting(q) for _, stages in layer for q in stages):
                shortest = depth
            if shortest is not None or not layer:
                break
            seen |= layer
            layer = {
                (to, after(automaton, stages, labels[to]))
                for state, stages in layer
                for source, _, to in edges
                if source == state
            } - seen
        assert shortest == (None if path is None else len(path)), formula
        state, stages = 0, first
        for index in path or ():
            assert edges[index][0] == state
            state = edges[index][2]
            stages = after(automaton, stages, labels[state])
        assert path is None or any(map(automaton.state_is_accepting, stages)), formula
        lengths.append(shortest)
    assert all(lengths.count(length) > 50 for length in (None, 0, 1, 2))


@pytest.mark.skipif(not spin.is_installed(), reason="needs spin and gcc")
def test_spin_agrees_on_whether_a_plan_exists(tmp_path):
    model, draw, found = sidestep.Model.load("tasks"), random.Random(0), 0
    checker, verifier = model.compile("safe U (safe & horizon)"), spin.Spin(model, tmp_path)
    for _ in range(300):
        labels = {
            state: ["safe"] * (draw.random() < 0.75) + ["horizon"] * (draw.random() < 0.15)
            for state in model.states
        }
        exists = checker.find(labels) is not None
        assert verifier.finds_plan(labels) == exists, labels
        found += exists
    assert 75 < found < 225
