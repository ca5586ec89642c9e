"""Runs one stack through one outing, and judges it by what really happened."""

import contextlib
import math
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sidestep.bench.nav2 import usage
from sidestep.bench.nav2.outings import Errand, Outing
from sidestep.bench.nav2.robot import Robot
from sidestep.bench.nav2.stacks import Stack
from sidestep.home.saving import save_grid
from sidestep.ros.node import Node
from sidestep.settings.sections import Config, Map
from sidestep.simulation.movers import Point

# The seconds that a stack has to make its first command, and for which the robot rests at a goal.
STARTING, REST = 60.0, 1.0
# An errand may take SLACK seconds, and so many times as long as the shortest way at top speed.
SLACK, TIMES = 40.0, 2.0
# Under the first speed the robot has stopped, even if it turns. Over the second it has set off.
STOPPED, MOVING = 0.02, 0.05
# So many phantoms are shown, in at most so many seconds.
PHANTOMS, HAUNTING = 3, 12.0


@dataclass
class Trip:
    outcome: str
    """What the stack said, or "timed out"."""
    miss: float
    seconds: float
    stops: int
    collisions: int
    bumps: int
    least_gap: float
    processor_seconds: float
    mebibytes: float


@dataclass
class Trial:
    speed: float
    company: int
    seconds_to_start: float
    trips: list[Trip]
    reactions: list[float]
    """The seconds from a scan that shows something just ahead to the command that brakes for it."""


Launcher = Callable[[Config, Node, Path], Stack]


def run(launcher: Launcher, outing: Outing, node: Node, environment: Mapping[str, str]) -> Trial:
    """Raises `DeviceError` if the stack does not work at all, since that is no fair result."""
    with contextlib.ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        file, start = save_grid(folder / "map.yaml", outing.grid), outing.home.start()
        config = replace(outing.config(), map=Map(False, str(file), start))
        robot = Robot(config, node, outing.home, outing.seed)
        cleanup.callback(robot.close)
        cleanup.callback((stack := launcher(config, node, folder)).close)
        launched = time.monotonic()
        stack.launch({**environment, "ROS_LOG_DIR": str(folder), "XDG_STATE_HOME": str(folder)})
        started = _first_command(stack, robot, outing.errands[0].goal)
        trips = [_trip(stack, robot, outing, errand) for errand in outing.errands]
        robot.enter(outing.world(robot.truth.pose))
        reactions = _reactions(stack, robot, start[:2], outing.speed)
        return Trial(outing.speed, outing.company, started - launched, trips, reactions)


def _first_command(stack: Stack, robot: Robot, goal: Point) -> float:
    while robot.truth.elapsed < STARTING and not stack.has_ended():
        if not stack.has_goal():
            stack.send(goal)
        robot.tick()
        for came, v, omega in robot.commands:
            if v or omega:
                return came
    raise stack.failure("it never drove the robot")


def _trip(stack: Stack, robot: Robot, outing: Outing, errand: Errand) -> Trip:
    robot.enter(outing.world(robot.truth.pose, errand.people))
    used, limit = usage.processor_seconds(stack.pid), SLACK + TIMES * errand.length / outing.speed
    stack.send(errand.goal)
    starts, is_moving, least_gap = 0, False, math.inf
    while not (outcome := stack.outcome()) and robot.truth.elapsed < limit:
        if stack.has_ended():
            raise stack.failure("it ended in the middle of an errand")
        robot.tick()
        was_moving, is_moving = is_moving, abs(robot.speed) > (STOPPED if is_moving else MOVING)
        starts += is_moving and not was_moving
        least_gap = min(least_gap, robot.gap())
    seconds, used = robot.truth.elapsed, usage.processor_seconds(stack.pid) - used
    while robot.truth.elapsed < seconds + REST:
        robot.tick()
    return Trip(
        outcome or "timed out",
        math.dist(robot.truth.pose[:2], errand.goal),
        seconds,
        max(0, starts - 1),  # A stop counts once the robot has set off again.
        robot.truth.collisions,
        robot.truth.bumps,
        least_gap,
        used,
        usage.mebibytes(stack.pid),
    )


def _reactions(stack: Stack, robot: Robot, goal: Point, top_speed: float) -> list[float]:
    """The next command after a scan need not have been made from it, so a change is waited for."""
    stack.send(goal)
    reactions, asked = list[float](), 0.0
    while len(reactions) < PHANTOMS and robot.truth.elapsed < HAUNTING and not stack.outcome():
        robot.has_phantom, scanned = min(asked, robot.speed) > 0.7 * top_speed, robot.scanned
        robot.tick()
        asked = robot.commands[-1][1] if robot.commands else asked
        if robot.has_phantom and robot.scanned > scanned:
            shown, braked = robot.scanned, list[float]()
            while not braked and time.monotonic() < shown + HAUNTING:
                robot.tick()
                braked = [came for came, v, _ in robot.commands if v < 0.7 * asked]
            reactions.append(min(braked, default=shown + HAUNTING) - shown)
            asked = 0.0
    return reactions
