import collections
import json
import random

import pytest

from conftest import ROOT, cases
from sidestep import AssumptionError, Controller, InputError, synthesise
from sidestep.bench import omega
from sidestep.bench.synthesis import arbiter
from sidestep.synthesis.solver import read_specification
from synthesis.games import RandomGame

ZONES = read_specification("zones")
ECHO = "[INPUT]\na\nn:1...5\n[OUTPUT]\nb\nm:0...6\n[ENV_TRANS]\nn' != 3\n[SYS_TRANS]\nm' = n' + 1\n"
needs_omega = pytest.mark.skipif(not omega.is_installed(), reason="needs omega and dd with CUDD")


@pytest.fixture
def synth(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "spec").write_bytes(text if isinstance(text, bytes) else text.encode())
        return cli("synth", tmp_path / "spec", "--json", *options)

    return run


def test_the_thesis_as_printed(synth):
    printed = ZONES.replace("\n!(olff & olb)\n", "\n").replace("!(olff' & olb')", "!(olff & olb)")
    printed = printed.replace("olt | olff | ofc | olb)", "olt | olff | ofc)")
    mealy, moore = synth(printed), synth(printed, "--moore")
    assert (mealy.status, mealy.json[0]["winning"]) == (0, 2910)
    assert "olff & olb" in mealy.err and "won only because" in mealy.err
    assert (moore.status, moore.json[0]["realizable"], moore.json[0]["winning"]) == (1, False, 2304)


def test_the_shipped_specification_has_no_vacuous_win(cli):
    outcome = cli("synth", "zones", "--json")
    assert (outcome.status, outcome.err, outcome.json[0]["warnings"]) == (0, "", [])


@needs_omega
def test_winning_sets_equal_omegas_and_controllers_keep_their_specifications():
    seen = collections.Counter()
    count = cases(60, 500)
    for seed, moore in [(seed, False) for seed in range(count)] + [
        (seed, True) for seed in range(count // 2)
    ]:
        game = RandomGame(seed)
        ours, states = synthesise(game.text, moore=moore), game.values(game.inputs | game.outputs)
        automaton, theirs = omega.solve(omega.sections(game.text), moore=moore)
        won = [state for state in states if automaton.let(state, theirs) == automaton.true]
        assert [state for state in states if ours.wins(state)] == won, game.text
        assert ours.winning == len(won)

        starts = [each for each in game.values(game.inputs) if game.keeps("ENV_INIT", each)]
        good = [
            [
                start | out in won and game.keeps("SYS_INIT", start | out)
                for out in game.values(game.outputs)
            ]
            for start in starts
        ]
        expected = (
            any(map(all, zip(*good, strict=True))) or not good if moore else all(map(any, good))
        )
        assert ours.realizable == expected, game.text
        if ours.realizable:
            assert list(game.faults(ours.controller, moore)) == [], game.text
        elif not moore:
            assert not any(good[starts.index(ours.losing_start)])
        seen[ours.realizable, 0 < len(won) < len(states)] += 1
    assert len(seen) == 4 and min(seen[True, True], seen[False, True]) > count / 20, seen


def test_goals_may_speak_of_the_next_step():
    games = [RandomGame(seed, goals_on_steps=True) for seed in range(120)]
    played = [(game, synthesise(game.text).controller) for game in games]
    faults = [list(game.faults(controller)) for game, controller in played if controller]
    assert len(faults) > 30 and not any(faults)


def test_the_judge_finds_a_controller_that_ignores_its_goals_or_its_safety():
    found = set()
    for game in map(RandomGame, range(12)):
        for cut in "[SYS_LIVENESS]", "[SYS_TRANS]":
            if controller := synthesise(game.text.partition(cut)[0]).controller:
                found.update(game.faults(controller))
    assert found == {"starved a goal", "unsafe"}


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("a -> b -> c", "not (not a or b) or c"),
        ("a | b & c ^ a <--> ~b", "((a or b and c) != a) == (not b)"),
        (r"[a /\ b] \/ !n = 2 --> c && TRUE || FALSE", "not (a and b or n != 2) or c"),
        ("(n + 1) * 2 - m >= 3 - (m - n)", "(n + 1) * 2 - m >= 3 - (m - n)"),
        ("n<-1|n>m", "n < -1 or n > m"),
        ("| ! a & b ^ c 1", "not a or b and not c"),
        ("$ 3 & a b | ? 0 c ^ ? 1 ? 0", "(a and b or c) != (a and b)"),
        ("& $ 2 a ! ? 0 $ 1 m@1", "not a and m - 3 & 2"),
        ("! ! m@0.3.8", "m - 3 & 1"),
        ("& a " * 50_000 + "b", "a and b"),
    ],
    ids=lambda text: text[:25],
)
def test_formulas_mean_what_they_do_in_slugs(formula, meaning):
    ranges = {"a": None, "b": None, "c": None, "n": (-2, 4), "m": (3, 8)}
    result = synthesise(f"[OUTPUT]\na\nb\nc\nn: -2...4\nm:3...8\n[SYS_TRANS]\n{formula} # why")
    for state in RandomGame.values(ranges):
        assert result.wins(state) == bool(eval(meaning, {}, state))


@pytest.mark.parametrize("form", ["b' <-> a'", "X (b <-> a)", "next(b) <-> () a", "! ^ b' a'"])
def test_ways_to_speak_of_the_next_step(form):
    text = f"[INPUT]\na\n[OUTPUT]\nb\n[SYS_TRANS]\n{form}"
    controller = synthesise(text).controller
    assert [controller.step({"a": a})["b"] for a in (0, 1, 0, 1)] == [False, True, False, True]
    assert not synthesise(text, moore=True).realizable


def test_realisability_is_strict():
    """The system could make the environment fail later, but only by failing first itself."""
    text = "[INPUT]\na\n[OUTPUT]\nb\n[SYS_INIT]\n!b\n[ENV_TRANS]\n!b\n"
    text += "[SYS_TRANS]\n!b'\n[SYS_LIVENESS]\nb"
    assert synthesise(text).losing_start == {"a": False}


def test_wide_integers_and_many_clients_stay_small():
    wide = "[INPUT]\nx:0...1000000\n[OUTPUT]\ny:5...1000005\n[SYS_TRANS]\ny' = x' + 5"
    controller = synthesise(wide, max_nodes=200_000).controller
    assert [controller.step({"x": x})["y"] for x in (0, 999_999)] == [5, 1_000_004]
    assert synthesise(arbiter(12), max_nodes=200_000).warnings == ()


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("[ENV_INIT]\na & !a", "no first input"),
        ("[ENV_LIVENESS]\nb\n[SYS_LIVENESS]\nFALSE", "won only because"),
        ("[ENV_TRANS]\n!a", "won only because"),
        ("[ENV_LIVENESS]\nb\n[SYS_LIVENESS]\na", "can force"),
    ],
)
def test_wins_from_broken_assumptions_are_warned_of(synth, lines, words):
    outcome = synth(f"[INPUT]\na\n[OUTPUT]\nb\n{lines}")
    assert outcome.status == 0 and words in outcome.err


def test_a_controller_is_stepped_saved_and_loaded(synth, tmp_path):
    assert synth(ECHO, "-o", tmp_path / "saved").status == 0
    for controller in map(
        Controller.load, [tmp_path / "saved", ROOT / "tests/fixtures/controller-1.json"]
    ):
        assert (controller.inputs, controller.outputs) == (("a", "n"), ("b", "m"))
        assert controller.step({"a": True, "n": 3}) == {"b": False, "m": 0}
        with pytest.raises(AssumptionError, match="line 8"):
            controller.step({"a": True, "n": 3})
        for bad in {"a": True}, {"a": 2, "n": 1}, {"a": 0, "n": 1.5}, {"a": "yes", "n": 1}:
            with pytest.raises(InputError, match="must be"):
                controller.step(bad)
        assert controller.step({"a": False, "n": 5})["m"] == 6
        controller.reset()
        assert controller.step({"a": False, "n": 3})["m"] == 0
    synth(ECHO, "-o", tmp_path / "spec").assert_refused("no controller")


def test_a_damaged_controller_is_refused_or_still_plays(tmp_path):
    saved, draw, refused = (
        (ROOT / "tests/fixtures/controller-1.json").read_text(),
        random.Random(0),
        0,
    )
    for _ in range(300):
        at = draw.choice([at for at, character in enumerate(saved) if character.isdigit()])
        (tmp_path / "c").write_text(
            saved[:at] + draw.choice(["9", "77", "0", "-1", ""]) + saved[at + 1 :]
        )
        try:
            controller = Controller.load(tmp_path / "c")
            assert all(len(controller.step({"a": 0, "n": n})) == 2 for n in (4, 5))
        except (InputError, AssumptionError):
            refused += 1
    assert 100 < refused < 300
    (tmp_path / "c").write_text(json.dumps(json.loads(saved) | {"format": 2}))
    with pytest.raises(InputError, match="format 2"):
        Controller.load(tmp_path / "c")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows(synth, encoding):
    assert synth(ECHO.replace("\n", " \r\n\r\n").encode(encoding)).json == synth(ECHO).json


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["line 1", "variables"]),
        ("a\n", ["line 1, column 1", "section"]),
        ("[INPUTS]", ["INPUTS", "ENV_TRANS"]),
        ("[INPUT]\n  n:5...1", ["line 2, column 3", "least...most"]),
        ("[INPUT]\na\n[OUTPUT]\na", ["line 4", "twice"]),
        ("[INPUT]\n" + "".join(f"n{n}:0...255\n" for n in range(300)), ["2000 bits"]),
        (ECHO + "b' & cc", ["line 11, column 6", "`cc` is not declared"]),
        (ECHO + "b & (a | b", ["column 11", "`)`"]),
        (ECHO + "b & n", ["column 6", "comparison"]),
        (ECHO + "a = b", ["column 3", "<->"]),
        (ECHO + "X b'", ["column 3", "one step"]),
        (ECHO + "G b", ["column 1", "always"]),
        (ECHO + "n * m = 2", ["column 3", "constant"]),
        (ECHO + "n = 99999999999999999999", ["column 5", "too large"]),
        (ECHO + "(" * 5000, ["line 11", "nesting"]),
        (ECHO + "& a", ["column 4", "found the end"]),
        (ECHO + "& a b a", ["column 7", "expected the end"]),
        (ECHO + "$ 2 a ? 1", ["column 9", "buffer"]),
        (ECHO + "[ENV_TRANS]\na' | b'", ["line 12, column 6", "next value of the output"]),
        (ECHO + "[SYS_INIT]\nb'", ["line 12", "initial"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_an_error_gives_the_line_and_the_column(synth, text, words):
    synth(text).assert_refused(*words)


def test_a_specification_past_a_limit_is_refused(synth):
    synth(arbiter(12), "--max-nodes", 500).assert_refused("--max-nodes")
    counter = "[OUTPUT]\nn:0...2000000000\n[SYS_TRANS]\nn' + 1 = n | n = 0\n[SYS_LIVENESS]\nn = 0"
    synth(counter, "--max-seconds", 0.2).assert_refused("--max-seconds")
