"""Going to rooms, and calling places by their names in any case."""

import cmath
import math

import pytest

import sidestep
from scenes import Robot, box_world
from sidestep.actors.guidance.objectives.objective import Halt
from sidestep.actors.guidance.objectives.visit import within_leeway
from sidestep.simulation.judge.areas import Area
from sidestep.simulation.world import Box, Wall, World

# The robot starts in a hall. A door at x = 1 leads to an L-shaped room.
ELL = (1, -1), (4, -1), (4, 3), (2.6, 3), (2.6, 0.8), (1, 0.8)
HALL = (-1.5, -1), (1, -1), (1, 0.8), (-1.5, 0.8)
WALLS = (Wall(((1, -0.4), *HALL[1::-1], *HALL[:1:-1], (1, 0.4))), Wall(ELL))
ROOMS = {"Living Room": {"corners": ELL}, "hall": {"corners": HALL}}
BRISK = {"robot.max_speed": 0.3, "sim.beams": 180}


def home(*things, **settings):
    world = World({"start": (0.0, 0.0, 0.0)}, WALLS, things)
    return Robot(world, {"regions": ROOMS} | BRISK | settings)


def depth(corners, place):
    return Area(0j, 0j, corners=tuple(complex(*at) for at in corners)).depth(complex(*place[:2]))


def do(robot, **job):
    """The job's status at its end, and the places that the robot truly passed."""
    robot.navigator.add(**job)
    track = []
    while not robot.run(0.2)[-1].outcome:
        track.append(robot.truth.pose[:2])
        assert len(track) < 900
    robot.run(0.4)
    assert robot.truth.collisions == 0
    return robot.navigator.status()["jobs"][-1], track


@pytest.mark.parametrize("planner", ["tasks", "window", "zones"])
def test_it_goes_well_inside_a_room(planner):
    robot = home(planner=planner)
    job, _ = do(robot, place="living room")
    assert (job["state"], job["reason"]) == ("reached", "arrived at Living Room")
    assert depth(ELL, robot.truth.pose) > 0.5 > 0.1 > job["uncertainty"]


def test_it_stops_on_open_floor_when_a_bed_fills_the_middle():
    bed = Box((2.6, -0.1), (2.0, 0.9))
    robot = home(bed)
    assert do(robot, place="Living Room")[0]["state"] == "reached"
    assert depth(ELL, robot.truth.pose) > 0.35
    assert depth(bed.corners(), robot.truth.pose) < -0.25


def test_a_corner_of_a_room_that_pokes_through_a_shut_door_is_not_the_room():
    sloppy = {"den": {"corners": [(0.65, -1), *ELL[1:-1], (0.65, 0.8)]}}
    robot = home(Box((1.0, 0.0), (0.05, 0.9)), regions=sloppy, **{"goal.patience": 5})
    assert do(robot, place="den")[0]["state"] == "failed"


def test_a_robot_that_is_well_inside_already_stays_where_it_is():
    robot = home()
    assert do(robot, place="hall", stay=1)[0]["state"] == "reached"
    assert robot.truth.distance < 0.05


@pytest.mark.parametrize("between", ["", 'inside("living room")*;'])
def test_a_mission_goes_well_inside_each_room_in_turn(between):
    robot = home()
    job, track = do(robot, mission=f'reach("LIVING ROOM"); {between} reach(Hall)')
    assert job["state"] == "reached"
    assert min(max(depth(ELL, at) for at in track), depth(HALL, robot.truth.pose)) > 0.5


@pytest.mark.parametrize(
    "ban",
    [
        {"regions.rug.keep_out": True},
        {"goal.property": "G !inside(RUG)"},
        {"rules.clean": {"formula": "!inside(Rug)", "action": "avoid"}},
    ],
)
def test_it_stops_clear_of_floor_that_is_barred(ban):
    rug = (1.5, -0.55), (2.4, -0.9), (3.4, -0.5), (2.4, 0.0), (1.5, 0.3)
    robot = home(**{"regions.rug.corners": rug}, **ban)
    job, track = do(robot, place="Living Room")
    assert job["state"] == "reached"
    assert depth(ELL, robot.truth.pose) > 0.4
    assert max(depth(rug, at) for at in track) < 0


def test_a_property_leads_into_the_notch_of_a_region_that_it_bars():
    cup = (0.6, -0.9), (2, -0.9), (2, -0.5), (1, -0.5), (1, 0.5), (2, 0.5), (2, 0.9), (0.6, 0.9)
    dish = [(1.6 + at.real, at.imag) for at in (cmath.rect(0.3, turn) for turn in (0, 2, 4))]
    regions = {"the cup": {"corners": cup}, "dish": {"corners": dish}}
    robot = Robot(box_world(), {"regions": regions} | BRISK)
    job, track = do(robot, property='G !inside("The Cup") & F inside(dish)')
    assert job["state"] == "reached"
    assert max(depth(cup, at) for at in track) < 0 < depth(dish, robot.truth.pose)


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_a_slanting_lane_is_not_driven_the_wrong_way(planner):
    lane = (0.7, -0.5), (1.4, -0.7), (1.7, 0.4), (1.0, 0.6)
    settings = {
        "regions.lane": {"corners": lane, "heading": math.pi},
        "rules.one_way": {"formula": "inside(Lane) -> going(LANE)", "action": "avoid"},
    }
    job, track = do(Robot(box_world(), settings | BRISK | {"planner": planner}), point=(2.4, 0))
    assert job["state"] == "reached"
    assert max(depth(lane, at) for at in track) < 0


def test_an_arrival_stands_only_if_all_its_doubt_is_in_the_room():
    arrival = Halt("arrived", "reached", leeway=0.3)
    verdicts = [within_leeway(arrival._replace(uncertainty=doubt)) for doubt in (0.29, 0.31)]
    assert [verdict.outcome for verdict in verdicts] == ["reached", "unsure"]
    slot = {"slot": {"corners": [(2.4, -1), (2.48, -1), (2.48, 1), (2.4, 1)]}}
    assert do(Robot(box_world(), {"regions": slot} | BRISK), place="slot")[0]["state"] == "unsure"


def test_a_place_is_refused_only_if_all_of_it_is_in_a_keep_out_region():
    cup = (1, -1), (2, -1), (2, 1), (1, 1), (1, 0.8), (1.4, 0.8), (1.4, 0.2), (1, 0.2)
    regions = {
        "cup": {"corners": cup, "keep_out": True},
        "across": {"centre": (1.4, 0.1), "size": (0.4, 1.6)},
        "within": {"corners": [(1.1, -0.9), (1.9, -0.9), (1.9, 0.9)]},
    }
    navigator = Robot(box_world(), {"regions": regions}).navigator
    navigator.add(place="across")
    with pytest.raises(sidestep.InputError, match="is in the keep-out region 'cup'"):
        navigator.add(place="Within")


def test_names_that_differ_only_in_case_are_told_apart_by_an_exact_match():
    places = {"den": (1, 0), "Den": (-1, 0), "Café": (0, 1)}
    regions = {name: {"centre": at} for name, at in places.items()}
    robot = Robot(box_world(), {"regions": regions} | BRISK)
    for name, place in zip(("den", "Den", "CAFE\u0301"), places.values(), strict=True):
        do(robot, place=name)
        assert math.dist(robot.truth.pose[:2], place) < 0.25
    for job in {"place": "DEN"}, {"mission": "reach(DEN)"}, {"property": "F inside(DEN)"}:
        with pytest.raises(sidestep.InputError, match="'DEN' could be 'Den' or 'den'"):
            robot.navigator.add(**job)


def test_routes_and_their_rules_take_names_in_any_case():
    places = {"a": (0, 0), "b": (1, 0.2), "c": (1, -1.2), "d": (2, 0)}
    settings = {
        "regions": {name: {"centre": at} for name, at in places.items()},
        "route.passages": [["A", "b"], ["B", "d"], ["a", "C"], ["c", "D"]],
        "rules.detour": {"formula": "!visit(B)", "action": "route"},
    }
    job, track = do(Robot(box_world(), settings | BRISK), mission="reach(D)")
    assert job["state"] == "reached"
    assert min(y for _, y in track) < -0.9


def test_a_robot_in_more_doubt_goes_deeper(monkeypatch):
    monkeypatch.setattr("sidestep.actors.guidance.position.drifted", lambda cloud: 1.0)
    yard = (0.5, -2.5), (5.5, -2.5), (5.5, 2.5), (0.5, 2.5)
    robot = Robot(box_world(ahead=6), {"regions.yard.corners": yard} | BRISK)
    job, _ = do(robot, place="yard")
    assert job["state"] == "reached"
    assert depth(yard, robot.truth.pose) > job["uncertainty"] >= 1
