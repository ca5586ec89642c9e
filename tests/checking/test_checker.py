"""`Model` and `sidestep check`."""

import json
import random
import shutil
import subprocess

import pytest

from sidestep import InputError, Model, _core
from sidestep.common.files import PRESETS

EDGES = [("a", "go", "b"), ("b", "on", "c"), ("a", "jump", "c"), ("c", "stay", "c")]
LABELS = {"a": ["safe"], "b": ["safe", "key"], "c": ["goal"]}


@pytest.mark.parametrize(
    ("formula", "actions"),
    [
        ("safe", []),
        ("safe U goal", ["jump"]),
        ("!goal U key & F goal", ["go", "on"]),
        ("X (key & X X goal)", ["go", "on", "stay"]),
        ("G safe & F goal", None),
        ("G X true", None),
    ],
)
def test_a_shortest_witness_or_none(formula, actions):
    assert Model("a", EDGES, LABELS).find(formula) == actions


def test_states_actions_and_labels_may_be_of_many_kinds():
    model = Model((0, 0), iter([[(0, 0), print, 1.5]]), {1.5: "at home", (0, 0): {"x"}})
    assert model.find('F "at home"') == [print]


def test_one_compilation_serves_for_new_labels():
    model = Model("a", EDGES, LABELS)
    checker = model.compile("safe U goal")
    checker.relabel({"b": ["goal"], "c": []})
    assert checker.witness() == [("a", "go", "b")]
    assert checker.find({"c": ["goal"]}) is None
    assert checker.find({"a": ["safe"], "c": ["goal"]}) == ["jump"]
    with pytest.raises(InputError, match="no state 'd'"):
        checker.find({"a": [], "d": []})
    assert checker.find() == model.find("safe U goal") == ["jump"]


def test_labels_for_a_misspelt_state_draw_a_warning():
    with pytest.warns(UserWarning, match="'C' has labels, but no edge"):
        assert Model("a", EDGES, {"C": ["goal"]}).find("F goal") is None


def test_a_proposition_that_holds_nowhere_is_never_silently_false():
    with pytest.warns(UserWarning, match="'gaol'.*did you mean 'goal'"):
        assert Model("a", EDGES, LABELS).find("F gaol") is None
    declared = Model("a", EDGES, LABELS, ["safe", "key", "goal", "fire"])
    assert declared.find("G !fire") == []
    with pytest.raises(InputError, match="'gaol' is no proposition"):
        declared.find("F gaol")


@pytest.mark.parametrize(
    "arguments",
    [
        ("a", [("a", "b")], {}),
        ("a", [("a", "go", [])], {}),
        ([], [], {}),
        ("a", [], {"a": [1]}),
        ("a", [], {"a": None}),
        ("a", [], {"a": {"safe": False}}),
        ("a", [], ["safe"]),
    ],
    ids=str,
)
def test_a_malformed_model_is_refused(arguments):
    with pytest.raises(InputError):
        Model(*arguments)


def test_a_syntax_error_is_pointed_at_however_long_the_formula():
    with pytest.raises(InputError) as refusal:
        Model("a", EDGES, LABELS).find("safe & " * 100 + "é U ) goal")
    message, shown, mark = str(refusal.value).splitlines()
    assert message == "column 705: expected a proposition, found `)`"
    assert shown[mark.index("^")] == ")"


def test_the_shipped_model_is_the_planners_own():
    model, (edges, fixed) = Model.load("tasks"), _core.task_model()
    assert sorted(model.edges) == sorted((f"s{a}", task, f"s{b}") for a, task, b in edges)
    for number, names in enumerate(fixed):
        assert model.labels.get(f"s{number}", set()) - {"safe", "horizon"} == set(names)


def test_the_command_gives_the_path_or_none(cli):
    assert cli("check", "tasks")[:2] == (0, "s0 --L--> s1 --S--> s3 --R--> s5 --S--> s7\n")
    assert cli("check", "tasks", "F horizon & G !left")[:2] == (1, "none\n")
    (result,) = cli("check", "tasks", "X X back", "--json").json
    assert (result["actions"], result["states"]) == (["L", "L"], ["s0", "s1", "s13"])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('initial = "a"\nedges = [["a", "b"]]\nlabels = {}', "edges[0]"),
        ('initial = "A"\nedges = [["a", "go", "b"]]\nlabels = {}', "'A'"),
        ('initial = "a"\nedges = [["a", "go", "b"]]\nlabels.c = []', "'c'"),
        ('initial = "a"\nedges = []\nlabels = {}', "no property"),
        ('initial = "a"\nedge = []', "did you mean 'edges'"),
    ],
)
def test_a_bad_file_is_refused(cli, tmp_path, text, words):
    (tmp_path / "model.toml").write_text(text)
    cli("check", tmp_path / "model.toml").assert_refused("model.toml", words)


def test_a_damaged_file_is_refused_or_checked(cli, tmp_path):
    draw, statuses = random.Random(0), set()
    for _ in range(150):
        data = bytearray((PRESETS / "models/tasks.toml").read_bytes())
        data[draw.randrange(len(data))] = draw.choice(b'[]",=1s\n\0\xff')
        (tmp_path / "model.toml").write_bytes(data)
        statuses.add(cli("check", tmp_path / "model.toml").status)
    assert {0, 2} <= statuses <= {0, 1, 2}


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
@pytest.mark.parametrize("view", ["model", "automaton", "product"])
def test_graphviz_reads_each_drawing_with_the_path_marked_and_names_as_text(cli, tmp_path, view):
    name = 'say "hi" \\N &amp; <b>'
    (tmp_path / "model.toml").write_text(
        f"initial = 0\nedges = [[0, 'a', 1], [1, '{name}', 2], [0, 'b', 3]]\n"
        "labels = {0 = ['p'], 1 = ['p'], 2 = ['q'], 3 = ['p']}"
    )
    cli("check", tmp_path / "model.toml", "p U q", "--dot", tmp_path / "out.dot", "--draw", view)
    drawn = json.loads(subprocess.check_output(["dot", "-Tjson", tmp_path / "out.dot"]))["edges"]
    texts = [
        step["text"]
        for edge in drawn
        if "color" in edge
        for step in edge["_ldraw_"]
        if "text" in step
    ]
    assert len(drawn) == 4
    assert sorted(texts) == (["p", "q"] if view == "automaton" else ["a", name])
    cli("check", "tasks", "--dot", tmp_path / "model.toml").assert_refused("no drawing")
