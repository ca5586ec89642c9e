"""Nav2's actions as jobs, against the real queue. The test plays the planner."""

import pytest

pytest.importorskip("cyclonedds")
from sidestep.actors.guidance.jobs import Queue
from sidestep.common.errors import InputError
from sidestep.protocol.jobs import Ending, Job, Report, Request
from sidestep.ros.alignment import Target
from sidestep.ros.nav2.trip import Call, Trip

OFF_THE_MAP, NO_FRAME = 99, -1


class Robot:
    def __init__(self):
        self.queue = Queue(None, roams=False)

    def check(self, job):
        if job.point[0] == OFF_THE_MAP:
            raise InputError("off the map")

    def go(self, job):
        return self.queue.obey(Request(0.0, "go", job))

    def add(self, job):
        return self.queue.obey(Request(0.0, "add", job))

    def cancel(self, number):
        self.queue.obey(Request(0.0, "cancel", number=number))

    def status(self):
        return self.queue.status

    def trip(self, action, xs, **more):
        def place(target):
            if target.point[0] == NO_FRAME:
                raise InputError("no such frame")
            return Job(point=target.point, heading=1.0)

        targets = [Target("map", (x, 0.0), (0, 0, 0, 1)) for x in xs]
        return Trip(Call(action, targets, **more), place, self)

    def drive(self, trip, endings=None):
        """The result, and the jobs that were tried. Each is reached unless its x has an ending."""
        tried = []
        while not (result := trip.step()):
            tried.append(job := self.queue.orders.jobs[0])
            outcome, cause = (endings or {}).get(job.point[0], ("reached", "done"))
            self.queue.step(Report((Ending(job.id, outcome, cause, "why"),)))
        return result, tried


@pytest.fixture
def robot():
    return Robot()


def test_only_the_last_of_more_poses_than_the_queue_holds_has_a_heading(robot):
    result, tried = robot.drive(robot.trip("navigate_through_poses", range(100, 250)))
    assert result.state == "succeeded" and [job.point[0] for job in tried] == [*range(100, 250)]
    assert [job.heading for job in tried] == [None] * 149 + [1.0]


@pytest.mark.parametrize(
    ("action", "ending", "code"),
    [
        ("navigate_to_pose", ("failed", "goal_occupied"), 206),
        ("navigate_to_pose", ("unsure", "lost"), 102),
        ("navigate_to_pose", ("failed", "battery"), 100),
        ("navigate_through_poses", ("failed", "no_way"), 308),
        ("navigate_through_poses", ("failed", "stuck"), 105),
    ],
)
def test_a_job_that_is_not_reached_aborts_the_trip_with_nav2s_code(robot, action, ending, code):
    xs = [2] if action == "navigate_to_pose" else [1, 2, 3]
    result, _ = robot.drive(robot.trip(action, xs), {2: ending})
    assert (result.state, *result.failure) == ("aborted", code, f"{ending[1]}: why")
    assert not robot.queue.orders.jobs


def test_waypoints_that_are_missed_are_listed_and_passed_over(robot):
    trip = robot.trip("follow_waypoints", [0, 1, OFF_THE_MAP, 3, NO_FRAME], first=1, loops=1)
    result, tried = robot.drive(trip, {3: ("failed", "goal_occupied")})
    assert [job.point[0] for job in tried] == [1, 3, 0, 1, 3] and result.state == "succeeded"
    assert {index: why.code for index, why in result.missed.items()} == {2: 208, 3: 206, 4: 202}


def test_waypoints_that_are_all_missed_are_no_success(robot):
    result, _ = robot.drive(robot.trip("follow_waypoints", [1]), {1: ("failed", "no_way")})
    assert (result.state, result.failure.code) == ("aborted", 208)


@pytest.mark.parametrize(
    ("action", "xs", "more", "words"),
    [
        ("navigate_through_poses", [1, OFF_THE_MAP], {}, "off the map"),
        ("navigate_through_poses", [], {}, "0 poses"),
        ("navigate_through_poses", [1] * 1001, {}, "1000"),
        ("follow_waypoints", [1], {"first": 1}, "index 1"),
        ("follow_waypoints", [NO_FRAME], {"loops": 2**32 - 1}, "no such frame"),
    ],
)
def test_a_refused_trip_leaves_the_queue_as_it_was(robot, action, xs, more, words):
    robot.go(Job(task="roam"))
    result = robot.trip(action, xs, **more).step()
    assert result.state == "aborted" and words in result.failure.words
    assert [job.task for job in robot.queue.orders.jobs] == ["roam"]


def test_a_trip_that_is_replaced_gives_no_more_jobs(robot):
    trip = robot.trip("follow_waypoints", range(30))
    assert not trip.step()
    robot.go(Job(task="roam"))
    assert trip.step().state == "aborted"
    assert [job.task for job in robot.queue.orders.jobs] == ["roam"]


def test_cancelling_a_trip_spares_other_peoples_jobs(robot):
    trip = robot.trip("follow_waypoints", [1, 2, 4])
    assert not trip.step() and trip.distance((0, 0), [(0, 1), (1, 1)]) == 6
    robot.add(Job(task="roam"))
    assert trip.end("canceled").state == "canceled"
    assert [job.task for job in robot.queue.orders.jobs] == ["roam"]
