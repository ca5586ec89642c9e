"""Getting by among people: manners, rules about them, and the room that the shield asks for."""

import dataclasses
import itertools
import math

import pytest

import sidestep
from scenes import Robot, box_world
from sidestep.protocol.jobs import Job, Request
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.errands import Errands
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.movers import Resident, Walker
from sidestep.simulation.world import Post, Wall
from sidestep.studies.witness_judge import Judge

BRISK = {"robot.max_speed": 0.5, "shield.level": "ahead"}
GOAL = {"goal.point": [6, 0]}


def hall(half_width=3.0, **more):
    return box_world(ahead=9, left=half_width, behind=3, right=half_width, **more)


class Errand:
    """A run up to its outcome, in which the judge of witnesses finds no fault."""

    def __init__(self, world, overrides=None, seconds=60, seed=0):
        config = sidestep.load_config(overrides=BRISK | GOAL | (overrides or {}))
        simulator, judge = world.simulator(config, seed), Judge(config, world)
        self.commands, self.scans, self.truths = [], [], []

        def see(stamp, messages):
            judge.see(stamp, messages)
            self.commands.append(messages["command"])
            self.scans.append(messages["scan"])

        for wheels, truth in run_lockstep(config, simulator, seconds, seed, see):
            self.truths.append(truth)
            if wheels.outcome:
                break
        self.outcome, self.seconds, self.held_up = (
            wheels.outcome,
            truth.elapsed,
            simulator.held_up(),
        )
        self.contacts = truth.collisions + truth.bumps
        moving = [abs(command.v) > 0.02 for command in self.commands]
        self.stops = sum(now and not was for was, now in itertools.pairwise([False, *moving])) - 1
        faults = {name for name, count in judge.counts.items() if count}
        assert faults <= {"witnesses", "among_tracks"} | (
            {"unwitnessed"} if config.planner != "tasks" else set()
        )

    def when_at(self, x):
        return next(truth for truth in self.truths if truth.pose[0] >= x)


@pytest.mark.parametrize("planner", ["tasks", "window"])
@pytest.mark.parametrize("side", [1, -1])
def test_it_passes_behind_someone_who_crosses(planner, side):
    # At full speed, the two would be at (3, 0) together.
    walker = Walker(((0, 3, -5.4 * side), (13, 3, 6.3 * side)), radius=0.2)
    errand = Errand(hall(7, walker=(walker,)), {"planner": planner})
    crossing = errand.when_at(3)
    assert (errand.outcome, errand.contacts) == ("reached", 0) and errand.seconds < 20
    assert side * crossing.pose[1] < 0.9 * crossing.elapsed - 5.4 - 0.34


def test_it_keeps_to_one_side_of_a_hall_for_someone_who_is_coming_and_mostly_to_the_right():
    world, sides = hall(1.2, resident=(Resident(((8, 0), (-2.5, 0), (-2.5, 40))),)), []
    for seed in range(8):
        errand = Errand(world, seed=seed)
        assert (errand.outcome, errand.contacts) == ("reached", 0)
        assert errand.held_up < 1 and errand.seconds < 17
        sides.append(max((truth.pose[1] for truth in errand.truths), key=abs))
    assert min(map(abs, sides)) > 0.35 and sum(side < 0 for side in sides) >= 6


def test_it_gets_out_of_a_doorway_for_someone_who_is_coming_through():
    sides = (
        Wall(((2, 3 * side), (2, 0.4 * side), (3, 0.4 * side), (3, 3 * side))) for side in (1, -1)
    )
    room = hall(resident=(Resident(((7.5, 0), (-2.5, 0), (-2.5, 40))),))
    errand = Errand(dataclasses.replace(room, wall=(*room.wall, *sides)))
    assert (errand.outcome, errand.contacts) == ("reached", 0)
    assert errand.held_up < 3, "at 5 s, they would have given up and turned back"


def passage(*route, **habits):
    """Two rooms, and a passage between them in which nobody can pass the robot."""
    sides = (
        Wall(((2, 3 * side), (2, 0.42 * side), (5, 0.42 * side), (5, 3 * side))) for side in (1, -1)
    )
    room = hall(resident=(Resident(route, **habits),))
    return dataclasses.replace(room, wall=(*room.wall, *sides))


def test_it_makes_room_for_someone_who_will_not_turn_back():
    route = (5.5, 2.4), (5.5, 0), (-2.5, 0), (-2.5, 99)
    errand = Errand(passage(*route, speed=0.35, patience=999), seconds=120)
    assert (errand.outcome, errand.contacts) == ("reached", 0)
    entered = errand.truths.index(errand.when_at(3))
    assert min(truth.pose[0] for truth in errand.truths[entered:]) < 2, "it has left the passage"


@pytest.mark.parametrize("seed", range(3))
def test_it_keeps_well_off_the_path_that_someone_has_just_taken(seed):
    walker = Walker(((0, 1, 0), (5, 5, 0), (7, 5, 2.5), (99, 5, 2.5)), radius=0.15)
    robot = Errands(sidestep.load_config(overrides=BRISK), hall(walker=(walker,)), seed)
    robot.do(Job(point=(0, 0), stay=8), 20)
    robot.pipeline.ask(Request(robot.clock, "go", Job(point=(6, 0))))
    trail = [robot.step() and robot.truth.pose for _ in range(70)]
    assert trail[-1][0] > 4 and min(abs(y) for x, y, _ in trail if 2 < x < 4) > 0.42


def test_to_let_someone_pass_it_leaves_the_passage():
    walker = Walker(((0, 5.5, 2.4), (3, 5.5, 0), (5.5, 3.5, 0), (99, 3.5, 0)), radius=0.15)
    world = dataclasses.replace(passage((0, 0), (1, 1)), resident=(), walker=(walker,))
    robot = Errands(sidestep.load_config(overrides=BRISK | GOAL), world, 0)
    finder = robot.pipeline.planner._pursuit.finder
    while not finder.detours.has_company(robot.truth.pose[:2]) and robot.clock < 30:
        robot.step()
    finder.detours.step_aside()
    trail = [(robot.step().reason, robot.truth.pose[0]) for _ in range(60)]
    assert any("making room for someone" in reason for reason, _ in trail)
    assert min(x for _, x in trail) < 1.6 and robot.collisions == 0


def test_what_a_slow_walker_has_left_in_its_memory_does_not_pass_for_something_on_the_goal():
    route = (5.5, 2.4), (5.5, 0), (-2.5, 0), (-2.5, 99)
    errand = Errand(passage(*route, speed=0.25, patience=999), seconds=120, seed=3)
    assert (errand.outcome, errand.contacts) == ("reached", 0)


def test_it_waits_for_someone_who_stands_on_its_goal():
    path = (0, 6, 2.5), (4, 6, 2.5), (7, 6, 0), (27, 6, 0), (30, 6, -2.5)
    assert Errand(hall(walker=(Walker(path, radius=0.15),))).outcome == "reached"


def test_someone_whose_track_has_ended_is_passed_with_room_for_their_next_step():
    path = (0, 4, 2.8), (3, 4, 0.1), (99, 4, 0.1)
    errand = Errand(hall(walker=(Walker(path, radius=0.06),)), {"robot.max_speed": 0.3})
    gaps = [math.dist(truth.pose[:2], (4, 0.1)) for truth in errand.truths]
    assert errand.outcome == "reached" and not errand.scans[gaps.index(min(gaps))].tracked
    assert min(gaps) > 0.5


def test_someone_who_paces_behind_it_does_not_hold_it():
    walker = Walker(((0, -0.55, -1), (4, -0.55, 1), (8, -0.55, -1)), radius=0.2, repeat=True)
    errand = Errand(hall(walker=(walker,)), {"robot.max_speed": 0.15, "goal.point": [2, 0]})
    assert (errand.outcome, errand.contacts) == ("reached", 0) and errand.seconds < 17


def test_it_says_for_whom_it_waits_and_the_witness_has_the_wait():
    # They file across the mouth of a passage, in which the robot can do nothing but wait.
    walkers = (Walker(((0, 2, -2 - 0.7 * at), (30, 2, 13 - 0.7 * at)), 0.2) for at in range(8))
    sides = (Wall(((-3, 0.35 * side), (1, 0.35 * side))) for side in (1, -1))
    room = hall(15, walker=tuple(walkers))
    errand = Errand(dataclasses.replace(room, wall=(*room.wall, *sides)), {"robot.max_speed": 0.3})
    waits = [
        (command, scan)
        for command, scan in zip(errand.commands, errand.scans, strict=True)
        if command.reason.startswith("waiting for someone to pass")
    ]
    assert (errand.outcome, errand.contacts) == ("reached", 0) and len(waits) > 5
    # Someone who has only just stepped into view has no track yet.
    named = [(command, scan) for command, scan in waits if "(track" in command.reason]
    assert len(named) > len(waits) / 2
    for command, scan in named:
        assert any(f"(track {track.id}, " in command.reason for track in scan.tracks())
    assert any(command.witness and command.witness.steps[0].task == "W" for command, _ in waits)


def test_each_step_of_a_witness_has_a_later_time_and_the_first_are_curves():
    witnesses = [command.witness for command in Errand(hall(), {"goal.point": [3, 2]}).commands]
    for witness in filter(None, witnesses):
        assert len(witness.times) == len(witness.steps)
        assert all(before <= after for before, after in itertools.pairwise((0, *witness.times)))
    assert sum(each.steps[0].task == "C" for each in filter(None, witnesses)) > len(witnesses) / 2


def parked(tell):
    """The places of a robot that has done a job, and then has someone walk up to it."""
    resident = Resident(((8.5, 2.5), (8.5, 0), (-2.5, 0), (-2.5, 40)))
    robot = Robot(hall(resident=(resident,)), BRISK, goal=(0.6, 0))
    assert robot.run(6)[-1].outcome == "reached"
    tell(robot.navigator)
    commands = [robot.run(0.2)[0] for _ in range(80)]
    return robot, commands


def test_it_moves_off_if_it_is_parked_in_someones_way():
    robot, commands = parked(lambda _: None)
    assert robot.simulator.held_up() < 1 and robot.truth.collisions == 0
    assert 0.3 < math.dist(robot.truth.pose[:2], (0.6, 0)) < 1.2
    assert all(command.witness for command in commands if command.v or command.omega)
    assert commands[-1].v == commands[-1].omega == 0


def test_a_paused_robot_stays_where_it_is_whoever_comes():
    robot, commands = parked(lambda navigator: navigator.pause())
    assert robot.simulator.held_up() > 3 and not any(each.v or each.omega for each in commands)


def rule(formula):
    return {"rules.polite": {"formula": formula, "action": "avoid"}}


def test_a_rule_slows_it_near_people_and_only_there():
    walker = Walker(((0, 8, 1), (20, -2, 1)), radius=0.2)
    errand = Errand(hall(walker=(walker,)), rule("person < 1.5 -> v <= 0.2"))
    near = [
        command.v
        for command, scan in zip(errand.commands, errand.scans, strict=True)
        if any(math.hypot(track.x, track.y) - track.radius < 1.5 for track in scan.tracks())
    ]
    assert errand.outcome == "reached" and len(near) > 10 and 0.15 < max(near) <= 0.2
    assert max(command.v for command in errand.commands) == 0.5


@pytest.mark.parametrize("formula", ["nearest > 0.6", "nearest < 0.8 -> v <= 0.2"])
def test_it_keeps_a_rule_about_the_nearest_obstacle(formula):
    errand = Errand(hall(post=(Post((3, 0.1), 0.15),)), rule(formula))
    assert errand.outcome == "reached" and not any(each.broken for each in errand.commands)


def test_window_refuses_a_rule_about_people():
    with pytest.raises(sidestep.InputError, match="cannot keep a rule about person"):
        sidestep.load_config(overrides={"planner": "window"} | rule("person > 1"))


@pytest.mark.parametrize(
    "walkers",
    [
        [Walker(((0, 3, 0.5), (0.4, 3, 0.75), (0.8, 3, 0.5)), 0.15, repeat=True)],
        [
            Walker(((0, x / 2, side), (3, x / 2, 2.8 * side), (6, x / 2, side)), 0.1, repeat=True)
            for x in range(-4, 17)
            for side in (1, -1)
        ],
    ],
    ids=["a curtain beside the way", "a crowd of forty"],
)
def test_restless_things_do_not_hold_it_for_good(walkers):
    errand = Errand(hall(walker=tuple(walkers)))
    assert (errand.outcome, errand.truths[-1].collisions) == ("reached", 0)


@pytest.mark.parametrize(("radius", "speed", "rate"), [(0.14, 0.4, 5.5), (0.18, 0.5, 10)])
def test_alone_in_a_flat_it_plans_for_the_lane_and_seldom_stops(radius, speed, rate):
    stops = cuts = 0
    for seed in range(3):
        world = load_world("flat", seed)
        more = {"robot.radius": radius, "robot.max_speed": speed, "lidar.rate": rate}
        goal = world.brief(sidestep.load_config()).goal
        errand = Errand(world, more | {"goal.point": list(goal.point)}, 120, seed)
        assert errand.outcome == "reached"
        stops += errand.stops
        cuts += sum(command.limit is not None for command in errand.commands) / len(errand.commands)
    assert stops / 3 < 4 and cuts / 3 < 0.05


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_wheels_that_stall_at_a_crawl_reach_every_goal(planner):
    more = {"planner": planner, "robot.track": 0.25, "robot.max_speed": 0.3, "sim.dead_band": 0.13}
    for goal in (2, 0), (1.5, 1.5), (0, -2), (-2, 0.5), (-1, -1.5), (0.6, 0.3), (2, -0.4):
        assert Robot(box_world(), more, goal=goal).run(60)[-1].outcome == "reached", goal


@pytest.mark.parametrize("planner", ["tasks", "window"])
@pytest.mark.parametrize("seed", range(3))
def test_a_long_tailed_robot_that_cannot_see_behind_gets_clear_of_a_wall(planner, seed):
    more = {
        "planner": planner,
        "robot.footprint": [[0.12, 0.2], [-0.4, 0.2], [-0.4, -0.2], [0.12, -0.2]],
        "robot.track": 0.33,
        "robot.max_speed": 0.3,
        "lidar.mount": [0.1, 0, 0],
        "sim.field_of_view": math.pi,
    }
    world = box_world(4, 2.5, 2, 0.3, post=(Post((3.6, 2), 0.25),))
    robot = Robot(world, more, goal=(-1, 1.2), seed=seed)
    assert robot.run(120)[-1].outcome == "reached" and robot.truth.collisions == 0


def test_it_does_not_wag_while_it_waits():
    walker = Walker(((0, 5.5, 2.4), (3, 5.5, 0), (5.5, 3.5, 0), (99, 3.5, 0)), radius=0.15)
    world = dataclasses.replace(passage((0, 0), (1, 1)), resident=(), walker=(walker,))
    robot = Errands(sidestep.load_config(overrides=BRISK | GOAL), world, 0)
    told = [robot.step() for _ in range(120)]
    turns = [wheels.omega for wheels in told if wheels.omega and not wheels.v]
    assert sum(one * other < 0 for one, other in itertools.pairwise(turns)) < 4
