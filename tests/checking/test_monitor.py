"""`Monitor`, `Mission`, `sidestep monitor`, and the logic that a user gives a driving robot."""

import copy
import math
import random

import numpy as np
import pytest

import sidestep
from scenes import box_points, box_world, drive
from sidestep import InputError, Mission, Monitor
from sidestep.simulation.catalogue import load_world

ONE_WAY = "forall X. inside(X) -> (going(X) since (inside(X) & !previously inside(X)))"


def test_the_papers_one_way_rule_holds_for_each_member_apart():
    monitor = Monitor(ONE_WAY, {"X": ["east", "west"]})
    assert monitor.signals == ("inside(east)", "going(east)", "inside(west)", "going(west)")
    steps = [(0, 0, 0, 0), (1, 0, 0, 0), (1, 1, 0, 0), (1, 0, 0, 1), (0, 0, 1, 1)]
    verdicts = [monitor.step(dict(zip(monitor.signals, step, strict=True))) for step in steps]
    assert verdicts == [True, True, True, False, True]


@pytest.mark.parametrize(
    "value", [None, "false", math.nan, np.str_("1"), [1], np.ones(2)], ids=repr
)
def test_a_missing_or_unusable_signal_is_named_and_takes_no_step(value):
    monitor = Monitor("!previously true | (a & b)")
    with pytest.raises(InputError, match="'b' is missing"):
        monitor.step({"a": False})
    with pytest.raises(InputError, match="'b' must be a bool or a number"):
        monitor.step({"a": False, "b": value})
    assert monitor.step({"a": np.False_, "b": np.float32(1), "other": None}) is True


@pytest.mark.parametrize("duplicate", [Monitor.copy, copy.copy, copy.deepcopy])
def test_a_copy_has_the_past_and_its_own_future(duplicate):
    monitor = Monitor("once[1:2] a")
    monitor.step({"a": True})
    trial = duplicate(monitor)
    assert trial.run({"a": [False] * 3}).tolist() == [True, True, False]
    assert monitor.step({"a": False})
    monitor.reset()
    assert not monitor.step({"a": False})


def test_a_whole_trace_is_the_same_as_its_steps_whatever_the_arrays():
    draw, formula = np.random.default_rng(0), "a since[3:70] (b & x > 0.5 & n != 1)"
    table = np.zeros(2000, [("a", "?"), ("b", "u1"), ("x", ">f4"), ("n", "i8")])
    for name, share in ("a", 0.95), ("b", 0.5), ("n", 0.5):
        table[name] = draw.random(2000) < share
    table["x"] = draw.random(2000)
    expected, monitor = list(map(Monitor(formula).step, table)), Monitor(formula)
    pieces = [monitor.run(piece) for piece in np.split(table, [0, 1, 65, 700])]
    assert np.concatenate(pieces).tolist() == expected
    assert 200 < sum(expected) < 1800


@pytest.mark.parametrize(
    "b",
    [[1], [1, math.nan], ["1", "0"], [[1, 0]], [None, 1], np.ma.array([1, 1], mask=[0, 1]), None],
    ids=repr,
)
def test_a_bad_column_is_named(b):
    with pytest.raises(InputError, match="'b'"):
        Monitor("a & b").run({"a": [1, 1]} | ({} if b is None else {"b": b}))


def test_a_mission_gives_its_goals():
    mission = Mission("reach(A); (reach(B) | reach(C))")
    assert (mission.regions, mission.goals) == (("A", "B", "C"), ("A",))
    assert mission.step({"A", "hall"}) == ("B", "C")
    assert (mission.copy().step(["C"]), mission.matched) == ((), False)
    with pytest.raises(InputError, match="set or list"):
        mission.step({"B": False})


TRACES = {
    "plain": "near,speed\n0,0.5\n1,0.25\n1,0.5\n",
    "spreadsheet": "Speed near walls;\r\n;\r\nnote;Near;speed\r\n"
    '"a\nb";FALSCH;0,5\r\n;WAHR;0,25\r\n;;\r\n;WAHR;0,500',
    "tabs": "sep=\t\nspeed\tnear\t\n.5\tno\n2.5E-1\tyes\n 0.5 \tTRUE\n",
    "numpy": "# near speed\n0.0e+00 5.0e-01\n1.0e+00  2.5e-01\n1.0e+00 5.0e-01\n",
    "joined": "near,speed\n0,0.5\n\ufeffnear,speed\n1,0.25\n# later\n1,0.5\n",
    "json": '{"near": false, "speed": 0.5}\n\n{"speed": 0.25, "near": 1}\n'
    '{"near": "true", "speed": 0.5}',
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("style", TRACES)
def test_a_trace_reads_the_same_however_it_was_saved(cli, tmp_path, style, encoding):
    (tmp_path / "trace").write_bytes(TRACES[style].encode(encoding))
    outcome = cli("monitor", tmp_path / "trace", "near -> speed < 0.3", "--each", "--json")
    assert (outcome.status, [step["holds"] for step in outcome.json]) == (1, [True, True, False])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("near,sped\n1,0\n", ["'speed'", "'sped'"]),
        ("near,speed\n1,0\n1,\n", ["line 3", "'speed'", "nothing"]),
        ("near,speed\n1,NaN\n", ["line 2", "'speed'"]),
        ("near,speed\n1,0,5\n", ["line 2", "3 cells"]),
        ('near,speed\n1,"1,250"\n', ["thousands"]),
        ("near;speed\n1;0,5\n1;1.250\n", ["line 3", "thousands"]),
        ('near,speed\n1,"0\n1,0\n', ["line 3"]),
        ("near,speed,speed\n1,0,1\n", ["more than one"]),
        ("near,speed\n", ["no steps"]),
        ('{"near": 1, "speed": 0}\n{"near": 1}', ["line 2", "'speed' is missing"]),
        ('{"near": null, "speed": 0}', ["'near'"]),
        ('{"near": 1, "near": 0, "speed": 0}', ["twice"]),
        ('{"near": 1, "speed"', ["line 1", "column"]),
        ('{"near": ' + "[" * 100_000, ["line 1"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_trace_is_refused_with_its_line(cli, tmp_path, text, words):
    (tmp_path / "trace").write_text(text)
    cli("monitor", tmp_path / "trace", "near -> speed < 0.3").assert_refused(*words)


def test_a_damaged_trace_is_refused_or_read(cli, tmp_path):
    draw, statuses = random.Random(0), set()
    for _ in range(200):
        data = bytearray(draw.choice(list(TRACES.values())).encode())
        data[draw.randrange(len(data))] = draw.choice(b'{}",;:1e\n\0\xff')
        (tmp_path / "trace").write_bytes(data)
        statuses.add(cli("monitor", tmp_path / "trace", "near -> speed < 0.3").status)
    assert statuses == {0, 1, 2}


def test_the_command_sums_up_a_formula_and_a_mission(cli, tmp_path):
    path = tmp_path / "trace.jsonl"
    path.write_text(
        "".join(f'{{"in(A)": {a}, "at": {{"B": {b}}}}}\n' for a, b in ["00", "10", "10", "01"])
    )
    (result,) = cli("monitor", path, "forall X. !in(X)", "--for", "X=A", "--json").json
    assert (result["violations"], result["stretches"]) == (2, [{"first": 1, "last": 2, "line": 2}])
    assert cli("monitor", path, "at.B -> previously in(A)")[:2] == (
        0,
        "It holds at 4 of 4 steps.\n",
    )
    outcome = cli("monitor", path, '(reach("in(A)"); reach(at.B))*', "--mission")
    assert outcome[:2] == (0, "It was completed at step 3. Next: in(A).\n")


def test_another_property_changes_the_plan_but_cannot_waive_safety():
    def plan(formula, **walls):
        config = sidestep.load_config(overrides={"tasks.property": formula})
        return sidestep.Planner(config).plan(*box_points(ahead=0.4, **walls))

    assert plan("true", right=0.6).tasks == ("L", "0")
    never_left = plan("G !left", right=0.6)
    assert never_left.tasks == ("R", "S", "R", "0")
    assert list(never_left.rejected) == [("R", "0")]
    assert plan("G !left", left=0.3, right=0.3).alternatives == (("R", "R", "0"),)
    assert plan("F horizon & F left", left=0.3).tasks == ()
    for formula, words in ("G !safe", "accepts no plan"), ("G !lft", r"column 4.*left, right"):
        with pytest.raises(InputError, match=f"tasks.property.*{words}"):
            plan(formula)


@pytest.mark.parametrize("seed", range(4))
def test_a_robot_told_never_to_turn_left_roams_on_right_turns(seed):
    wheels, truths = drive(load_world("room", seed), 150, {"tasks.property": "G !left"}, seed)
    assert not any("turning left" in each.reason for each in wheels)
    assert (truths[-1].collisions, truths[-1].distance > 8) == (0, True)


def rule(formula, action):
    return {"rules.mine.formula": formula, "rules.mine.action": action}


def test_a_rule_that_warns_changes_nothing_else(cli):
    options = [f"--set={key}={value}" for key, value in rule("nearest > 0.4", "warn").items()]
    plain, warned = cli("sim", "--json"), cli("sim", "--json", *options)
    breaches = warned.err.count("rule 'mine' is broken")
    assert warned.json == [plain.json[0] | {"broken_rules": {"mine": breaches}}]


def test_a_rule_that_stops_holds_the_robot_for_as_long_as_it_is_broken():
    wheels, truths = drive(box_world(), 10, rule("v > 0 -> x < 0.5", "stop"))
    assert 0.5 < truths[-1].pose[0] < 0.56
    assert (wheels[-1].reason, wheels[-1].broken) == ("stopped: by rule mine", ("mine",))

    # The commands that it stops were never sent, so they are no part of its past.
    wheels, _ = drive(box_world(), 2, rule("!historically[0:2] (v > 0 & previously true)", "stop"))
    assert [each.v > 0 for each in wheels[:10]] == [True] * 3 + [False, True, True] * 2 + [False]


def test_a_bad_rule_is_caught_before_the_robot_moves():
    for formula, words in ("sped < 1", "did you mean 'speed'"), ("speed <", "column 8"):
        with pytest.raises(InputError, match=f"rules.mine.formula.*{words}"):
            sidestep.load_config(overrides=rule(formula, "stop"))
