"""A change of goal, and all that must outlive one."""

import math

import pytest

import sidestep
from scenes import ANGLES, Robot, box_ranges, box_world

PLANNERS = pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])
PLACES = {"A": (1, 0), "B": (1, 1.5), "C": (-1, 1.5)}
REGIONS = {name: {"centre": centre, "radius": 0.3} for name, centre in PLACES.items()}


def arrives(robot, point, within=0.35):
    last = robot.run(120)[-1]
    miss = math.dist(robot.truth.pose[:2], point)
    return (last.outcome, miss < within, robot.truth.collisions) == ("reached", True, 0)


def click(robot, point):
    commands = robot.navigator._commands
    commands.go({"point": point}) if point else commands.go_back()


@PLANNERS
def test_go_turns_a_driving_robot_and_sets_an_arrived_one_off_again(planner):
    robot = Robot(box_world(), {"planner": planner, "regions": REGIONS}, goal=(2.5, 0))
    robot.run(5)
    assert robot.truth.pose[0] > 0.3
    robot.navigator.go((-1, -1))
    assert arrives(robot, (-1, -1))
    robot.navigator.go("B")
    assert arrives(robot, PLACES["B"])
    robot.navigator.go(None)
    before = robot.truth.distance
    assert not robot.run(20)[-1].outcome and robot.truth.distance > before + 1
    robot.navigator.go((0, 0))
    assert arrives(robot, (0, 0))


@PLANNERS
def test_go_sets_off_again_after_a_failure(planner):
    robot = Robot(box_world(1), {"planner": planner}, goal=(2, 0))
    assert robot.run(200)[-1].outcome == "failed"
    robot.navigator.go((-1, 0))
    assert arrives(robot, (-1, 0))


@pytest.mark.parametrize("goal", ["kitchen", (1,), (math.inf, 0), 3, ()], ids=str)
def test_a_bad_goal_is_refused_and_changes_nothing(goal):
    robot = Robot(box_world(), {}, goal=(1, 0))
    with pytest.raises(sidestep.InputError, match="goal"):
        robot.navigator.go(goal)
    assert arrives(robot, (1, 0))


def test_going_to_a_place_ends_by_naming_it():
    robot = Robot(box_world(), {"regions": REGIONS, "mission": 'reach("A"); reach("B")'})
    assert robot.run(120)[-1].reason == "completed the mission"
    robot.navigator.go("C")
    assert robot.run(120)[-1].reason == "arrived at C"


@pytest.mark.parametrize("seconds", [0, 5], ids=["at the start", "on the way to another"])
def test_the_uncertainty_at_a_goal_that_is_reached_at_once_is_of_that_goal(seconds):
    robot = Robot(box_world(6), {}, goal=(5, 0))
    robot.run(seconds)
    goal = robot.truth.pose[0] + 0.09, robot.truth.pose[1]
    robot.navigator.go(goal)
    last = robot.run(10)[-1]
    assert last.outcome == "reached"
    assert math.dist(robot.truth.pose[:2], goal) <= last.uncertainty < 0.2


def test_a_name_may_have_a_quotation_mark_in_it():
    robot = Robot(box_world(), {"regions": {'a"b': {"centre": [1, 0], "radius": 0.1}}})
    robot.navigator.go('a"b')
    assert arrives(robot, (1, 0))


def test_a_planner_that_only_roams_refuses_a_goal():
    navigator = sidestep.Navigator(sidestep.load_config(overrides={"planner": "reflex"}))
    navigator.go(None)
    with pytest.raises(sidestep.InputError, match="only roams"):
        navigator.go((1, 0))


def test_obstacles_are_remembered_through_a_change_of_goal():
    navigator = sidestep.Navigator(sidestep.load_config(overrides={"planner": "window"}), (-1, 0))
    navigator.step(sidestep.Scan(ANGLES, box_ranges(1, 1, 2, 1), 0.0), (0, 0, 0))
    navigator.go((5, 0))
    # Nothing is seen ahead now, but the wall there has not been seen to go.
    ranges = box_ranges(1, 1, 2, 1) * (abs(ANGLES) > 0.4)
    assert navigator.step(sidestep.Scan(ANGLES, ranges, 0.2), (0, 0, 0)).blocked == "no_way"


def test_a_mission_carries_on_after_a_clicked_goal():
    robot = Robot(box_world(), {"regions": REGIONS, "mission": "reach(A); reach(B); reach(C)"})
    while "heading for B" not in robot.run(0.2)[-1].reason:
        pass
    click(robot, (0, -1))
    assert arrives(robot, (0, -1))
    click(robot, None)
    commands = robot.run(120)
    assert commands[-1].outcome == "reached"
    assert not any("heading for A" in each.reason for each in commands)


def test_an_avoid_rule_keeps_its_past_through_a_change_of_goal():
    rule = {"formula": "once inside(A) -> v < 0.08", "action": "avoid"}
    robot = Robot(
        box_world(), {"planner": "window", "regions": REGIONS, "rules.slow": rule}, goal=(1.6, 0)
    )
    assert arrives(robot, (1.6, 0))
    robot.navigator.go((1.6, -1.5))
    commands = robot.run(120)
    assert commands[-1].outcome == "reached" and max(each.v for each in commands) < 0.08


def test_a_route_rule_counts_a_visit_on_the_way_to_a_point():
    settings = {
        "regions": REGIONS,
        "route.passages": [["A", "B"], ["B", "C"]],
        "rules.order": {"formula": "visit(C) -> !once visit(A)", "action": "route"},
    }
    robot = Robot(box_world(), settings, goal=(1.8, 0))
    assert arrives(robot, (1.8, 0))
    robot.navigator.go((1.8, 1.5))
    assert arrives(robot, (1.8, 1.5))
    robot.navigator.go("C")
    assert "no route that the rules allow" in robot.run(5)[-1].reason
