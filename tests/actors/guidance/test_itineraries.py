"""Formulas that go on for ever, count, have deadlines or answer inputs, judged from true poses."""

import itertools
import math
import random

import pytest

import sidestep
from conftest import cases
from scenes import Robot, box_world
from sidestep import _core
from sidestep.actors.guidance.objectives.formula_monitor import FormulaMonitor, Moment
from sidestep.actors.guidance.position import PositionCheck
from sidestep.simulation.judge.meaning import evaluate
from sidestep.simulation.judge.run import Judge
from sidestep.simulation.judge.syntax import parse
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.patterns import with_regions
from sidestep.simulation.script import Cue
from sidestep.simulation.world import Wall, World

REGIONS = {
    "a": {"centre": [1.2, 0], "radius": 0.3},
    "b": {"centre": [2.4, 0], "radius": 0.3},
    "c": {"centre": [-1, 1.5], "radius": 0.3},
    "dock": {"centre": [0, 0], "radius": 0.3},
}
USUAL = {
    "regions": REGIONS,
    "goal.inputs": ["bell"],
    "goal.outputs": ["lamp"],
    "robot.max_speed": 0.3,
}


def settings(property=None, forever=None, **more):
    formulas = {"goal.property": property, "goal.forever": forever}
    spelt = {key: with_regions(text) for key, text in formulas.items() if text}
    return sidestep.load_config("alphabot", USUAL | spelt | more)


class Run:
    def __init__(self, config, seconds=200, rings=(), world=None, seed=0):
        """The bell changes at each of the `rings`."""
        self.judge, simulator = Judge(config), (world or box_world()).simulator(config, seed)
        cues = [Cue(time, "bell", at % 2 == 0) for at, time in enumerate(rings)]
        for wheels, truth in run_lockstep(config, simulator, seconds, seed, self.judge, cues=cues):
            self.outcome, self.reason, self.truth = wheels.outcome, wheels.reason, truth
            if wheels.outcome:
                break
        assert truth.collisions == 0
        future = "ends" if self.outcome == "reached" else "unknown"
        self.truly = self.judge.verdict(config.goal.forever or config.goal.property, future).truly

    def times(self, name):
        return [self.judge.times[at] for at in self.judge.beginnings(with_regions(name))]

    def visits(self, names="abc"):
        entries = sorted((time, name) for name in names for time in self.times(name))
        return "".join(name for _, name in entries)


def test_a_patrol_goes_round_and_round_and_keeps_its_direction():
    run = Run(settings(forever="G F b & G F c & G F dock & G !a"), 150)
    visits = "".join(run.visits(["b", "c", "dock"])).replace("dock", "d")
    assert (run.outcome, run.truly) == (None, "open")
    assert len(visits) > 12 and visits == (visits[:3] * 10)[: len(visits)]


def test_a_mission_is_planned_as_a_whole_with_the_property():
    run = Run(settings("G (a -> G !c)", mission="reach(b); reach(c)"))
    assert (run.outcome, run.truly, run.visits("ac")) == ("reached", "kept", "c")


def test_a_point_goal_comes_after_the_visits_that_are_counted():
    run = Run(settings("F (a & X F a)", **{"goal.point": [0, -1.5]}))
    assert (run.outcome, run.truly) == ("reached", "kept")
    assert math.dist(run.truth.pose[:2], (0, -1.5)) < 0.25


def test_an_endless_job_keeps_the_runs_own_property_too():
    run = Run(settings("G (a -> G !c) & F dock", forever="G F b & G F c"), 100)
    assert (run.outcome, run.visits()[:4]) in [(None, "bcbc"), (None, "cbcb")]


def test_the_visits_are_ordered_to_meet_a_deadline():
    assert Run(settings("F dock & F a & F c")).visits() == "ac"
    run = Run(settings("F a & F[0:11] c"))
    assert (run.outcome, run.truly, run.visits()) == ("reached", "kept", "ca")


def test_a_deadline_that_cannot_be_met_is_given_up_before_the_robot_moves():
    run = Run(settings("F a & F[0:3] b"))
    assert (run.outcome, run.truth.distance) == ("failed", 0)
    assert "cannot be kept in time: nothing can satisfy F[0:3] inside(b)" in run.reason


def test_it_waits_in_a_place_for_longer_than_its_patience():
    run = Run(settings("F (G[0:40] a & F b)"))
    assert (run.outcome, run.truly) == ("reached", "kept")
    assert 40 < run.times("b")[0] - run.times("a")[0] < 50


def test_it_does_not_come_before_a_window_opens():
    run = Run(settings("G[0:20] !a & F[20:40] a"))
    assert (run.outcome, run.truly) == ("reached", "kept")


def test_a_patrol_comes_back_within_each_deadline():
    run = Run(settings(forever="G F[0:25] dock & G F b & G F c"), 150)
    assert (run.outcome, run.truly) == (None, "open")
    assert min(len(run.times("b")), len(run.times("c"))) >= 3


def test_it_does_nothing_until_the_bell_rings_and_answers_each_ring():
    config = settings(forever="G (bell -> F a) & G (a -> F dock)")
    assert Run(config, 50).truth.distance == 0
    run = Run(config, 120, rings=[50, 50, 90, 91])
    assert (run.outcome, [time // 10 for time in run.times("a")]) == (None, [5, 9])
    assert math.hypot(*run.truth.pose[:2]) < 0.3


def test_an_output_that_the_next_step_needs_comes_at_the_next_scan():
    run = Run(settings(forever="G (bell <-> X lamp) & G F a & G F b"), 20, rings=[7, 12])
    assert run.judge.beginnings("lamp") == [run.judge.beginnings("bell")[0] + 1]


def test_an_input_that_makes_it_impossible_stops_the_robot_and_is_named():
    run = Run(settings(forever="G F a & G F c & G (bell -> G !c)"), rings=[3])
    assert (run.outcome, run.truth.elapsed < 4) == ("failed", True)
    assert "goal.forever cannot be kept, now that bell is true: nothing can satisfy" in run.reason
    assert "G !inside(c)" in run.reason and "inside(a)" not in run.reason


def walled_in(centre):
    (x, y), room = centre, box_world()
    corners = tuple(
        (x + dx, y + dy) for dx, dy in [(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)]
    )
    return World(room.starts, (*room.wall, Wall(corners, closed=True)))


def test_a_shut_door_ends_a_patrol_unless_the_formula_has_another_way():
    run = Run(settings(forever="G F a & G F c"), 300, world=walled_in((-1, 1.5)))
    assert (run.outcome, "no way is open, heading for c" in run.reason) == ("failed", True)
    run = Run(settings(forever="G F dock & G F (b | c)"), 150, world=walled_in((-1, 1.5)))
    assert (run.outcome, len(run.times("b")) > 2) == (None, True)


def test_a_twitch_is_no_turn():
    run = Run(settings("F left"))
    assert (run.outcome, run.truth.pose[2] >= 0.2) == ("reached", True)


def test_on_wheels_in_an_open_hall_it_is_unsure():
    regions = {"rug": {"centre": [9, 0], "radius": 0.5}, "b": {"centre": [14, 0], "radius": 0.2}}
    config = settings("G !rug & F b", regions=regions, **{"sim.pose": "wheels"})
    run = Run(config, world=box_world(40, 40, 40, 40), seed=2)
    assert (run.outcome, run.reason.startswith("unsure whether it has kept")) == ("unsure", True)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"property": "G !a & F c", "mission": "reach(b); reach(a)"}, "the job contradicts"),
        ({"property": "G !a", "goal.point": [1.2, 0]}, "nothing can satisfy G !inside(a) & F G"),
        ({"property": "G F a & G F b"}, "use goal.forever"),
        (
            {"forever": "G F a & G F b & F G !a"},
            "never be kept: nothing can satisfy F G !inside(a) & G F",
        ),
        ({"forever": "G (bel -> F a)"}, "did you mean 'bell'"),
    ],
)
def test_what_can_never_be_done_is_refused_at_once(more, words):
    with pytest.raises(sidestep.InputError) as refusal:
        settings(**more)
    assert words in str(refusal.value)


def test_a_patrol_that_is_given_as_a_trip_draws_a_warning():
    with pytest.warns(UserWarning, match="goal.forever"):
        robot = Robot(box_world(), USUAL | {"goal.property": "G F inside(a)"})
    assert robot.run(30)[-1].outcome == "reached"


def test_a_restored_formula_has_the_time_that_was_left():
    first, second = (FormulaMonitor(settings(), "F[0:10] bell", is_endless=False) for _ in range(2))
    for stamp in 0, 6:
        first.observe(Moment((0, 0, 0), stamp, 0, "", ()))
    second.restore(first.trip.save())
    broken = [second.observe(Moment((0, 0, 0), stamp, 0, "", ())) for stamp in (6, 9.9, 10.1)]
    assert list(map(bool, broken)) == [False, False, True]


def test_the_stage_that_an_earlier_release_saved_is_understood():
    monitor = FormulaMonitor(settings(), "F inside(a) & F inside(c)", is_endless=False)
    owed = set()
    for state in range(4):
        monitor.restore([state])
        owed.add(" & ".join(monitor.owed))
    assert owed == {"F inside(a) & F inside(c)", "F inside(a)", "F inside(c)", ""}


def random_formula(draw, names, depth, prefixes=("!", "X", "F", "F", "G")):
    if not depth:
        return draw.choice(names)
    one, other = (
        random_formula(draw, names, each, prefixes) for each in (depth - 1, draw.randrange(depth))
    )
    if draw.random() < 0.5:
        return f"{draw.choice(prefixes)} {one}"
    return f"({one} {draw.choice(['&', '&', '|', '->', 'U', 'W', 'R'])} {other})"


def test_the_verdict_on_any_trace_is_that_of_the_definitions():
    draw, verdicts = random.Random(0), set()
    config = settings(**{"goal.inputs": ["p", "q", "r"]})
    for _ in range(cases(500, 20_000)):
        text = random_formula(draw, "pqr", 3, ("!", "X", "F", "G", "F[0:2.5]", "G[0:1.5]"))
        trace = [
            frozenset(draw.sample("pqr", draw.randint(0, 2))) for _ in range(draw.randint(1, 6))
        ]
        monitor, times = (
            FormulaMonitor(config, text, is_endless=False),
            [*map(float, range(len(trace)))],
        )
        moments = (
            Moment((0, 0, 0), time, 0, "", now) for time, now in zip(times, trace, strict=True)
        )
        is_satisfied = not any(map(monitor.observe, moments)) and monitor.trip.is_satisfied
        is_kept = bool(evaluate(parse(text), times, trace, "ends"))
        # A trip cannot end while a bounded G has time to run.
        assert is_satisfied == is_kept or ("[" in text and is_kept), (text, trace)
        verdicts.add(is_satisfied)
    assert verdicts == {True, False}


def test_satisfied_holds_for_every_way_that_the_doubt_allows():
    draw, config, doubted, sure = random.Random(0), settings(), 0, 0
    centres = {"inside(a)": 1.2, "inside(b)": 2.4}
    for _ in range(cases(500, 20_000)):
        text = random_formula(draw, [*centres], 3)
        turns = [0.0, *(draw.uniform(0.5, 3.0) for _ in range(3))]
        way = [x for ends in itertools.pairwise(turns) for x in _between(*ends)]
        monitor, error = FormulaMonitor(config, text, is_endless=False), draw.uniform(-0.099, 0.099)
        moments = (Moment((x, 0, 0), at, 0.1, "", ()) for at, x in enumerate(way))
        if not any(map(monitor.observe, moments)) and monitor.trip.is_satisfied:
            truth = [
                frozenset(name for name, at in centres.items() if abs(x + error - at) <= 0.3)
                for x in way
            ]
            is_kept = evaluate(parse(text), [*range(len(way))], truth, "ends")
            assert is_kept or monitor.trip.doubted, (text, turns, error)
            doubted, sure = doubted + (not is_kept), sure + (not monitor.trip.doubted)
    assert doubted > 0 and sure > 100


def _between(start, end):
    count = math.ceil(abs(end - start) / 0.03)
    return [start + (end - start) * at / count for at in range(count)]


@pytest.mark.parametrize("kind", ["property", "forever"])
def test_the_robot_keeps_random_formulas_or_says_why_not(kind):
    kept = 0
    for seed in range(count := cases(12, 500)):
        draw = random.Random(f"{kind} {seed}")
        parts = [random_formula(draw, ["a", "b", "c", "dock"], 4)]
        text = " & ".join([*parts, ("G " if kind == "forever" else "") + f"F {draw.choice('abc')}"])
        try:
            run = Run(settings(**{kind: text}), 120)
        except sidestep.InputError:
            continue
        if run.outcome == "failed":  # It may be that the robot would have had to start elsewhere.
            assert run.truth.distance == 0, (seed, text, run.reason)
        else:
            hoped = ("reached", "kept") if kind == "property" else (None, "open")
            assert (run.outcome, run.truly) == hoped, (seed, text, run.reason)
            kept += 1
    assert kept > count / 5


def test_a_formula_that_is_too_hard_to_plan_is_refused():
    names = [f"r{at}" for at in range(32)]
    regions = {name: {"centre": [at, 0], "radius": 0.2} for at, name in enumerate(names)}
    visits = " & ".join(f"F inside({name})" for name in names)
    rivals = "G (inside(r0) -> G !inside(r1)) & G (inside(r1) -> G !inside(r0))"
    with pytest.raises(sidestep.InputError, match=r"steps to find a plan|nothing can satisfy"):
        settings(f"{visits} & {rivals}", regions=regions)
    assert len(_core.propositions(visits)) == 32


def test_a_patrol_does_not_turn_back_for_a_visit_that_it_could_never_be_sure_of(monkeypatch):
    monkeypatch.setattr(PositionCheck, "uncertainty", lambda *_: 0.28)
    assert Run(settings(forever="G F (a & F (b & F c))"), 160).visits()[:12] == "abc" * 4
