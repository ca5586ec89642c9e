"""Endless runs, questions about all runs, and what a notebook shows."""

import itertools
import pickle
import random
import re
import shutil
from xml.etree import ElementTree

import pytest

from checking import formulas
from sidestep import InputError, Lasso, Model
from sidestep.bench.translation import catalogue

EDGES = [
    ("dock", "out", "hall"),
    ("hall", "in", "lab"),
    ("lab", "on", "yard"),
    ("yard", "home", "hall"),
    ("lab", "work", "lab"),
]
LABELS = {"dock": ["charging"], "lab": ["p"], "yard": ["q"]}
PATROL = Model("dock", EDGES, LABELS)
needs_graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")


def ring(size, labels):
    return Model(0, ((state, state, (state + 1) % size) for state in range(size)), labels)


@pytest.mark.parametrize(
    ("formula", "run"),
    [
        ("G F p & G F q", (["out"], ["in", "on", "home"])),
        ("[]<>p && []<>q", (["out"], ["in", "on", "home"])),
        ("F G p", (["out", "in"], ["work"])),
        ("F q & F G p", (["out", "in", "on", "home", "in"], ["work"])),
        ("G F charging", None),
        ("G F q & F G p", None),
        ("G X true & G F[0:2] q", None),
        ("X G F[0:2] q", (["out"], ["in", "on", "home"])),
    ],
)
def test_a_stem_and_a_loop_or_none(formula, run):
    assert PATROL.compile(formula, forever=True).find() == run


def test_all_runs_or_a_counterexample():
    assert PATROL.compile("G F p", forever=True, all_runs=True).holds()
    checker = PATROL.compile("G (p -> F q)", forever=True, all_runs=True)
    assert not checker.holds()
    assert checker.find() == Lasso(stem=["out", "in"], loop=["work"])
    assert checker.witness() == (EDGES[:2], EDGES[-1:])
    assert checker.find({"lab": ["p", "q"]}) is None
    assert PATROL.find("G !q", all_runs=True) == ["out", "in", "on"]
    assert PATROL.find("!q W p", all_runs=True) is None
    assert not PATROL.compile("F p", all_runs=True).holds()  # The path with no moves.


def test_a_dead_end_is_on_no_endless_run_and_draws_a_warning():
    edges = [*EDGES, ("yard", "fall", "pit"), ("unreached", "go", "nowhere")]
    model = Model("dock", edges, LABELS | {"pit": ["crash"]})
    with pytest.warns(UserWarning, match="'pit' is a dead end, so"):
        assert model.find("G !crash", forever=True, all_runs=True) is None
    assert model.find("G !crash", all_runs=True) == ["out", "in", "on", "fall"]


def shortest_lasso(tree, edges, labels, longest):
    """Its length, by trying every one."""
    paths = [[]]
    for length in range(1, longest + 1):
        ends = [(path, edges[path[-1]][2] if path else 0) for path in paths]
        paths = [[*path, edge[1]] for path, end in ends for edge in edges if edge[0] == end]
        for path, cut in itertools.product(paths, range(length)):
            closes = edges[path[cut]][0] == edges[path[-1]][2]
            if closes and formulas.satisfies(tree, (path[:cut], path[cut:]), edges, labels):
                return length
    return None


def test_no_lasso_is_missed_and_nearly_all_are_the_shortest():
    draw, excess = random.Random(0), []
    for _ in range(200):
        tree, (edges, labels) = formulas.random_tree(draw, 3), formulas.random_model(draw)
        run = Model(0, edges, labels).compile(formulas.text(tree), forever=True).find()
        assert run is None or formulas.satisfies(tree, run, edges, labels)
        if least := shortest_lasso(tree, edges, labels, 4):
            excess.append(len(run.stem + run.loop) - least)
    assert excess.count(0) > 0.9 * len(excess) > 70


def test_a_long_stem_and_a_long_loop_need_no_call_stack():
    edges = [(state, state, state + 1) for state in range(100_000)] + [(100_000, "back", 50_000)]
    model = Model(0, edges, {60_000: ["p"], 55_000: ["q"]})
    stem, loop = model.find("G F (p & F q)", forever=True)
    assert (len(stem), len(loop)) == (50_000, 50_001)


@pytest.mark.parametrize("all_runs", [False, True])
def test_the_catalogue_with_five_places_is_within_the_limits(all_runs):
    model = ring(5, {state: f"l{state + 1}" for state in range(5)})
    for name, formula in catalogue(5).items():
        checker = model.compile(formula, forever=True, all_runs=all_runs)
        assert checker.holds() or "l1" not in formula, name


def test_twelve_places_for_ever_take_one_state():
    model = ring(12, {state: f"p{state}" for state in range(12)})
    checker = model.compile(" & ".join(f"G F p{state}" for state in range(12)), forever=True)
    assert checker.find() == ([], list(range(12)))
    assert "States: 1\n" in checker.hoa()


@pytest.mark.parametrize("forever", [False, True])
@pytest.mark.parametrize("formula", ["G (p -> F[0:200] q)", "G (p -> G[0:200] q)"])
def test_a_deadline_takes_a_state_or_two_for_each_step(formula, forever):
    hoa = PATROL.compile(formula, forever).hoa()
    assert 200 < int(re.search(r"States: (\d+)", hoa)[1]) < 410


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (" & ".join(f"G F p{number}" for number in range(30)), "steps"),
        ("G (p -> " + "X " * 20 + "q)", "states"),
        (" | ".join(f"G (p U {'X ' * number} q)" for number in range(65)), "64 goals"),
        ("F[0:10000] " * 150 + "p", "bounds"),
    ],
    ids=lambda text: text[:12],
)
def test_a_formula_past_the_limits_is_refused(formula, words):
    with pytest.raises(InputError, match=f"too large: more than .*{words}"):
        PATROL.compile(formula, forever=True)


@pytest.mark.parametrize(("name", "hint"), [("GFp", "GF p"), ("always(q)", "always q")])
def test_operators_that_are_joined_to_a_name_draw_a_hint(name, hint):
    with pytest.warns(UserWarning, match=f"did you mean '{hint}'"):
        PATROL.find(name, forever=True)


@pytest.fixture
def file(tmp_path):
    labels = "".join(f"{state} = {names}\n" for state, names in LABELS.items())
    path = tmp_path / "patrol.toml"
    path.write_text(f"initial = 'dock'\nedges = {[list(e) for e in EDGES]}\n[labels]\n{labels}")
    return path


def test_the_command_takes_endless_runs_and_all_runs(cli, file):
    lasso = "dock --out--> hall --in--> lab\nthen for ever: lab --work--> lab\n"
    assert cli("check", file, "F G p", "--forever")[:2] == (0, lasso)
    assert cli("check", file, "F G q", "--forever")[:2] == (1, "none\n")
    both = "--forever", "--all-runs"
    assert cli("check", file, "G F q", *both)[:2] == (1, f"this run breaks it:\n{lasso}")
    assert cli("check", file, "G F p", *both)[:2] == (0, "every run satisfies it\n")
    empty = "this run breaks it:\ndock (it fails with no moves)\n"
    assert cli("check", file, "F p", "--all-runs")[:2] == (1, empty)
    assert cli("check", file, "G F q", *both, "--json").json == [
        {
            "found": True,
            "actions": ["out", "in"],
            "states": ["dock", "hall", "lab"],
            "loop": {"actions": ["work"], "states": ["lab", "lab"]},
            "holds": False,
        }
    ]
    cli("check", "road", "--all-runs").assert_refused("--all-runs makes no sense")


def test_the_command_saves_the_automaton_but_not_over_another_file(cli, file, tmp_path):
    for _ in range(2):
        assert cli("check", file, "G F p", "--forever", "--hoa", tmp_path / "out.hoa").status == 0
    assert (tmp_path / "out.hoa").read_text() == PATROL.compile("G F p", forever=True).hoa()
    cli("check", file, "F p", "--hoa", file).assert_refused("no automaton")


@pytest.mark.parametrize("view", ["model", "product"])
def test_a_drawing_marks_the_endless_run(view):
    drawing = PATROL.compile("G F p & G F q", forever=True).dot(view)
    marked = re.findall(r'-> \d+ \[label="(\w+).*color', drawing)
    assert sorted(marked) == ["home", "in", "on", "out"]


def shown(thing):
    """The media type, and each piece of text."""
    ((kind, data),) = thing._repr_mimebundle_().items()
    root = ElementTree.fromstring(data.replace("<br>", "<br/>"))
    assert not any(element.tag.endswith(("script", "img")) for element in root.iter())
    return kind, "\n".join(root.itertext())


@pytest.mark.parametrize("kind", [pytest.param("image/svg+xml", marks=needs_graphviz), "text/html"])
def test_models_checkers_and_runs_draw_themselves_with_names_as_text(kind, monkeypatch):
    if kind == "text/html":
        monkeypatch.setenv("PATH", "")
    state, action, label = "<script>&amp;</script>", 'say "hi" \\N', "<img/>"
    model = Model(0, [(0, action, state), (state, "\0\ud800", state)], {state: [label]})
    finite, endless = model.compile(f'F "{label}"'), model.compile(f'G F "{label}"', forever=True)
    copied = pickle.loads(pickle.dumps(endless.find()))
    for thing in model, finite, endless, finite.witness(), endless.witness(), copied:
        found, text = shown(thing)
        assert found == kind
        assert all(name in text for name in (state, action, label)), text
    assert "Witness: a stem of length 1, then a loop of length 1" in shown(endless)[1]
    assert "Every path satisfies it" in shown(model.compile("true", all_runs=True))[1]


def test_a_notebook_is_shown_only_the_start_of_a_large_model_or_run(monkeypatch):
    monkeypatch.setenv("PATH", "")
    model = ring(5000, {4000: "p"})
    checker = model.compile("G F p", forever=True)
    for thing in model, checker, checker.find(), model.compile("G p"):
        _, text = shown(thing)
        assert "Only the first 100 edges" in text and len(text) < 10_000
