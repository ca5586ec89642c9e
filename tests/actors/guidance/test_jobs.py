"""The queue of jobs, through `Navigator`."""

import itertools
import math
import random
from typing import get_args

import pytest

import sidestep
from conftest import ROOT
from scenes import Robot, box_world
from sidestep.actors.guidance.jobs import Queue
from sidestep.plugins import Feedback
from sidestep.protocol.jobs import Cause, Job, Regions, Request, State

PLACES = {"A": (0.8, 0), "B": (0.8, 0.9), "C": (-0.1, 0.9), "D": (-0.8, -0.2)}
REGIONS = {name: {"centre": centre, "radius": 0.2} for name, centre in PLACES.items()}
STAIRS = {"centre": (2, -2), "size": (1, 1), "keep_out": True}
ENDINGS = {"reached", "unsure", "failed", "cancelled"}


def robot_with(**settings):
    regions = REGIONS | {"stairs": STAIRS, "landing": {"centre": (2, -2), "radius": 0.3}}
    return Robot(box_world(), {"regions": regions, "robot.max_speed": 0.3} | settings)


def states(robot):
    return [(job["state"], job["cause"]) for job in robot.navigator.status()["jobs"]]


def is_at(robot, name):
    return math.dist(robot.truth.pose[:2], PLACES[name]) < 0.25


def stands_still(robot, seconds=3):
    commands = [robot.step() for _ in range(round(5.5 * seconds))]
    return not any(each.v or each.omega for each in commands)


@pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])
def test_jobs_are_done_in_their_order_and_only_the_last_gives_the_outcome(planner):
    robot = Robot(box_world(), {"planner": planner})
    points = [(1.5, 0), (1.5, 1.5), (0, 1.5)]
    assert [robot.navigator.add(point=point) for point in points] == [1, 2, 3]
    assert states(robot) == [("running", None), ("queued", None), ("queued", None)]
    misses = []
    while not (command := robot.step()).outcome:
        if states(robot)[len(misses)][0] == "reached":
            misses.append(math.dist(robot.truth.pose[:2], points[len(misses)]))
        assert robot.truth.elapsed < 200
    assert command.outcome == "reached" and states(robot) == [("reached", "done")] * 3
    assert len(misses) == 2 and max(misses) < 0.25 and stands_still(robot)


def test_a_pause_keeps_the_job_and_uses_no_patience():
    robot = robot_with(**{"goal.patience": 15})
    robot.navigator.add(mission="reach(A); reach(C)")
    while not is_at(robot, "A"):
        robot.run(0.2)
    robot.run(2)
    robot.navigator.pause()
    assert states(robot) == [("paused", None)] and stands_still(robot, 20)
    robot.navigator.resume()
    commands = robot.run(60)
    assert commands[-1].outcome == "reached" and is_at(robot, "C")
    assert not any("for A" in each.reason for each in commands)


def test_a_job_that_fails_makes_way_for_the_next():
    robot = robot_with(**{"goal.patience": 5})
    robot.navigator.add(point=(6, 0))
    robot.navigator.add(place="B")
    assert robot.run(200)[-1].outcome == "reached" and is_at(robot, "B")
    assert states(robot) == [("failed", "no_way"), ("reached", "done")]


def test_cancelling_ends_one_job_or_all_and_go_replaces_them():
    robot, navigator = (robot := robot_with()), robot.navigator
    first, second, _ = (navigator.add(place=name) for name in "ABC")
    navigator.cancel(second)
    navigator.cancel(first)
    navigator.cancel(first)
    assert robot.run(1)[-1].reason.endswith("heading for C")
    navigator.pause()
    navigator.go("D")
    assert [cause for _, cause in states(robot)] == ["cancelled", "cancelled", "replaced", None]
    assert robot.run(2)[-1].reason.endswith("heading for D")
    navigator.cancel()
    assert robot.run(1)[0].outcome == "cancelled" and stands_still(robot)


def test_a_stay_lasts_its_time_and_a_pause_is_no_part_of_it():
    robot = robot_with()
    robot.navigator.add(place="A", stay=6)
    while not robot.run(0.2)[-1].reason.startswith("staying"):
        assert robot.truth.elapsed < 20
    began = robot.truth.elapsed
    robot.navigator.pause()
    robot.run(10)
    robot.navigator.resume()
    assert robot.run(30)[-1].outcome == "reached"
    assert robot.truth.elapsed - began == pytest.approx(16, abs=0.6)


def test_driving_by_hand_suspends_the_job_and_a_stay_begins_again():
    robot = robot_with()
    robot.navigator.add(place="A", stay=5)
    robot.run(6)
    robot.drive_by_hand(0.3, 3)
    robot.run(0.5)
    assert not is_at(robot, "A") and states(robot) == [("paused", None)] and stands_still(robot)
    robot.navigator.resume()
    commands = robot.run(60)
    assert commands[-1].outcome == "reached" and is_at(robot, "A")
    assert sum(each.reason.startswith("staying") for each in commands) >= 5 * 5.5


LINE = {
    name: {"centre": (x, 0), "radius": 0.25} for name, x in {"a": 0.6, "x": 1.5, "b": 2.4}.items()
}
INTERRUPTIONS = {
    "nothing": lambda pipeline: None,
    "a restart": lambda pipeline: pipeline.restart("planner", 0.0),
    "a new place": lambda pipeline: pipeline.redraw(Regions(LINE | {"new": REGIONS["D"]}), 0.0),
}
INTERRUPTED = pytest.mark.parametrize("interrupt", INTERRUPTIONS.values(), ids=INTERRUPTIONS)


def track(robot, seconds, until=lambda x: False):
    """Where it truly is at each scan, up to an outcome."""
    places = []
    while len(places) < 5.5 * seconds and not until(robot.truth.pose[0]):
        outcome = robot.step().outcome
        places.append(robot.truth.pose[:2])
        if outcome:
            break
    return places


def seconds_in(name, places):
    return sum(math.dist(place, LINE[name]["centre"]) < 0.27 for place in places) / 5.5


@INTERRUPTED
@pytest.mark.parametrize(
    "job", [{"property": "F inside(b) & G !inside(x)"}, {"mission": "outside(x)*; inside(b)"}]
)
def test_a_formula_that_a_hand_has_broken_stays_broken(job, interrupt):
    robot = robot_with(regions=LINE, **{"sim.veer": 0})
    robot.navigator.add(**job)
    robot.drive_by_hand(0.3, 7)
    assert robot.truth.pose[0] > 1.78
    interrupt(robot.navigator._pipeline)
    robot.navigator.resume()
    assert robot.run(30)[-1].outcome and states(robot) == [("failed", "formula_broken")]


@INTERRUPTED
@pytest.mark.parametrize(
    "job", [{"place": "a", "stay": 5}, {"property": "F inside(a) & G !inside(x)"}]
)
def test_a_job_is_kept_whole_under_the_runs_own_property(job, interrupt):
    robot = robot_with(regions=LINE, **{"goal.property": "F inside(b)"})
    robot.navigator.cancel()
    robot.navigator.add(**job)
    first = track(robot, 60, until=lambda x: x > 1.1)
    interrupt(robot.navigator._pipeline)
    rest = track(robot, 60)
    assert states(robot)[-1] == ("reached", "done") and seconds_in("b", rest[-1:])
    assert seconds_in("a", first) > job.get("stay", 0) and not seconds_in("a", rest)
    assert "stay" in job or not seconds_in("x", first + rest)


@INTERRUPTED
def test_a_stay_that_was_broken_off_is_served_in_full(interrupt):
    robot = robot_with(regions=LINE)
    robot.navigator.add(point=(0.6, 0), stay=10)
    robot.run(10)
    robot.drive_by_hand(0.3, 3)
    interrupt(robot.navigator._pipeline)
    robot.navigator.resume()
    assert seconds_in("a", track(robot, 60)) > 10 and states(robot) == [("reached", "done")]


def test_a_property_is_a_job_of_its_own():
    robot = robot_with()
    robot.navigator.add(property="G !inside(A) & F inside(B)")
    robot.navigator.add(place="A")
    while states(robot)[0][0] == "running":
        robot.run(0.2)
        assert math.dist(robot.truth.pose[:2], PLACES["A"]) > 0.2
    assert is_at(robot, "B") and robot.run(60)[-1].outcome == "reached" and is_at(robot, "A")


def test_a_job_follows_its_place_when_that_is_moved_and_ends_if_it_is_deleted():
    robot = robot_with()
    robot.navigator.add(mission="reach(A); reach(B)")
    robot.navigator.add(place="C")
    while not is_at(robot, "A"):
        robot.run(0.2)
    robot.run(1)
    tables = {"A": REGIONS["A"], "B": REGIONS["D"]}
    robot.navigator._pipeline.redraw(Regions(tables), robot.truth.elapsed)
    commands = robot.run(60)
    assert is_at(robot, "D") and not any("for A" in each.reason for each in commands)
    assert states(robot) == [("reached", "done"), ("failed", "invalid")]
    assert "no region 'C'" in commands[-1].reason


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({}, "exactly one"),
        ({"place": "A", "point": (1, 1)}, "exactly one"),
        ({"place": "Z"}, "no region 'Z'"),
        ({"point": (1, math.nan)}, "finite"),
        ({"point": (2.2, -2)}, "keep-out region 'stairs'"),
        ({"place": "stairs"}, "is a keep-out region"),
        ({"place": "landing"}, "keep-out region 'stairs'"),
        ({"mission": "reach(A); reach(landing)"}, "'landing' is in the keep-out"),
        ({"mission": "reach(A"}, "mission"),
        ({"property": "F inside(A) & F inside(stairs)"}, "'stairs' is a keep-out"),
        ({"property": "F inside(A) & G !inside(A)"}, "nothing can satisfy"),
        ({"task": "explore"}, "needs a map"),
        ({"mission": "\ud800"}, "half of a character"),
        ({"task": "dance"}, "task"),
        ({"task": "roam", "stay": 3}, "never ends"),
        ({"place": "A", "stay": -1}, "stay"),
    ],
)
def test_a_job_that_can_never_be_done_is_refused_and_changes_nothing(job, words):
    navigator = robot_with().navigator
    navigator.add(place="A")
    before = navigator.status()
    with pytest.raises(sidestep.InputError, match=words):
        navigator.add(**job)
    assert navigator.status() == before and navigator.add(place="B") == 2


@pytest.mark.parametrize(
    "job",
    [
        {"mission": "reach(stairs) | reach(A)"},
        {"mission": "outside(stairs)*; inside(A)"},
        {"property": "G !inside(stairs) & F (inside(landing) | inside(A))"},
    ],
)
def test_a_job_may_name_a_keep_out_region_that_it_can_do_without(job):
    robot = robot_with()
    robot.navigator.add(**job)
    assert robot.run(60)[-1].outcome == "reached" and is_at(robot, "A")


def test_a_planner_refuses_the_jobs_that_it_cannot_do():
    for planner, job in ("reflex", {"point": (1, 0)}), ("window", {"property": "F inside(A)"}):
        with pytest.raises(sidestep.InputError, match=planner):
            robot_with(planner=planner).navigator.add(**job)


def test_the_queue_and_the_history_have_their_limits():
    navigator = robot_with().navigator
    for _ in range(100):
        navigator.add(point=(1, 0))
    with pytest.raises(sidestep.InputError, match="full, with 100"):
        navigator.add(point=(1, 0))
    for number in 0, 101, "1", True:
        with pytest.raises(sidestep.InputError, match="no job"):
            navigator.cancel(number)
    navigator.go((0, 1))
    navigator.go((1, 1))
    assert [job["id"] for job in navigator.status()["jobs"]] == list(range(2, 103))


def test_a_request_that_comes_twice_is_obeyed_once():
    queue, request = Queue(None), Request(1.0, "add", Job(point=(1, 0)))
    for message in request, Request(2.0, "cancel"), request:
        queue.step(message)
    assert [entry.state for entry in queue.status.entries] == ["cancelled"]


def test_the_manual_lists_every_state_and_cause():
    page = (ROOT / "docs/reference/jobs.md").read_text()
    assert [
        word for word in (*get_args(State), *get_args(Cause)) if f"| `{word}`" not in page
    ] == []


@pytest.mark.parametrize("seed", range(24))
def test_no_sequence_of_calls_loses_or_repeats_a_job_or_a_place(seed):
    draw = random.Random(seed)
    robot = robot_with(planner=draw.choice(["tasks", "tasks", "window"]))
    navigator, tours, cancelled = robot.navigator, {}, set()
    ended, aims, reached = {}, {}, {}
    is_paused = False

    def run(seconds, *, is_held=False):
        for _ in range(round(5.5 * seconds)):
            left = [number for number in tours if number not in ended]
            command = robot.step(Feedback(is_held=is_held))
            assert not (command.v or command.omega) or (left and not (is_paused or is_held))
            if left and "heading for " in command.reason:
                aims.setdefault(left[0], []).append(command.reason[-1])
            jobs = navigator.status()["jobs"]
            assert [job["id"] for job in jobs] == list(tours)
            for job in jobs:
                if job["id"] in ended:
                    assert job == ended[job["id"]]
                elif job["state"] in ENDINGS:
                    ended[job["id"]], reached[job["id"]] = job, is_at(robot, tours[job["id"]][-1])
            assert (command.outcome is None) == (len(ended) < len(tours))

    for action in [
        "add",
        *draw.choices(["add", "pause", "resume", "cancel", "stop", "restart"], k=30),
    ]:
        if action == "add":
            tour = "".join(draw.sample(sorted(PLACES), draw.randint(1, 3)))
            mission = "; ".join(f"reach({name})" for name in tour)
            tours[navigator.add(mission=mission, stay=draw.choice([None, 1]))] = tour
        elif action in ("pause", "resume"):
            getattr(navigator, action)()
            is_paused = action == "pause"
        elif action == "cancel":
            number = draw.choice([None, *tours, *tours])
            cancelled |= ({number} if number else set(tours)) - ended.keys()
            navigator.cancel(number)
            ended |= {
                job["id"]: job for job in navigator.status()["jobs"] if job["id"] in cancelled
            }
        elif action == "stop":
            run(draw.uniform(0.2, 3), is_held=True)
        else:
            navigator._pipeline.restart(draw.choice(["planner", "executor"]), robot.truth.elapsed)
        run(draw.uniform(0, 4))
    navigator.resume()
    is_paused = False
    while len(ended) < len(tours):
        run(1)
        assert robot.truth.elapsed < 600

    for number, tour in tours.items():
        aimed = "".join(aim for aim, _ in itertools.groupby(aims.get(number, "")))
        if number in cancelled:
            assert ended[number]["state"] == "cancelled"
            assert tour.startswith(aimed) or tour[1:].startswith(aimed)
        else:
            # A job may begin in its first place.
            assert (ended[number]["state"], reached[number]) == ("reached", True)
            assert aimed in (tour, tour[1:])
