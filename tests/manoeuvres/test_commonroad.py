"""CommonRoad's files, the car that is derived for them, and the guided search."""

import functools
import gzip
import json
import os
import random
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from conftest import ROOT, cases
from manoeuvres.trajectories import assert_enclosed, bodies, drive
from sidestep.common.files import PRESETS
from sidestep.manoeuvres.commonroad import problem as problems
from sidestep.manoeuvres.commonroad.car import car_manoeuvres
from sidestep.manoeuvres.commonroad.files import open_scenario, quietly
from sidestep.manoeuvres.description import read_manoeuvres
from sidestep.manoeuvres.scenario import Region, Shape

CROSSING = PRESETS / "scenarios/crossing.xml"
CHECKER = Path(os.environ.get("SIDESTEP_DRIVABILITY", ROOT / ".venv/drivability/bin/python"))
DEADLINE, GOAL = "<intervalEnd>200<", "<x>40</x><y>25</y>"
kept = functools.cache(car_manoeuvres)


@pytest.fixture(autouse=True)
def each_car_is_derived_once(monkeypatch):
    """Each is made for the longest problem here, so that the tests can share it."""
    monkeypatch.setattr(problems, "car_manoeuvres", lambda *given: kept(*given[:2], 20, given[3]))


@pytest.fixture
def changed(tmp_path):
    def write(*changes):
        text = CROSSING.read_text()
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "changed").write_text(text)
        return tmp_path / "changed"

    return write


@pytest.fixture
def checker():
    if not CHECKER.exists():
        pytest.skip(
            "needs CommonRoad's drivability checker: "
            "run `make .venv/drivability/made`, or set SIDESTEP_DRIVABILITY to its Python"
        )
    command = [CHECKER, ROOT / "tests/manoeuvres/drivability.py"]
    return lambda *arguments: subprocess.check_output([*command, *arguments], text=True)


def read(path):
    return problems.read_commonroad(path, None, lambda _: None)


def confirm(path):
    """Drives the plan under the worst disturbances, and judges that by CommonRoad's own shapes."""
    from commonroad.scenario.state import CustomState

    problem = read(path)
    plan = problem.solve(problem.scenario.property, problem.scenario.depth).plan
    with quietly():
        world, given = open_scenario(path)
    lanes = [each.polygon.shapely_object for each in world.lanelet_network.lanelets]
    road, goal = shapely.union_all(lanes).buffer(0.05), given[problem.number].goal
    arrived, source = np.zeros(8, bool), np.random.default_rng(0)
    # The last states of each period. In these files, a period is a time step.
    ends = dict(drive(problem.manoeuvres, plan, 8, source, problem.scenario.start))
    for step, states in enumerate(ends.values(), 1):
        assert shapely.contains(road, bodies(states)).all() or not problem.keeps_to_road
        for occupancy in filter(None, (each.occupancy_at_time(step) for each in world.obstacles)):
            assert not shapely.intersects(bodies(states), occupancy.shapely_object).any()
        if step > len(ends) - 30:
            for at, (x, y, heading, speed) in enumerate(zip(*states[:4], strict=True)):
                values = {"position": np.array([x, y]), "orientation": heading, "velocity": speed}
                arrived[at] |= goal.is_reached(CustomState(time_step=step, **values))
    assert arrived.all()
    return [problem.manoeuvres.names[number] for number in plan], list(ends.values())


def test_the_car_stops_for_the_train_and_sets_off_again():
    _, states = confirm(CROSSING)
    assert any((each.speed == 0).all() for each in states[:120])


def test_the_car_will_wait_a_minute(cli, changed):
    path = changed(("<intervalEnd>120<", "<intervalEnd>600<"), (DEADLINE, "<intervalEnd>800<"))
    assert cli("check", path, "--json").json[0]["actions"].count("wait@0") > 50


def test_the_car_keeps_to_a_free_lane_that_is_its_goal(cli, data):
    (result,) = cli("check", data / "commonroad/ZAM_Tutorial-1_2_T-1.xml", "--json").json
    assert result["actions"] == ["keep@first", *["keep@22"] * 3]


@pytest.mark.parametrize("name", ["ZAM_Tutorial-1_2_T-1", "USA_US101-3_3_T-1"])
def test_plans_in_traffic_are_confirmed_by_separate_geometry(data, name):
    confirm(data / "commonroad" / f"{name}.xml")


def test_the_car_reverses_into_a_loading_bay(data):
    names, states = confirm(data / "commonroad/ZAM_Loading_Bay-1_1_T.xml")
    assert names[-1] == "park@-2" and (states[-1].speed == 0).all()


@pytest.mark.parametrize(("speed", "period"), [(8, 0.1), (0.01, 0.125), (31, 0.08)][: cases(2, 3)])
def test_the_cars_trajectories_stay_inside_its_reachable_sets(speed, period):
    known, source = kept(speed, period, 20, speed != 8), np.random.default_rng(0)
    always = "wait@", "stop@", "park@-2", "start@", "reverse-hairpin-left"
    for number, name in enumerate(known.names):
        if number % cases(23, 1) == 0 or name.startswith(always):
            assert_enclosed(known, number, 200, source, least_share=1 / 8)


def test_the_guided_search_finds_a_plan_just_when_the_exhaustive_one_does():
    car, draw, verdicts = read_manoeuvres("car"), random.Random(0), []

    def region(size, during=None):
        centre = draw.uniform(20, 90), draw.uniform(-20, 20)
        return Region((Shape(centre, (size, size), during=during),)).area()

    for _ in range(cases(24, 300)):
        opens = draw.uniform(0, 4)
        areas = [("goal", region(12, (opens, opens + 1))), ("wall", region(9)), ("spot", region(9))]
        formula = draw.choice(
            ["wall- U goal+", "G wall- & F (spot+ & F goal+)", "G wall- | F spot+"]
        )
        query = formula, areas, (0, 0, 0), [0, 1, 2], 5
        plan, *_, gave_up = car.core.search_guided(*query, 10**12, lambda *_: None)
        assert not gave_up and bool(plan) == bool(car.core.search(*query)[0])
        assert not plan or car.core.search(*query, plan)[0] == plan
        verdicts.append(bool(plan))
    assert 0.2 < np.mean(verdicts) < 0.8


def test_a_search_that_gives_up_shows_progress_and_does_not_say_none(cli, changed, monkeypatch):
    monkeypatch.setattr(problems, "BUDGET", 20_000_000)
    path = changed(("<intervalEnd>120<", "<intervalEnd>200<"))
    outcome = cli("check", path)
    assert outcome.status == 1 and outcome.out.startswith("unknown: the search gave up")
    assert "50% of the limit" in outcome.err
    (result,) = cli("check", path, "--json").json
    assert result["gave_up"] and f"{result['labelled']:,}" in outcome.out


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ([("<x>0</x><y>0</y>", "<x>13</x><y>0</y>")], "collision with obstacle 2"),
        # The body is 4.508 m long, and reaches 0.305 m over the edge.
        ([("<x>0</x><y>0</y>", "<x>0</x><y>1.5</y>")], "1.4 m² of its body off the road"),
        ([(DEADLINE, "<intervalEnd>10<")], "44.3 m away, and in 1 s the car covers 16.6 m at most"),
        ([("<x>0</x><y>0</y>", "<x>11</x><y>0</y>")], "every plan of up to 23 of these manoeuvres"),
        (
            [
                (
                    "</goalState>",
                    "<velocity><intervalStart>3</intervalStart><intervalEnd>3</intervalEnd></velocity></goalState>",
                )
            ],
            "none of these manoeuvres is sure",
        ),
    ],
)
def test_a_problem_with_no_plan_gets_its_reason(cli, changed, changes, words, tmp_path):
    outcome = cli("check", changed(*changes), "--solution", tmp_path / "solution.xml")
    assert outcome.status == 1 and outcome.out.startswith("none: ") and words in outcome.out
    assert not (tmp_path / "solution.xml").exists()


def test_the_road_binds_the_car_unless_no_goal_is_on_it(cli, changed):
    assert "offroad-" in cli("check", "crossing", "--json").json[0]["property"]
    outcome = cli("check", changed((GOAL, "<x>8</x><y>30</y>")), "--json")
    assert outcome.status == 0 and "allowed off the road" in outcome.err
    assert outcome.json[0]["property"] == "G obstacle- & F (goal+)"


def test_a_goal_counts_only_at_its_time_steps(changed):
    """At 8 m/s, the car is in this goal at steps 0 to 3."""
    here = (
        (GOAL, "<x>0</x><y>0</y>"),
        ("<length>6</length><width>3<", "<length>3</length><width>7<"),
    )
    for step, is_met in (1, True), (4, True), (6, False):
        times = f"<intervalStart>{step}</intervalStart><intervalEnd>{step}<"
        problem = read(changed(*here, (f"<intervalStart>0</intervalStart>{DEADLINE}", times)))
        keep = problem.manoeuvres.number("keep@8")
        assert bool(problem.solve("F goal+", 1, [keep]).plan) == is_met
        assert not problem.solve("goal+", 1, [keep]).plan


def test_moving_obstacles_count_by_time_step(data):
    """The car ahead brakes. The ground that it leaves is free, but not for long at this speed."""
    problem = read(data / "commonroad/USA_US101-3_3_T-1.xml")
    keep = problem.manoeuvres.number("keep@9.65")
    assert problem.solve("G obstacle-", 9, [keep] * 2).plan
    assert not problem.solve("G obstacle-", 9, [keep] * 3).plan


def test_circles_are_whole_and_predictions_are_read_to_their_end(data, tmp_path):
    text = (data / "commonroad/ZAM_Tutorial-1_2_T-1.xml").read_text()
    # The parked car is in the next lane, 3.5 m off. As a circle it reaches into ours.
    start = text.index("<rectangle>", text.index("<staticObstacle"))
    end = text.index("</rectangle>", start) + len("</rectangle>")
    for radius, is_clear in (2.2, True), (3.0, False):
        circle = f"<circle><radius>{radius}</radius></circle>"
        (tmp_path / "circle").write_text(text[:start] + circle + text[end:])
        problem = read(tmp_path / "circle")
        keep = problem.manoeuvres.number("keep@22")
        assert bool(problem.solve("G obstacle-", 9, [keep]).plan) == is_clear
    assert max(shape.during[1] for shape in problem.scenario.regions["obstacle"].shapes[1:]) > 4


@pytest.mark.parametrize("step", ["0.1", "0.04", "0.25"])
def test_a_solution_obeys_the_single_track_model(cli, changed, tmp_path, step):
    path = changed(
        ('timeStepSize="0.1"', f'timeStepSize="{step}"'), (DEADLINE, "<intervalEnd>400<")
    )
    assert cli("check", path, "--solution", tmp_path / "solution.xml").status == 0
    root = ElementTree.parse(tmp_path / "solution.xml").getroot()
    assert root.get("benchmark_id") == "KS2:SM1:ZAM_Crossing-1_1_S-1:2020a"
    rows = [[float(value.text) for value in state] for state in root.iter("ksState")]
    (x, y, steering, speed, heading, time), seconds = np.transpose(rows), float(step)
    assert rows[0] == [0, 0, 0, 8, 0, 0] and list(time) == list(range(len(rows)))
    assert 0.1 < abs(np.diff(steering) / seconds).max() <= 0.4

    def over_each_step(rate):
        return seconds * (rate[1:] + rate[:-1]) / 2

    axle = x + 1j * y - 1.4227 * np.exp(1j * heading)
    turns, moves = speed * np.tan(steering) / 2.5789, speed * np.exp(1j * heading)
    assert abs(np.diff(heading) - over_each_step(turns)).max() < 0.1 * seconds
    assert abs(np.diff(axle) - over_each_step(moves)).max() < 0.15 * seconds


def test_a_solution_replaces_only_another(cli, changed):
    path = changed()
    outcome = cli("check", path, "--solution", path)
    assert outcome.status == 2 and "name another file" in outcome.err
    assert path.read_text() == CROSSING.read_text()
    cli("check", "road", "--solution", path).assert_refused("--solution makes no sense")


def test_commonroads_checker_passes_a_solution_and_fails_a_spoilt_one(cli, checker, tmp_path):
    good, bad = tmp_path / "good.xml", tmp_path / "bad.xml"
    assert cli("check", "crossing", "--solution", good).status == 0
    tree = ElementTree.parse(good)
    for value in list(tree.iter("x"))[1:]:
        value.text = str(float(value.text) + 15)
    tree.write(bad)
    verdicts = list(map(json.loads, checker(CROSSING, good, CROSSING, bad).splitlines()))
    assert verdicts == [[], ["goal", "obstacles", "road", "feasible"]]


def test_protobuf_of_one_file_is_read_as_its_xml_is(cli, checker, tmp_path):
    checker("--convert", CROSSING, tmp_path / "one.pb")
    content = (tmp_path / "one.pb").read_bytes()
    (tmp_path / "unnamed").write_bytes(gzip.compress(content))
    assert read(tmp_path / "unnamed").scenario == read(CROSSING).scenario
    (tmp_path / "cut.pb").write_bytes(content[:-9])
    cli("check", tmp_path / "cut.pb").assert_refused("not CommonRoad protobuf", "cut short")


def test_protobuf_of_three_files_is_read_as_its_xml_is(cli, changed, tmp_path, monkeypatch):
    from commonroad.common.file_reader import CommonRoadFileReader
    from commonroad.common.file_writer import CommonRoadFileWriter
    from commonroad.common.util import FileFormat

    monkeypatch.chdir(tmp_path)
    # The library cannot write the train's kind of prediction.
    path = changed(("dynamicObstacle", "staticObstacle"))
    with quietly():
        given = CommonRoadFileReader(path).open()
        writer = CommonRoadFileWriter(*given, file_format=FileFormat.PROTOBUF)
        writer.write_map_to_file()
        writer.write_dynamic_to_file()
        writer.write_scenario_to_file()
    assert read(Path("ZAM_Crossing-1_1_S-1-SC.pb")).scenario == read(path).scenario
    for other in "ZAM_Crossing-1.pb", "ZAM_Crossing-1_1_S-1.pb":
        cli("check", other).assert_refused("-SC.pb")
    Path("ZAM_Crossing-1.pb").unlink()
    cli("check", "ZAM_Crossing-1_1_S-1-SC.pb").assert_refused("ZAM_Crossing-1.pb", "same folder")


def test_the_librarys_warnings_stay_out_of_our_output(changed):
    """It warns of a scenario's name, and logs that a junction is in an older form."""
    junction = """<intersection id="8"><incoming id="9">
        <incomingLanelet ref="1"/><successorsStraight ref="1"/></incoming></intersection>"""
    path = changed(
        ("ZAM_Crossing-1_1_S-1", "mine"),
        ("</lanelet>", f"</lanelet>{junction}"),
        ("<x>0</x><y>0</y>", "<x>13</x><y>0</y>"),
    )
    command = [sys.executable, "-m", "sidestep", "check", path, "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "collision" in json.loads(done.stdout)["reason"]
    assert all(line.startswith("sidestep: ") for line in done.stderr.splitlines())


def test_bad_files_name_their_cause(cli, changed, tmp_path):
    (tmp_path / "empty.xml").touch()
    cli("check", tmp_path / "empty.xml").assert_refused("is empty")
    cli("check", changed(("</commonRoad>", ""))).assert_refused("not CommonRoad XML")
    cli("check", "crossing", "--problem", 9).assert_refused("no problem 9", "3")
    cli("check", changed(("<exact>8<", "<exact>nan<"))).assert_refused("speed", "finite")
    cli("check", changed(("<exact>8<", "<exact>800<"))).assert_refused("over 70 m/s")
