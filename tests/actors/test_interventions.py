"""An owner draws regions, or drives by hand, while the robot is under way."""

import pytest

import sidestep
from scenes import box_world
from sidestep.actors.pipeline import Pipeline
from sidestep.protocol.jobs import Hand, Job, Regions, Request
from sidestep.protocol.messages import Sweep, Truth, Wheels

RUG = {"centre": [1.2, 0.0], "size": [0.6, 1.2]}


class Robot:
    """The actors in lock step, in an empty room."""

    def __init__(self, **settings):
        config = sidestep.load_config(overrides=settings)
        self.pipeline, self.now = Pipeline(config), 0.0
        self.simulator = box_world(3, 1.5, 1, 1.5).simulator(config, 0)

    def go(self, **fields):
        self.pipeline.ask(Request(self.now, "go", Job(**fields)))

    def draw(self, tables):
        self.pipeline.redraw(Regions(tables), self.now)

    def run(self, seconds, hand=None):
        """Each step's true place and command."""
        steps, until = [], self.now + seconds
        while self.now < until and not (steps and steps[-1][2].outcome):
            self.now = (sweep := Sweep(*self.simulator.sweep())).stamp
            if hand:
                self.pipeline.publish("hand", Hand(self.now, *hand), self.now)
            command = self.pipeline.step(sweep, self.now)[2]
            self.simulator.drive(self.now, command.v, command.omega)
            self.pipeline.hear(
                Wheels(command.v, command.omega, "", self.now, time=self.now), self.now
            )
            steps.append((*Truth(*self.simulator.truth()).pose[:2], command))
        return steps


def on_the_rug(steps):
    return [command for x, y, command in steps if abs(x - 1.2) < 0.28 and abs(y) < 0.58]


@pytest.mark.parametrize("planner", ["tasks", "window"])
@pytest.mark.parametrize("name", ["rug", 'the "big" \\ rug)'])
def test_a_region_that_is_drawn_on_the_way_takes_effect_at_once(planner, name):
    robot = Robot(planner=planner)
    robot.go(point=(2.4, 0.0))
    robot.run(4)
    robot.draw({name: RUG | {"keep_out": True}})
    steps = robot.run(90)
    assert steps[-1][2].outcome == "reached" and not on_the_rug(steps)

    robot.draw({name: RUG | {"slow": True, "size": [0.6, 3.0]}, f"{name}!": {"centre": [0, 0]}})
    robot.go(place=f"{name}!")
    steps = robot.run(120)
    speeds = [command.v for x, _, command in steps if abs(x - 1.2) < 0.28]
    assert steps[-1][2].outcome == "reached" and 0.03 < max(speeds) < 0.063


@pytest.mark.parametrize("planner", ["tasks", "window", "reflex"])
def test_a_hand_is_obeyed_only_while_it_is_heard_and_never_into_a_wall(planner):
    robot = Robot(planner=planner)
    assert robot.run(2, (9.0, 0.0))[-1][2].v == pytest.approx(0.15)
    assert [command.v for *_, command in robot.run(1)][1:4] == [0, 0, 0]
    *_, command = robot.run(40, (0.15, 0.0))[-1]
    assert command.limit == "obstacle" and not Truth(*robot.simulator.truth()).collisions


def test_a_hand_keeps_to_the_regions_and_can_drive_out_of_one():
    robot = Robot(regions={"rug": RUG | {"keep_out": True, "size": [0.6, 3.0]}})
    x, _, command = robot.run(12, (0.15, 0.0))[-1]
    assert 0.7 < x < 0.9 and "keep-out" in command.reason
    robot.draw({"rug": RUG | {"keep_out": True, "centre": [0.6, 0], "size": [0.6, 3]}})
    assert robot.run(4, (0.15, 0.0))[-1][0] > 1.1


def test_it_does_not_say_arrived_after_a_hand_has_driven_it_away():
    robot = Robot()
    robot.go(point=(0.5, 0.0))
    assert "arrived" in robot.run(30)[-1][2].reason
    robot.run(1, (0.15, 0.0))
    assert "waiting" in [robot.run(1)[-1][2].reason for _ in range(5)][-1]


def test_a_mission_keeps_its_progress_when_a_region_changes():
    robot, places = Robot(), {"a": {"centre": [0.6, 0]}, "b": {"centre": [2.4, 0]}}
    robot.draw(places)
    robot.go(mission="reach(a); reach(b)")
    assert robot.run(10)[-1][0] > 1
    robot.draw(places | {"c": {"centre": [0, 1], "keep_out": True}})
    assert min(x for x, *_ in robot.run(3)) > 1
    robot.draw({})
    assert robot.run(1)[-1][2].v == 0 and robot.pipeline.queue.orders.last.cause == "invalid"
