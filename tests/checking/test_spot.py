"""Endless runs, "all runs", Spot's spellings and HOA, against Spot itself."""

import collections
import random

import pytest

from checking import formulas
from conftest import cases
from sidestep import Model
from sidestep.bench.translation import catalogue

spot = pytest.importorskip("spot", reason="needs Spot, from the bench extra")
buddy = pytest.importorskip("buddy")


def traces_of(edges, labels, forever):
    """A model as Spot's automaton. A finite trace goes on for ever with `alive` false."""
    automaton = spot.make_twa_graph()
    automaton.new_states(len(labels) + 1)
    automaton.set_init_state(0)
    variables = {
        name: buddy.bdd_ithvar(automaton.register_ap(name)) for name in [*formulas.NAMES, "alive"]
    }
    end, endings = len(labels), [] if forever else [(state, None, len(labels)) for state in labels]
    for source, _, target in edges + endings:
        letter = variables["alive"]
        for name in formulas.NAMES:
            letter &= variables[name] if name in labels[source] else -variables[name]
        automaton.new_edge(source, target, letter)
    automaton.new_edge(end, end, -variables["alive"])
    return automaton


def translated(text, forever):
    return spot.translate(text if forever else spot.from_ltlf(text), "any", "low")


@pytest.mark.parametrize("forever", [True, False], ids=["endless", "finite"])
def test_some_run_and_all_runs_agree_with_spot_and_each_run_is_as_it_is_said_to_be(forever):
    draw, count, verdicts = random.Random(forever), cases(200, 10_000), collections.Counter()
    for _ in range(count):
        tree = formulas.random_tree(draw, draw.randint(2, 4))
        ours, theirs = formulas.in_any_spelling(tree, draw), formulas.for_spot(tree)
        edges, labels = formulas.random_model(draw)
        model, traces = Model(0, edges, labels), traces_of(edges, labels, forever)
        answers = []
        for all_runs in False, True:
            checker = model.compile(ours, forever, all_runs)
            run = checker.find()
            exists = translated(f"!({theirs})" if all_runs else theirs, forever).intersects(traces)
            assert (run is not None) == exists, (ours, all_runs, edges, labels)
            assert run is None or formulas.satisfies(tree, run, edges, labels) != all_runs, ours
            answers.append(checker.holds())
        verdicts[tuple(answers)] += 1
    assert all(verdicts[each] > count / 10 for each in [(0, 0), (1, 0), (1, 1)])


def test_spot_reads_the_same_text_as_the_formula_that_the_hoa_file_accepts():
    draw = random.Random(0)
    for _ in range(cases(100, 2000)):
        tree = formulas.random_tree(draw, 3)
        ours = formulas.in_any_spelling(tree, draw)
        theirs = formulas.for_spot(tree) if ":" in ours else ours
        for all_runs, formula in (False, theirs), (True, f"!({theirs})"):
            hoa = Model(0, [], {}).compile(ours, True, all_runs).hoa()
            assert spot.are_equivalent(spot.automaton(hoa), spot.formula(formula)), ours


@pytest.mark.parametrize("name", catalogue(3))
def test_each_pattern_of_the_catalogue_compiles_to_an_equivalent_automaton(name):
    formula = catalogue(cases(3, 4))[name]
    automaton = spot.automaton(Model(0, [], {}).compile(formula, forever=True).hoa())
    assert spot.are_equivalent(automaton, spot.formula(formula))


@pytest.mark.parametrize(
    "formula",
    [
        "G F (a & X F (F b & c))",
        "G X F (a & F b) | G F c",
        "F G (a | G b) & F G c",
        "G F (a & X b) | G F (c U b) | G F !a",
        "G (a -> F[0:3] b) & G (c -> G[0:2] !b) & F[0:1] b",
        "G (a -> G[0:3] F b) & G F[0:2] (c U a)",
        "G X F a & (F b U c) & G (b -> (F b U c))",
    ],
)
def test_the_rules_that_save_states_keep_the_meaning(formula):
    for all_runs, meaning in (False, formula), (True, f"!({formula})"):
        hoa = Model(0, [], {}).compile(formula, True, all_runs).hoa()
        assert spot.are_equivalent(spot.automaton(hoa), spot.formula(meaning))


def test_a_finite_automaton_is_written_as_spot_writes_them():
    draw = random.Random(1)
    for _ in range(cases(50, 2000)):
        tree = formulas.random_tree(draw, 3)
        automaton = spot.automaton(Model(0, [], {}).compile(formulas.text(tree)).hoa())
        # Undoes `to_finite`: from an accepting state, the trace may go on with `alive` false.
        endless = spot.make_twa_graph(automaton.get_dict())
        endless.copy_ap_of(automaton)
        endless.set_buchi()
        alive, end = buddy.bdd_ithvar(endless.register_ap("alive")), automaton.num_states()
        endless.new_states(end + 1)
        endless.set_init_state(0)
        endless.new_edge(end, end, -alive, [0])
        for edge in automaton.edges():
            endless.new_edge(edge.src, edge.dst, edge.cond & alive)
        for stage in filter(automaton.state_is_accepting, range(end)):
            endless.new_edge(stage, end, -alive)
        assert spot.are_equivalent(endless, spot.from_ltlf(formulas.for_spot(tree))), tree


def test_names_stay_text_in_hoa():
    automaton = spot.automaton(
        Model(0, [], {}).compile('G F at(A, B) & G "é \\ --END--"', True).hoa()
    )
    assert {each.ap_name() for each in automaton.ap()} == {"at(A,B)", "é \\ --END--"}
