"""The executor alone holds any intent to the regions. No planner helps it here."""

import math
import random
from dataclasses import asdict, replace

import pytest

from sidestep import load_config
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.common.schema import build
from sidestep.protocol.jobs import Orders, Regions
from sidestep.protocol.messages import LOST, REST, ExecutorCheckpoint, Fix, Intent, Steps, Velocity
from sidestep.settings.sections import Map
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Wall, World

HALL = World({"a": (0, 0, 0)}, (Wall(((-9, -8), (11, -8), (11, 9), (-9, 9)), closed=True),))
ROBOTS = ["alphabot", "jackal"]


def depth(table, pose):
    x, y = pose[0] - table["centre"][0], pose[1] - table["centre"][1]
    if "size" in table:
        return min(table["size"][0] / 2 - abs(x), table["size"][1] / 2 - abs(y))
    return table["radius"] - math.hypot(x, y)


def beyond(x, **kind):
    """A region that begins at that x."""
    return {"centre": [x + 3, 0], "size": [6, 14]} | (kind or {"keep_out": True})


class Rig:
    def __init__(self, preset="alphabot", saved_map=None, **settings):
        config = load_config(preset, {"sim.pose": "exact", "sim.field_of_view": 6.283} | settings)
        self.config = config = replace(config, map=saved_map or config.map)
        self.simulator = HALL.simulator(config, 0)
        self.sensors, self.motor = Sensors(config, self.simulator, 0), Motor(config)
        self.lidar, self.executor = Lidar(config), Executor(config)
        self.top, self.pose = config.robot.max_speed, (0.0, 0.0, 0.0)

    def draw(self, **tables):
        self.executor.step(Orders(regions=Regions(tables)), 0.0)

    def restart(self):
        saved, self.executor = self.executor.save(), Executor(self.config)
        self.executor.step(build(ExecutorCheckpoint, asdict(saved)), 0.0)

    def step(self, motion, *, is_by_hand=False, fix=lambda stamp: None):
        sweep = self.sensors.sweep()
        cloud, now = self.lidar.step(sweep, sweep.stamp), sweep.stamp
        self.executor.step(replace(cloud, fix=fix(now)), now)
        command = self.executor.step(Intent(now, motion, "asked", is_by_hand=is_by_hand), now)
        self.lidar.step(self.motor.step(command, now), now)
        self.simulator.drive(now, command.v, command.omega)
        self.pose, self.speed = cloud.pose, cloud.velocity[0]
        return command

    def towards(self, heading):
        """Full speed, and steering for that heading."""
        turn = 3 * math.remainder(heading - self.pose[2], math.tau)
        most = self.config.robot.max_turn_rate
        return Velocity(self.top, max(-most, min(most, turn)))


@pytest.mark.parametrize("preset", ROBOTS)
@pytest.mark.parametrize("way", [1, -1])
def test_it_stops_just_short_of_a_region_either_way_and_names_it(preset, way):
    rig, stairs = Rig(preset), {"centre": [way * 2, 0], "radius": 1, "keep_out": True}
    rig.draw(stairs=stairs)
    for _ in range(80):
        command = rig.step(Velocity(way * rig.top, 0.0))
        assert depth(stairs, rig.pose) < 0
    assert depth(stairs, rig.pose) > -0.08
    assert (command.v, command.blocked) == (0, "keep_out")
    assert command.reason == "held back: stairs is a keep-out region"
    assert rig.step(Velocity(0.0, 1.0)).omega == 1.0
    assert rig.step(Velocity(-way * rig.top, 0.0)).v * way < 0


def test_steps_are_held_to_the_regions_too():
    rig = Rig(regions={"stairs": beyond(0.3)})
    commands = [(rig.step(Steps(("0",))), rig.pose[0]) for _ in range(60)]
    assert 0.2 < max(x for _, x in commands) < 0.3
    assert any(command.blocked == "keep_out" for command, _ in commands)
    assert rig.pose[0] < 0, "it turns away, as it would from a wall"


@pytest.mark.parametrize("speed", [0.15, 0.4])
def test_a_hand_that_weaves_along_an_edge_stays_outside(speed):
    strip = {"centre": [3, 0.58], "size": [8, 1], "keep_out": True}
    rig = Rig(**{"regions.strip": strip, "robot.max_speed": speed, "tasks.margin": 0.1})
    for _ in range(200):
        left = 1 if rig.pose[2] < 0.02 else -1 if rig.pose[2] > 0.4 else 0.3
        rig.step(Velocity(speed, 1.5 * left), is_by_hand=True)
        assert depth(strip, rig.pose) < 0
    assert rig.pose[0] > 0.3


def test_a_robot_that_keeps_clear_of_an_edge_is_not_slowed():
    rig = Rig(**{"sim.veer": 0, "regions.strip": {"centre": [0, 0.535], "size": [9, 1]}})
    rig.draw(strip={"centre": [0, 0.535], "size": [9, 1], "keep_out": True})
    assert all(rig.step(Velocity(rig.top, 0.0)).v == rig.top for _ in range(50))


@pytest.mark.parametrize("preset", ROBOTS)
def test_no_thrashing_or_restart_ratchets_it_deeper(preset):
    rig, draw, stairs = Rig(preset), random.Random(1), beyond(-0.05)
    rig.draw(stairs=stairs)
    robot, least = rig.config.robot, depth(stairs, rig.pose)
    for _ in range(60):
        heading = draw.choice([0, 1.3, 1.5, 1.56, -1.56, -1.5, -1.3])
        rig.restart()
        for _ in range(12):
            rig.step(rig.towards(heading))
            stopping = abs(rig.speed) * robot.delay + rig.speed**2 / (2 * robot.braking)
            least = min(least, depth(stairs, rig.pose) + stopping)
            assert depth(stairs, rig.pose) <= max(0, least + 0.021)


def test_it_may_slide_from_where_it_came_to_rest_in_a_region_drawn_over_it():
    rig = Rig(**{"robot.max_speed": 0.3, "sim.veer": 0, "tasks.margin": 0.1})
    for _ in range(10):
        rig.step(Velocity(rig.top, 0.0))
    rig.draw(stairs=beyond(rig.pose[0] - 0.1))
    while rig.pose[2] < 1.55:
        rig.step(Velocity(0.0, min(1.5, 2 * (math.pi / 2 - rig.pose[2]))))
    for _ in range(10):
        rig.step(rig.towards(math.pi / 2))
    assert rig.pose[1] > 0.3


def test_it_may_slide_along_an_edge_from_inside_and_then_leave():
    strip = {"centre": [0, 0.7], "size": [6, 2], "keep_out": True}
    rig = Rig(regions={"strip": strip})
    for _ in range(40):
        rig.step(rig.towards(-10 * rig.pose[1]))
    assert rig.pose[0] > 0.8 and depth(strip, rig.pose) > 0.25
    for _ in range(40):
        rig.step(rig.towards(-math.pi / 2))
    assert depth(strip, rig.pose) < -0.3


@pytest.mark.parametrize(
    ("preset", "limit"), [("alphabot", 0.05), ("jackal", 0.3), ("jackal", 0.1)]
)
@pytest.mark.parametrize("way", [1, -1])
def test_it_has_slowed_to_the_limit_by_the_time_it_enters(preset, limit, way):
    rug = {"centre": [way * 3, 0], "size": [3, 9]}
    rule = {"formula": f"inside(rug) -> v <= {limit}", "action": "stop"}
    rig = Rig(preset, regions={"rug": rug}, rules={"creep": rule})
    speeds = []
    while depth(rug, rig.pose) < 0.2:
        command = rig.step(Velocity(way * rig.top, 0.0))
        speeds.append(abs(command.v))
        assert len(speeds) < 300 and not command.broken and not command.blocked
        if depth(rug, rig.pose) >= 0:
            assert command.v == way * limit and "rug has a speed limit" in command.reason
            assert abs(rig.speed) <= limit * (1 + rig.config.robot.speed_error)
    assert max(speeds) == rig.top


@pytest.mark.parametrize("formula", ["!inside(a)", "historically !inside(a)", "!entered(a)"])
def test_a_stop_rule_stops_it_short_and_lets_it_leave(formula):
    rig = Rig(
        regions={"a": beyond(0.3, slow=False)}, rules={"k": {"formula": formula, "action": "stop"}}
    )
    for _ in range(40):
        assert not rig.step(Velocity(rig.top, 0.0)).broken
    assert 0.2 < rig.pose[0] < 0.3
    rig.draw(a=beyond(0.1, slow=False))
    commands = [rig.step(Velocity(-rig.top, 0.0)) for _ in range(20)]
    # A region that is drawn over the robot has not been entered.
    assert commands[0].broken == ("k",) * ("inside" in formula) and commands[-1].broken == ()
    assert rig.pose[0] < 0


def test_a_rules_region_outlives_its_deletion():
    rule = {"formula": "!inside(a)", "action": "stop"}
    rig = Rig(regions={"a": beyond(0.01, slow=False)}, rules={"k": rule})
    rig.draw(b=beyond(1))
    assert rig.step(Velocity(rig.top, 0.0)).reason == "held back: a is a keep-out region"


def test_regions_that_cannot_be_applied_stop_the_robot_until_they_are_put_right():
    rig = Rig()
    rig.draw(b=beyond(1) | {"radius": 1})
    command = rig.step(Velocity(rig.top, 0.0))
    assert command.v == 0 and "regions.b has both a radius and a size" in command.reason
    rig.draw(b=beyond(1))
    assert rig.step(Velocity(rig.top, 0.0)).v == rig.top


def test_a_restarted_executor_knows_the_drawn_regions_before_it_hears_any_orders():
    rig = Rig()
    rig.draw(stairs=beyond(0.01))
    rig.step(REST)
    rig.restart()
    assert rig.step(Velocity(rig.top, 0.0)).blocked == "keep_out"


UNUSABLE = {
    "torn": lambda stamp: Fix(stamp, (0, 0, 0), 0.05, "torn", 0.0),
    "lost": lambda stamp: Fix(stamp, (0, 0, 0), 0.05, "lost", 0.0),
    "stale": lambda stamp: Fix(stamp - 6, (0, 0, 0), 0.05, "sure", 0.0),
    "carried": lambda stamp: Fix(stamp, (0, 0, 0), 0.05, "sure", -LOST),
}


@pytest.mark.parametrize("fault", UNUSABLE)
def test_with_no_usable_fix_only_a_hand_may_move_it_and_only_at_a_crawl(fault):
    rig = Rig(saved_map=Map(False, "home.yaml"), regions={"stairs": beyond(5)})
    planned = rig.step(Velocity(rig.top, 0.5), fix=UNUSABLE[fault])
    by_hand = rig.step(Velocity(rig.top, 0.0), fix=UNUSABLE[fault], is_by_hand=True)
    assert (planned.v, planned.omega, planned.blocked) == (0, 0, "keep_out")
    assert by_hand.v == rig.top / 4
    assert all("keep-out regions cannot be applied" in each.reason for each in (planned, by_hand))


def test_with_no_usable_fix_the_least_speed_limit_holds_everywhere():
    rig = Rig(saved_map=Map(False, "home.yaml"), regions={"rug": beyond(5, slow=True)})
    assert rig.step(Velocity(rig.top, 0.0), fix=UNUSABLE["torn"]).v == 0.41 * rig.top


def test_before_its_first_fix_a_hand_goes_by_the_given_start_or_not_at_all():
    rig = Rig(saved_map=Map(False, "home.yaml"), regions={"stairs": beyond(2.3)})
    command = rig.step(Velocity(rig.top, 0.0), is_by_hand=True)
    assert command.v == 0 and "keep-out regions cannot be applied" in command.reason

    rig = Rig(saved_map=Map(False, "home.yaml", (2, 0, 0)), regions={"stairs": beyond(2.3)})
    for _ in range(40):
        command = rig.step(Velocity(rig.top, 0.0), is_by_hand=True)
    assert 0.2 < rig.pose[0] < 0.3 and command.reason == "held back: stairs is a keep-out region"
