"""The whole control path keeps to regions: the planner leads, and the executor refuses."""

import math

import pytest

from actors.test_region_guard import HALL, depth
from sidestep import load_config
from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.protocol.messages import Feedback
from sidestep.simulation.sensors import Sensors


class Robot:
    def __init__(self, **settings):
        config = load_config(overrides=settings)
        self.pipeline, self.motor = Pipeline(config), Motor(config)
        self.simulator = HALL.simulator(config, 0)
        self.sensors = Sensors(config, self.simulator, 0)

    def run(self, scans, bumpers=(), restart=None):
        """Each step's own pose and command, until there is an outcome."""
        steps = []
        while len(steps) < scans and not (steps and steps[-1][1].outcome):
            now = (sweep := self.sensors.sweep()).stamp
            if restart:
                self.pipeline.restart(restart, now)
            cloud, _, command = self.pipeline.step(sweep, now)
            feedback = Feedback(bumpers=bumpers)
            wheels = self.motor.restrain(self.motor.step(command, now), feedback, None)
            self.pipeline.hear(wheels, now)
            self.simulator.drive(now, wheels.v, wheels.omega)
            steps.append((cloud.pose, command))
        return steps


@pytest.mark.parametrize("planner", ["tasks", "window", "zones", "manoeuvre"])
@pytest.mark.parametrize("inside", [0.05, 0.15])
def test_it_leaves_by_the_nearest_edge_though_its_goal_is_across_the_region(planner, inside):
    stairs = {"centre": [1 - inside, 0], "size": [2, 2], "keep_out": True}
    robot = Robot(planner=planner, regions={"stairs": stairs}, **{"goal.point": [2.6, 0]})
    poses = [pose for pose, _ in robot.run(80)]
    out = next(at for at, pose in enumerate(poses) if depth(stairs, pose) < -0.01)
    assert max(depth(stairs, pose) for pose in poses) < inside + 0.01
    assert math.hypot(*poses[out][:2]) < inside + 0.06
    assert all(depth(stairs, pose) < 0 for pose in poses[out:])


@pytest.mark.parametrize("planner", ["tasks", "window", "reflex", "zones", "manoeuvre"])
def test_it_does_not_back_into_a_region_after_a_bump(planner):
    stairs = {"centre": [-1.05, 0], "size": [2, 4], "keep_out": True}
    robot = Robot(planner=planner, regions={"stairs": stairs})
    steps = robot.run(2) + robot.run(100, bumpers=(0.0,))
    assert all(depth(stairs, pose) < 0 for pose, _ in steps)
    assert all(command.blocked for _, command in steps[4:])


def test_a_restarted_executor_makes_no_move_that_has_no_witness():
    robot = Robot(**{"goal.point": [3, 0]})
    robot.run(10)
    commands = [command for _, command in robot.run(60, bumpers=(0.0,), restart="executor")]
    moves = [command for command in commands if command.v or command.omega]
    assert any(command.v < 0 for command in moves) and all(command.witness for command in moves)
    assert any(not (command.v or command.omega or command.witness) for command in commands)


@pytest.mark.parametrize("planner", ["tasks", "window"])
def test_it_goes_round_the_region_of_a_stop_rule(planner):
    rule, disc = {"formula": "!inside(a)", "action": "stop"}, {"centre": [1.5, 0], "radius": 0.35}
    robot = Robot(planner=planner, regions={"a": disc}, rules={"k": rule}, **{"goal.point": [3, 0]})
    steps = robot.run(400)
    assert steps[-1][1].outcome == "reached"
    assert not any(command.broken or depth(disc, pose) > 0 for pose, command in steps)
