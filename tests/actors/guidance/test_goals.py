"""Goals, routes and missions, in lock step."""

import itertools
import math
import random
import subprocess
import sys

import pytest

import sidestep
from conftest import ROOT
from scenes import ANGLES, box_ranges, box_world, drive
from sidestep.actors.guidance.objectives.routes import Routes
from sidestep.api.config import as_settings
from sidestep.protocol.messages import Truth
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.lockstep import run_lockstep, run_together
from sidestep.simulation.world import Box, Wall, World
from sidestep.studies import barn, goals, office
from sidestep.studies.campaign import Campaign

PLANNERS = pytest.mark.parametrize("planner", ["window", "tasks"])


def journey(config, world, seconds=300, start=None, seed=0):
    """As `drive`, until there is an outcome."""
    steps, simulator = [], world.simulator(config, seed, start)
    for step in run_lockstep(world.brief(config, start), simulator, seconds, seed):
        steps.append(step)
        if step[0].outcome:
            break
    assert steps[-1][1].collisions == 0
    return zip(*steps, strict=True)


def settings(planner="window", **more):
    return sidestep.load_config(overrides={"planner": planner, **more})


@PLANNERS
@pytest.mark.parametrize("seed", range(3))
def test_a_goal_behind_traps_is_reached(planner, seed):
    trip = goals.travel(settings(planner), load_world("traps", seed), seed)
    assert trip.reached and not trip.collisions


@pytest.mark.parametrize("planner", ["window", "tasks", "zones", "manoeuvre"])
@pytest.mark.parametrize("goal", [(3, 2), (2, -1), (3, 0)])
def test_a_fast_robot_that_cannot_see_behind_comes_to_rest_at_its_goal(planner, goal):
    overrides = {"planner": planner, "goal.point": goal, "sim.pose": "exact"}
    config = sidestep.load_config("jackal", overrides)
    steps = run_lockstep(config, box_world(7, 7, 7, 7).simulator(config, 0), 60)
    arrived = itertools.dropwhile(lambda step: step[0].outcome != "reached", steps)
    misses = [math.dist(truth.pose[:2], goal) for _, truth in itertools.islice(arrived, 20)]
    assert (len(misses), max(misses) <= 0.2) == (20, True)


@PLANNERS
def test_a_tolerance_may_be_finer_than_the_grid(planner):
    overrides = {"goal.point": (3, 0), "goal.tolerance": 0.03, "sim.pose": "exact"}
    wheels, truths = journey(settings(planner, **overrides), box_world(7, 7, 7, 7), 60)
    assert (wheels[-1].outcome, math.dist(truths[-1].pose[:2], (3, 0)) <= 0.03) == ("reached", True)


@PLANNERS
def test_a_goal_in_a_corner_is_reached_and_the_robot_stays_there(cli, planner):
    outcome = cli("sim", "--goal", "2.2,0.9", f"--set=planner={planner}", "--json")
    assert outcome.status == 0 and outcome.json[0]["reached"] and outcome.json[0]["miss"] < 0.22
    wheels, _ = drive(box_world(), 20, {"planner": planner, "goal.point": [0.5, 0.0]})
    assert (wheels[-1].v, wheels[-1].omega, wheels[-1].outcome) == (0, 0, "reached")


@PLANNERS
@pytest.mark.parametrize("goal", ["-3,0", "0.9,0"], ids=["outside the room", "inside the box"])
def test_a_goal_that_cannot_be_reached_is_reported(cli, planner, goal):
    outcome = cli(
        "sim", "--goal", goal, f"--set=planner={planner}", "--set=goal.tolerance=0.1", "--json"
    )
    assert (outcome.status, outcome.json[0]["reached"]) == (1, False)
    assert "gave up" in outcome.err
    assert outcome.json[0]["scans"] < 5.5 * 200


def test_navigator_takes_a_goal_and_an_outside_pose():
    navigator = sidestep.Navigator(settings(), goal=(0.0, 1.0))
    command = navigator.step(sidestep.Scan(ANGLES, box_ranges(), 0.0), (0.0, 0.0, 0.0))
    assert (command.omega > 0, command.outcome, command.rejected) == (True, None, {"collision": 0})
    command = navigator.step(sidestep.Scan(ANGLES, box_ranges(), 9.0), (0.0, 0.95, 1.5))
    assert (command.v, command.outcome) == (0, "reached")
    for goal in (1.0,), (math.nan, 0), "1,2":
        with pytest.raises(sidestep.InputError, match="goal"):
            sidestep.Navigator(settings(), goal)


def test_with_nowhere_to_go_the_window_planner_roams():
    _, truths = drive(load_world("room", 3), 120, {"planner": "window"}, seed=3)
    assert (truths[-1].collisions, truths[-1].distance > 10) == (0, True)


def test_the_window_planner_brakes_fully_if_no_candidate_is_left():
    config = settings(rules={"never": {"formula": "!previously true", "action": "avoid"}})
    command = sidestep.Navigator(config, (2, 0)).step(sidestep.Scan(ANGLES, box_ranges()))
    assert (command.v, command.omega, command.rejected["never"]) == (0, 0, 400)
    assert command.reason == "braking: no trajectory keeps never"


@pytest.mark.parametrize("wall", [0.6, 0.7, 3.0])
def test_a_polygon_that_cannot_see_behind_turns_round_for_a_goal_there(wall):
    config = sidestep.load_config("jackal", {"goal.point": [-2.0, 0.0]})
    wheels, _ = journey(config, box_world(ahead=wall), 30)
    assert wheels[-1].outcome == "reached"


def ruled(formula, region):
    rule = {"formula": formula, "action": "avoid"}
    return settings(rules={"mine": rule}, regions={"zone": region}, goal={"point": [2.4, 0.0]})


def test_a_speed_zone_is_kept():
    config = ruled("inside(zone) -> v < 0.07", {"centre": [1.2, 0], "size": [0.6, 6]})
    wheels, truths = journey(config, box_world())
    speeds = [
        each.v for each, at in zip(wheels, truths, strict=True) if abs(at.pose[0] - 1.2) < 0.3
    ]
    assert wheels[-1].outcome == "reached" and max(speeds) < 0.07 < max(each.v for each in wheels)


def test_a_forbidden_region_is_gone_round_or_else_named():
    config = ruled("!inside(zone)", {"centre": [1.2, 0], "radius": 0.4})
    wheels, truths = journey(config, box_world())
    assert wheels[-1].outcome == "reached"
    assert min(math.dist(at.pose[:2], (1.2, 0)) for at in truths) > 0.39

    wheels, _ = journey(
        ruled("!inside(zone)", {"centre": [2.4, 0], "radius": 0.5}), box_world(), 900
    )
    assert (wheels[-1].outcome, "rule mine" in wheels[-1].reason) == ("failed", True)
    assert not any(each.broken for each in wheels)


def test_a_slip_over_a_line_is_no_licence_to_drive_on():
    wheels, truths = journey(ruled("x < 0.5", {"centre": [0, 0]}), box_world(), 900)
    assert (wheels[-1].outcome, max(at.pose[0] for at in truths) < 0.56) == ("failed", True)


def test_of_two_choices_the_one_that_can_be_reached_will_do():
    regions = {"A": {"centre": [1, 0], "radius": 0.1}, "B": {"centre": [0, 2]}}
    wheels, _ = journey(settings(regions=regions, mission="reach(A) | reach(B)"), box_world(1))
    assert wheels[-1].outcome == "reached"


@PLANNERS
def test_a_robot_with_little_patience_does_not_give_up_while_it_gets_on(planner):
    wheels, _ = journey(settings(planner, goal={"point": [2, 0], "patience": 3}), box_world())
    assert wheels[-1].outcome == "reached"


@pytest.fixture
def workplace():
    return sidestep.load_config("office")


def without_nd(config):
    kept = {name: value for name, value in as_settings(config).items() if ".ND." not in name}
    return sidestep.load_config(overrides=kept)


def test_removing_the_rule_nd_changes_the_route(workplace):
    long_way = ["D", "D6B", "westway_in", "westway_out", "D4", "A"]
    assert Routes(workplace).route("D", ["A"]) == long_way
    assert Routes(without_nd(workplace)).route("D", ["A"]) == ["D", "D6A", "D5", "A"]
    assert Routes(workplace).route("A", ["D"]) == ["A", "D5", "D6A", "D"]


def test_a_route_is_the_shortest_simple_path_that_the_rule_accepts_after_the_real_past():
    draw, names, found = random.Random(0), "abcdefg", 0
    for _ in range(200):
        centres = {name: (draw.random(), draw.random()) for name in names}
        edges = [
            *draw.sample(list(itertools.permutations(names, 2)), 18),
            ("a", "b"),
            ("g", "c"),
            ("d", "e"),
        ]
        formula = "visit(g) -> (once visit(b) & !once[1:2] visit(c)) | once visit(d)"
        config = settings(
            regions={name: {"centre": centre} for name, centre in centres.items()},
            route={"one_way": edges},
            rules={"mine": {"formula": formula, "action": "route"}},
        )
        places, past = Routes(config), draw.choice("bde")
        places.visit(past)
        places.visit("a")

        def length(path, centres=centres):
            return sum(math.dist(centres[a], centres[b]) for a, b in itertools.pairwise(path))

        paths = (
            ["a", *middle, "g"] for n in range(6) for middle in itertools.permutations("bcdef", n)
        )
        accepted = [
            path
            for path in paths
            if set(itertools.pairwise(path)) <= set(edges)
            and ("d" in (whole := [past, *path]) or ("b" in whole and "c" not in whole[-3:]))
        ]
        assert places.route("a", ["g"]) == min(accepted, key=length, default=None)
        found += bool(accepted)
    assert 100 < found < 200


@PLANNERS
def test_a_passage_that_proves_blocked_is_routed_round(planner):
    regions = {"S": (0, 0), "near": (1, -0.8), "far": (1, 2), "T": (2, 0)}
    config = settings(
        planner,
        regions={name: {"centre": centre, "radius": 0.3} for name, centre in regions.items()},
        route={"passages": [["S", "near"], ["near", "T"], ["S", "far"], ["far", "T"]]},
        mission="reach(T); reach(S)",
    )
    room = box_world()
    wheels, _ = journey(config, World(room.starts, (*room.wall, Wall(((1, -3), (1, 1.3))))))
    ways = [name for each in wheels for name in ("near", "far") if f"way of {name}" in each.reason]
    assert (wheels[-1].outcome, ways[0], "far" in ways) == ("reached", "near", True)


def test_a_robot_does_not_try_two_shut_doors_for_ever():
    regions = {"S": (0, 0), "left": (1, 6), "right": (1, -6), "T": (2, 0)}
    config = settings(
        regions={name: {"centre": centre, "radius": 0.3} for name, centre in regions.items()},
        route={"passages": [[end, door] for end in "ST" for door in ("left", "right")]},
        mission="reach(T)",
    )
    wheels, _ = journey(config, box_world(1, 7, 1, 7), 1500)
    assert wheels[-1].outcome == "failed"


def test_a_mission_that_the_rules_forbid_or_that_names_no_region_moves_nothing(cli):
    options = "office", "--config=office", "--json", "--mission"
    rule = "--set=rules.shut.formula='!visit(D1)'", "--set=rules.shut.action=route"
    outcome = cli("sim", *options, "reach(B)", *rule)
    assert (outcome.status, outcome.json[0]["distance"]) == (1, 0)
    assert "no route that the rules allow leads to B" in outcome.err
    cli("sim", *options, "reach(A); reach(D7)").assert_refused("no region 'D7'")
    cli("sim", "office").assert_refused("--config")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"route": {"passages": [["A", "B"]]}}, "no region 'B'"),
        ({"rules": {"r": {"formula": "inside(B)", "action": "warn"}}}, "no region 'B'"),
        ({"rules": {"r": {"formula": "going(A)", "action": "avoid"}}}, "regions.A.heading"),
        ({"rules": {"r": {"formula": "visit(A)", "action": "avoid"}}}, "no signal"),
        ({"rules": {"r": {"formula": "v < 1", "action": "avoid"}}, "planner": "zones"}, "'window'"),
        ({"rules.r": {"formula": "inside(A)", "action": "warn"}, "goal.tolerance": 0.01}, "across"),
        ({"mission": "reach(A)", "goal": {"point": [1, 0]}}, "both"),
        ({"mission": "reach(A)", "planner": "reflex"}, "only roams"),
        (
            {"regions.Z": {"centre": [0, 0], "radius": 1, "size": [1, 1]}, "mission": "reach(Z)"},
            "both",
        ),
    ],
)
def test_settings_that_cannot_work_are_refused(more, words):
    with pytest.raises(sidestep.InputError, match=words):
        settings(**{"regions": {"A": {"centre": [1, 0]}}, **more})


def test_robots_see_each_other_and_pass():
    room = box_world(4, 1, 1, 1)
    world = World({"a": (0, 0, 0), "b": (3, 0, math.pi)}, room.wall, (Box((1.5, 0.9), (0.1, 0.1)),))
    *steps, last = run_together(settings(goal={"point": [3, 0]}), world, ["a", "b"], 50)
    assert [(wheels.outcome, truth.collisions) for wheels, truth in last] == [("reached", 0)] * 2
    assert min(math.dist(a.pose[:2], b.pose[:2]) for (_, a), (_, b) in steps) > 0.28


def test_a_sample_of_the_office_study(workplace):
    verdicts = office.day(workplace, 90, seed=0)
    assert [(each.collisions, each.wrong_way, each.by_d6a) for each in verdicts] == [(0, 0, 0)] * 4
    assert sum(each.rounds for each in verdicts) > 0


def test_the_offices_judge_notices_each_breach(workplace):
    judge = office.Judge(workplace, ["D", "A"])
    poses = [(7, 4.2, 0), (7, 4.2, 0.3), (12, 1.5, 0), (9.5, 1.7, 0), (2, 1.5, 0), (2, 1.5, 0)]
    for time, pose in enumerate(poses):
        judge.see(Truth(time, pose, 0, 0, 2, None))
    assert judge.verdict() == office.Verdict(
        rounds=1, collisions=2, wrong_way=1, by_d6a=1, longest_stay=1
    )


@pytest.mark.parametrize("number", [0, 57, 79, 81, 95, 138, 147, 193, 264, 282])
def test_a_sample_of_barn(data, number):
    config, worlds = sidestep.load_config("jackal"), data / "barn/worlds.jsonl"
    result = barn.study(config, Campaign(), worlds, 1, number)["all"]
    assert (result["reached"], result["collisions"], result["score"] > 0.4) == (1, 0, True)


def test_a_barn_world_in_ir_sim(data):
    pytest.importorskip("irsim", reason="needs ir-sim, from the bench extra")
    command = [sys.executable, ROOT / "examples/irsim_barn.py", data / "barn/worlds.jsonl", "3"]
    assert "reached" in subprocess.check_output(command, text=True)


@pytest.mark.realtime
def test_a_real_time_run_ends_at_its_goal(cli):
    outcome = cli("run", "--goal=0.2,-0.4", "--set=planner=window", "--duration=180", "--json")
    assert (outcome.status, outcome.json[0]["reached"]) == (0, True)
