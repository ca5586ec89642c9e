"""The task planner as a model checker: properties, missions, rules and witnesses."""

import itertools
import json
import math
import random

import pytest

import sidestep
from scenes import ANGLES, Robot, box_ranges, box_world
from sidestep.actors.pipeline import Pipeline
from sidestep.protocol import wire
from sidestep.protocol.messages import Checked, Sweep
from sidestep.recording.reader import Recording
from sidestep.simulation.judge.areas import Area
from sidestep.simulation.judge.meaning import holds
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.world import Box, Post, Wall, World
from sidestep.viewing import report

REGIONS = {
    "rug": {"centre": [1.2, 0], "radius": 0.5},
    "desk": {"centre": [2.4, 0], "radius": 0.3},
    "front door": {"centre": [0, 2], "size": [0.6, 0.6]},
    "band": {"centre": [1.9, 0], "size": [0.2, 7]},
}
DOOR = 'inside("front door")'


def settings(formula=None, preset="alphabot", **more):
    overrides = {"regions": REGIONS, "goal.property": formula, **more}
    return sidestep.load_config(preset, overrides)


def avoiding(formula):
    return {"mine": {"formula": formula, "action": "avoid"}}


class Journey:
    """A run up to its outcome, with the regions that the robot was truly in."""

    def __init__(self, config, world=None, seconds=200, may_touch=False):
        self.commands, self.truths = [], []
        simulator = (world or box_world()).simulator(config, 0)

        def keep(_, messages):
            self.commands.append(messages["command"])

        for wheels, truth in run_lockstep(config, simulator, seconds, 0, keep):
            self.truths.append(truth)
            if wheels.outcome:
                break
        self.outcome, self.reason = wheels.outcome, wheels.reason
        self.trace = [
            {
                f"inside({name})"
                for name, area in config.regions.items()
                if Area.of(area).contains(*at.pose[:2])
            }
            for at in self.truths
        ]
        assert may_touch or truth.collisions == 0

    def assert_witnessed(self):
        for command in self.commands:
            if witness := command.witness:
                assert holds(witness.property, [step.labels for step in witness.steps])
                assert "safe" in witness.steps[0].labels
            assert witness or not (command.v or command.omega), command.reason


@pytest.mark.parametrize(
    "formula",
    [
        "G !inside(rug) & F inside(desk)",
        f"(!inside(desk) U {DOOR}) & F inside(desk)",
        f"F inside(desk) & G (inside(band) -> F {DOOR})",
        "F (inside(rug) & F (!inside(rug) & F inside(rug)))",
        f"F (inside(rug) & X F {DOOR})",
        f"F (inside(band) & inside(desk)) | F {DOOR}",
    ],
)
def test_a_property_is_kept(formula):
    journey = Journey(settings(formula))
    assert (journey.outcome, holds(formula, journey.trace)) == ("reached", True)
    journey.assert_witnessed()


def test_safe_in_a_property_lets_a_plan_hope_for_ground_that_is_out_of_view():
    screen = Wall(((1.5, -1.0), (1.5, 1.0)))
    room = box_world()
    journey = Journey(settings("safe U inside(desk)"), World(room.starts, (*room.wall, screen)))
    steps = journey.commands[0].witness.steps
    assert (journey.outcome, "hoped" in steps[-1].labels) == ("reached", True)
    assert all(("safe" in step.labels) != ("hoped" in step.labels) for step in steps)


def test_the_visits_are_made_in_the_best_order_and_not_the_nearest_first():
    places = {"near": 0.8, "behind": -1.2, "far": 4.0}
    regions = {name: {"centre": [x, 0], "radius": 0.25} for name, x in places.items()}
    formula = "forall R in {near, behind, far}. F inside(R)"
    config = sidestep.load_config(overrides={"regions": regions, "goal.property": formula})
    journey = Journey(config, box_world(5))
    order = list(dict.fromkeys(name for step in journey.trace for name in step))
    assert order == ["inside(behind)", "inside(near)", "inside(far)"]


def test_the_witness_is_for_what_is_left_of_the_property():
    journey = Journey(settings(f"G !inside(rug) & F ({DOOR} & F inside(desk))"))
    first, *_, last = (each.witness.property for each in journey.commands if each.witness)
    assert first.endswith(f"G !inside(rug) & F ({DOOR} & F inside(desk))")
    assert last == "safe & G (safe | hoped) & G !inside(rug) & F inside(desk)"


def test_a_property_about_the_tasks_is_kept():
    journey = Journey(settings(f"G !left & F {DOOR}"))
    tasks = {step.task for each in journey.commands if each.witness for step in each.witness.steps}
    assert (journey.outcome, tasks) == ("reached", {"R", "S"})


@pytest.mark.parametrize("errand", [{"goal.point": [2.4, 0]}, {"mission": "reach(desk)"}], ids=str)
def test_a_goal_or_a_mission_is_met_as_well_as_the_property(errand):
    formula = f"G !inside(rug) & F {DOOR}"
    journey = Journey(settings(formula, **errand))
    assert journey.outcome == "reached" and holds(f"{formula} & F inside(desk)", journey.trace)


def test_a_mission_that_is_met_on_the_way_stays_met():
    journey = Journey(settings("F inside(desk)", mission="reach(rug)"))
    assert (journey.outcome, journey.trace[-1]) == ("reached", {"inside(desk)"})


def test_a_property_still_binds_after_a_new_goal():
    robot = Robot(box_world(), {"regions": REGIONS, "goal.property": "G !inside(rug)"})
    assert robot.run(1)[-1].outcome == "reached"
    robot.navigator.go((2.4, 0.0))
    while not robot.run(0.2)[-1].outcome:
        assert math.dist(robot.truth.pose[:2], (1.2, 0)) > 0.5
    assert math.dist(robot.truth.pose[:2], (2.4, 0)) < 0.25


def test_a_restarted_planner_does_not_visit_a_place_again():
    config = settings(f"F inside(rug) & F {DOOR}")
    first, second = Pipeline(config), Pipeline(config)
    for number, x in enumerate([0.0, 1.2]):
        first.step(Sweep(ANGLES, box_ranges(), number, 0.0, (x, 0.0, 0.0)), number)
    second.planner.step(first.planner.save(), 2.0)
    *_, command = second.step(Sweep(ANGLES, box_ranges(), 2.0, 0.0, (0.0, 0.0, 0.0)), 2.0)
    assert command.witness.property.endswith(f"hoped) & F {DOOR}")


@pytest.mark.parametrize(
    ("formula", "more", "words"),
    [
        (
            f"F inside(desk) & F {DOOR} & G !inside(desk)",
            {},
            "satisfy F inside(desk) & G !inside(desk)",
        ),
        (
            "G !inside(band) & F (inside(desk) & inside(rug))",
            {},
            "satisfy F (inside(desk) & inside(rug))",
        ),
        ("F !safe", {}, "nothing can satisfy F !safe"),
        ("F inside(dsk)", {}, "no region 'dsk': did you mean 'desk'"),
        ("F dry", {}, "no label 'dry'"),
        ("F (inside(desk)", {}, "column 16"),
        ("once inside(desk)", {}, "tense"),
        ("F inside(desk)", {"planner": "window"}, "'window' cannot keep a property"),
        ("F inside(desk)", {"planner": "reflex"}, "'reflex' cannot keep a property"),
        (None, {"planner": "window", "tasks.property": "G !left"}, "tasks.property"),
        (None, {"goal.point": [1, 0], "tasks.property": "G !back"}, "tasks.property"),
        (None, {"rules": avoiding("omega < 0.3")}, "a rule about omega"),
    ],
)
def test_what_cannot_be_kept_is_refused_with_the_part_at_fault(formula, more, words):
    with pytest.raises(sidestep.InputError) as refusal:
        settings(formula, **more)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (
            "G !inside(band) & F inside(desk)",
            "G !inside(band) & F inside(desk) fails at (2.4, 0.0)",
        ),
        ("F inside(rug) & F inside(yard)", "; F inside(yard) fails at (9.0, 0.0)"),
        ("inside(rug) & F inside(desk)", "inside(rug) was broken at (0.0, 0.0)"),
    ],
)
def test_a_property_that_the_world_makes_impossible_is_reported(cli, tmp_path, formula, words):
    regions = REGIONS | {"yard": {"centre": [9, 0]}}
    file, recording = tmp_path / "robot.toml", tmp_path / "run.mcap"
    tables = (
        f"[regions.'{name}']\n" + "".join(f"{k} = {v}\n" for k, v in each.items())
        for name, each in regions.items()
    )
    file.write_text(f"goal.patience = 5\ngoal.property = '{formula}'\n" + "".join(tables))
    world = tmp_path / "room.toml"
    corners = [[3, 3], [-3, 3], [-3, -3], [3, -3]]
    world.write_text(f"starts.a = [0, 0, 0]\n[[wall]]\npoints = {corners}\nclosed = true")
    outcome = cli("sim", world, "--config", file, "--record", recording)
    assert (outcome.status, words in outcome.err) == (1, True)
    snapshots = report.compile_report(Recording(recording))["snapshots"]
    assert words in snapshots[-1]["reason"]
    if "fails" in words:
        assert [
            each["name"] in words for each in snapshots[-2]["shapes"] if each["role"] == "shut"
        ] == [True]


@pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])
def test_outside_in_a_mission_keeps_the_robot_out(planner):
    journey = Journey(settings(planner=planner, mission="outside(rug)*; inside(desk)"))
    assert (journey.outcome, holds("G !inside(rug)", journey.trace)) == ("reached", True)


def test_of_a_missions_choices_the_checker_takes_the_shortest_way_and_not_the_nearest_place():
    room, screen = box_world(), Wall(((0.5, -2.0), (0.5, 2.0)))
    config = settings(mission='reach(rug) | reach("front door")')
    journey = Journey(config, World(room.starts, (*room.wall, screen)))
    assert (journey.outcome, journey.trace[-1]) == ("reached", {"inside(front door)"})


def test_a_mission_may_have_more_choices_than_a_property_has_labels():
    regions = {f"r{at}": {"centre": [1 + at, 0], "radius": 0.2} for at in range(100)}
    mission = " | ".join(f"reach({name})" for name in regions)
    journey = Journey(settings(regions=regions, mission=mission, sim={"pose": "exact"}))
    assert (journey.outcome, journey.trace[-1]) == ("reached", {"inside(r0)"})


def test_a_vast_region_does_not_hide_a_narrow_door():
    room, sea = box_world(), {"centre": [0, -502], "size": [1000, 1000]}
    walls = Wall(((1, -3), (1, 1))), Wall(((1, 1.45), (1, 3)))
    config = settings("G !inside(sea) & F inside(desk)", **{"regions.sea": sea})
    assert Journey(config, World(room.starts, (*room.wall, *walls))).outcome == "reached"


def test_a_missions_leg_leads_to_a_goal_by_steps_that_keep_it_alive():
    draw, legs = random.Random(0), 0

    def expression(depth):
        if not depth:
            return f"{draw.choice(['inside', 'outside', 'outside', 'reach'])}({draw.choice('abc')})"
        one, other = expression(depth - 1), expression(depth - 1)
        return draw.choice([f"({one}; {other})", f"({one} | {other})", f"({one})*; {other}"])

    for _ in range(3000):
        mission = sidestep.Mission(text := expression(2))
        leg = mission._leg([f"inside({name})" for name in mission.regions])
        trace = [set(draw.sample("abc", draw.randint(0, 2))) for _ in range(draw.randint(1, 4))]
        labelled = [{f"inside({name})" for name in step} for step in trace]
        # Only the shortest such trace, since the mission moves on once it meets a goal.
        if leg and holds(leg, labelled) and not (labelled[:-1] and holds(leg, labelled[:-1])):
            legs += 1
            for step in trace:
                mission.step(step)
                assert mission.matched or any(mission._save()[1:]), (text, leg, trace)
    assert legs > 300


LANE = "inside(zone) -> (going(zone) since entered(zone))"


@pytest.mark.parametrize(
    ("formula", "zone"),
    [
        ("!inside(zone)", {"centre": [1.2, 0], "radius": 0.5}),
        ("inside(zone) -> v < 0.07", {"centre": [1.2, 0], "size": [0.6, 7]}),
        (LANE, {"centre": [1.2, 0], "size": [1, 1.5], "heading": 3.14159}),
        (LANE, {"centre": [1.2, 0], "size": [1, 7], "heading": 0.5}),
        ("x > 2 -> once inside(zone)", {"centre": [0, 2], "radius": 0.3}),
    ],
)
def test_an_avoid_rule_is_part_of_the_property(formula, zone):
    more = {"regions": {"zone": zone}, "rules": avoiding(formula), "goal.point": [2.4, 0.0]}
    journey = Journey(settings(**more))
    assert (journey.outcome, any(each.broken for each in journey.commands)) == ("reached", False)
    first = next(command.witness for command in journey.commands if command.witness)
    assert "G keeps(mine)" in first.property
    journey.assert_witnessed()


def test_a_robot_that_roams_keeps_the_rules_and_one_that_starts_in_breach_gets_out():
    journey = Journey(settings(rules=avoiding("!inside(rug) & !inside(band)")), seconds=100)
    assert holds("G (!inside(rug) & !inside(band))", journey.trace)
    assert journey.truths[-1].distance > 10

    more = {"regions.rug.centre": [0.1, 0], "goal.point": [2.4, 0]}
    journey = Journey(settings(rules=avoiding("!inside(rug)"), **more))
    assert journey.outcome == "reached" and holds("inside(rug) U G !inside(rug)", journey.trace)


def test_getting_free_of_a_low_box_has_witnesses_too():
    pytest.importorskip("mujoco", reason="needs MuJoCo, from the physics extra")
    world = box_world(box=(Box((1.0, 0.0), (0.3, 0.5), height=0.05),))
    journey = Journey(
        settings(**{"goal.point": [2.2, 0], "sim.engine": "physics"}), world, may_touch=True
    )
    assert journey.outcome == "reached"
    assert any(each.v < 0 and each.witness.steps[0].task == "B" for each in journey.commands)
    journey.assert_witnessed()


def test_a_polygon_backs_out_of_a_slot_in_which_it_cannot_turn():
    room = box_world()
    slot = Wall(((-0.5, 0.16), (0.3, 0.16), (0.3, -0.16), (-0.5, -0.16)))
    footprint = [[0.2, 0.11], [-0.1, 0.11], [-0.1, -0.11], [0.2, -0.11]]
    more = {"robot.footprint": footprint, "tasks.d_safe": 0.27, "goal.point": [-1.5, 1.5]}
    journey = Journey(settings(**more), World(room.starts, (*room.wall, slot)))
    assert (journey.outcome, journey.commands[0].witness.steps[0].task) == ("reached", "B")
    journey.assert_witnessed()


def test_the_way_round_a_wall_may_lead_far_beyond_24_metres():
    # The goal is just behind the wall of a long corridor, whose only mouth is at the other end.
    walls = Wall(((-1, 0.6), (30, 0.6), (30, -0.6), (-1, -0.6))), Wall(((-1, -3), (30, -3)))
    posts = tuple(Post((x, y), 0.1) for x in range(0, 30, 2) for y in (0.55, -2.9))
    fast = {"robot.max_speed": 0.6, "sim.pose": "exact", "goal.point": [1.0, -1.8]}
    world = World({"start": (28.0, 0.0, 0.0)}, walls, post=posts)
    journey = Journey(settings(**fast), world, 300)
    assert (journey.outcome, min(at.pose[0] for at in journey.truths) < -1) == ("reached", True)


@pytest.mark.parametrize("level", ["static", "ahead"])
def test_a_witness_crosses_the_wire_and_an_older_executor_is_told_what_to_do(level):
    _, intent, command = Pipeline(settings(f"F {DOOR}", **{"shield.level": level})).step(
        Sweep(ANGLES, box_ranges(), 0.0, 0.0), 0.0
    )
    assert isinstance(intent.motion, Checked)
    for topic, message in ("intent", intent), ("command", command):
        assert (
            wire.decode(wire.encode(wire.Frame(topic, 0, 0, 0.0, (), message)), [topic]).message
            == message
        )
    body, extra = wire.bodies.split(intent)
    if level == "static":
        assert (body["tasks"], body["course"]) == (("0",), pytest.approx(math.pi / 2, abs=0.1))
    else:
        assert body["velocity"] == (command.v, command.omega) and command.omega > 0
    assert set(extra["witness"]) == {"property", "propositions", "packed"}
    assert wire.bodies.join(type(intent), body, extra, 0.0).motion.witness.times[0] > 0


def test_a_replay_shows_the_witness(cli, tmp_path):
    cli("sim", "--duration=2", "--goal=1,1", "--record", tmp_path / "run.mcap")
    assert cli("replay", tmp_path / "run.mcap").status == 0
    (result,) = cli("replay", tmp_path / "run.mcap", "--set=goal.point=[1,-1]", "--json").json
    assert "F goal" in json.dumps(result["first"]["recorded"]["witness"])


def test_other_planners_have_no_witness():
    command = sidestep.Navigator(settings(planner="window")).step(
        sidestep.Scan(ANGLES, box_ranges())
    )
    assert (command.v > 0, command.witness) == (True, None)


# Samples of the long campaigns, and their judges.


def test_a_sample_of_the_witnesses(cli):
    (result,) = cli("study", "witnesses", "--runs=2", "--json").json
    assert result["people"]["among_tracks"] > 100
    for counts in result.values():
        assert counts.pop("witnesses") > max(100, counts.pop("among_tracks") - 1)
        assert not any(counts.values())


def test_a_sample_of_the_properties(cli):
    (result,) = cli("study", "properties", "--runs=6", "--json").json
    assert (result["kept"], result["collisions"]) == (6, 0)


def test_a_sample_of_the_far_goals(cli, data):
    (result,) = cli("study", "far", data / "maps/nav2_depot/depot.yaml", "--runs=2", "--json").json
    assert (result["reached"], 0.95 < result["times the shortest way"] < 1.2) == (2, True)


def test_the_judge_of_formulas_agrees_with_the_checker_on_chains():
    draw, verdicts = random.Random(0), set()

    def formula(depth):
        if not depth:
            return draw.choice("ab")
        one, other = formula(depth - 1), formula(draw.randrange(depth))
        return draw.choice(
            [
                f"{draw.choice('!XFG')} {one}",
                f"({one} {draw.choice(['&', '|', 'U', '->', '<->'])} {other})",
            ]
        )

    for _ in range(300):
        text, trace = formula(3), [draw.sample("ab", draw.randint(0, 2)) for _ in range(4)]
        labels = {str(at): [*step, *["end"] * (at == 3)] for at, step in enumerate(trace)}
        edges = [(str(at), "on", str(at + 1)) for at in range(3)]
        model = sidestep.Model("0", edges, labels, propositions=["a", "b", "end"])
        verdicts.add(verdict := holds(text, trace))
        assert verdict == (model.find(f"({text}) & F end") is not None), (text, trace)
    assert verdicts == {True, False}


def test_a_search_that_is_too_much_for_one_scan_goes_on_at_the_next():
    zone, rules = {"centre": [0, 2], "radius": 0.3}, avoiding("x > 2 -> once inside(zone)")
    journey = Journey(settings(regions={"zone": zone}, rules=rules, **{"goal.point": [2.4, 0.0]}))
    waits = list(itertools.takewhile(lambda command: not command.witness, journey.commands))
    assert 0 < len(waits) < 20 and journey.outcome == "reached"
    for command in waits:
        assert (command.v, command.omega, command.blocked) == (0, 0, None)
        assert command.reason.startswith("waiting: it is still looking for a way")
