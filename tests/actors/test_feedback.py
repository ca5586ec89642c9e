"""Emergency stops, encoders and bumpers."""

import math

import pytest

import sidestep
from scenes import ANGLES, Robot, box_ranges, box_world
from sidestep.actors.motor import Motor
from sidestep.common.poses import then
from sidestep.plugins import Feedback, Wheels

PLANNERS = pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])
# Its ends are out of the scanner's range, so scans show nothing of any progress along it.
CORRIDOR = box_world(40, 0.8, 40, 0.8)


@PLANNERS
def test_five_minutes_of_emergency_stop_move_no_pose_and_use_no_patience(planner):
    robot = Robot(CORRIDOR, {"planner": planner}, goal=(2, 0))
    robot.run(5)
    before = robot.pose
    held = robot.hold(300)
    assert {(each.v, each.omega, each.outcome) for each in held} == {(0, 0, None)}
    assert math.dist(before[:2], robot.pose[:2]) < 0.05
    assert robot.run(60)[-1].outcome == "reached"
    assert math.dist(robot.truth.pose[:2], (2, 0)) < 0.4


def test_held_wheels_are_no_stall_to_push_against():
    def approach(pause):
        robot = Robot(box_world(0.8), {"robot.max_speed": 0.4})
        while robot.truth.pose[0] < 0.3:
            robot.run(0.2)
        robot.hold(pause)
        return min(each.v for each in robot.run(1.5) if each.v)

    # It slows for the stop line, however long it was held short of it.
    assert max(approach(1), approach(20)) < 0.25


def test_a_roaming_robot_does_not_blame_itself_for_a_stop():
    robot = Robot(box_world(0.7))
    robot.run(1)
    robot.hold(60)
    assert not any("no progress" in each.reason for each in robot.run(5))


def slowed(robot, share):
    """Has the wheels make only that share of each command's speed."""
    simulator = robot.simulator

    class Slow:
        sweep, truth = simulator.sweep, simulator.truth

        def drive(self, time, v, omega):
            simulator.drive(time, share * v, omega)

    robot.simulator = Slow()


@pytest.mark.parametrize("resets", [False, True])
def test_a_slow_robot_arrives_in_a_bare_corridor_with_encoders_or_none(resets):
    def miss(has_encoders):
        robot = Robot(CORRIDOR, {"planner": "window"}, goal=(3, 0))
        slowed(robot, 0.6)

        def feedback():
            origin = (-7, 3, 2) if resets and robot.truth.elapsed > 9 else (5, 5, 1)
            return Feedback(pose=then(origin, robot.truth.pose) if has_encoders else None)

        assert robot.run(60, feedback)[-1].outcome == "reached"
        return math.dist(robot.truth.pose[:2], (3, 0))

    assert max(miss(True), miss(False)) < 0.25


def test_what_the_wheels_were_really_told_is_the_hint():
    robot = Robot(CORRIDOR, {"sim.speed_error": 0})
    slowed(robot, 0.5)
    told = 0.0, 0.0
    for _ in range(110):
        command = robot.step(Feedback(told=told))
        told = 0.5 * command.v, command.omega
    assert robot.pose[0] == pytest.approx(robot.truth.pose[0], abs=0.1)


@pytest.mark.parametrize("planner", ["tasks", "reflex", "window", "zones", "manoeuvre"])
def test_no_command_pushes_on_against_a_pressed_bumper(planner):
    robot = Robot(box_world(), {"planner": planner}, goal=None if planner == "reflex" else (2, 0))
    assert any(each.v > 0 for each in robot.run(3)[-4:])
    pressed = robot.run(1, Feedback(bumpers=(0.3,)))
    assert all(each.v <= 0 for each in pressed)
    assert any(each.v > 0 for each in robot.run(8))


def test_a_bumper_is_named_and_lets_the_robot_drive_away(config):
    def step(bearing):
        scan = sidestep.Scan(ANGLES, box_ranges())
        return sidestep.Navigator(config).step(scan, feedback=Feedback(bumpers=(bearing,)))

    assert (step(0).v, step(0).blocked) == (0, "bumper")
    assert "bumper is pressed ahead" in step(0).reason
    assert (step(math.pi).v, step(math.pi).blocked) == (0.15, None)


def test_the_path_goes_round_what_was_bumped():
    robot = Robot(box_world(), {"planner": "window", "sim.pose": "exact"}, goal=(2, 0))
    robot.run(3)
    touched = then(robot.truth.pose, (0.16, 0, 0))[:2]
    robot.run(0.4, Feedback(bumpers=(0.0,)))
    gaps = []
    while not robot.run(0.2)[-1].outcome:
        gaps.append(math.dist(robot.truth.pose[:2], touched))
    assert min(gaps) > 0.05 and math.dist(robot.truth.pose[:2], (2, 0)) < 0.3


def test_the_motor_actor_does_not_wait_for_the_executor(config):
    motor, bumped = Motor(config), Feedback(bumpers=(0.0,))
    forwards, backwards = Wheels(0.1, 0.2, "", 1.0), Wheels(-0.1, 0.2, "", 1.0)
    stopped = motor.restrain(forwards, bumped, None)
    assert (stopped.v, stopped.omega, stopped.is_blocked, stopped.feedback) == (0, 0, True, bumped)
    assert motor.restrain(backwards, bumped, None).v == -0.1
    held = motor.restrain(backwards, bumped, "stopped")
    assert (held.v, held.omega, held.feedback.is_held) == (0, 0, True)


@pytest.mark.parametrize(
    "feedback", [{"bumpers": ()}, Feedback(bumpers=(math.nan,)), Feedback(pose=(1, 2))], ids=str
)
def test_bad_feedback_is_refused(config, feedback):
    with pytest.raises(sidestep.InputError, match=r"feedback|bumpers|pose"):
        sidestep.Navigator(config).step(sidestep.Scan(ANGLES, box_ranges()), feedback=feedback)


def test_encoders_give_the_progress_that_a_corridor_hides():
    def error(has_encoders):
        robot = Robot(CORRIDOR)
        slowed(robot, 0.6)
        robot.run(3, lambda: Feedback(pose=robot.truth.pose if has_encoders else None))
        return abs(robot.pose[0] - robot.truth.pose[0])

    assert error(True) < 0.03 < 0.1 < error(False)
