"""Dockings and headings under physics, judged from the robot's true pose."""

import cmath
import dataclasses
import functools
import math
import random
from typing import NamedTuple

from sidestep.bench.report import Result
from sidestep.common.poses import Pose, between, then
from sidestep.protocol.jobs import Job
from sidestep.settings.sections import Config
from sidestep.simulation.errands import Errands
from sidestep.simulation.world import Box, Post, Wall, World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.given_map import require_no_goal_or_map

CHANGES = "nothing", "chair moved", "dock nudged", "foot in the way"
# A docking is good within this many metres and radians of its place.
GOOD = 0.015, math.radians(3)
NUDGE, SECONDS = 0.1, 300.0


class Trial(NamedTuple):
    cause: str
    miss: float
    turn: float
    """The metres and the radians by which it ended off its place on the dock."""
    heading_error: float
    """In radians, at the end of the errand before."""
    collisions: int
    seconds: float


class Corner(NamedTuple):
    """A room whose wall at x = 0 has a dock, with a chair beside it."""

    size: tuple[float, float]
    dock: Box
    chair: Pose
    gap: float
    """From the dock's face to the centre of a robot that is on it."""
    is_tail_in: bool

    @property
    def place(self) -> Pose:
        """The robot's, on the dock."""
        middle = *self.dock.centre, self.dock.angle
        return then(
            middle, (self.dock.size[0] / 2 + self.gap, 0.0, math.pi * (not self.is_tail_in))
        )

    def world(self, start: Pose, *more: Post) -> World:
        (width, height), legs = self.size, [(x, y, 0.0) for x in (-0.2, 0.2) for y in (-0.2, 0.2)]
        walls = Wall(((0, 0), (width, 0), (width, height), (0, height)), closed=True)
        shelf = Box((width - 0.2, 0.3 * height), (0.4, 1.0))
        chair = (Post(then(self.chair, leg)[:2], 0.02) for leg in legs)
        return World(
            {"start": start}, (walls,), (self.dock, shelf), (*chair, *more), dock=self.place
        )


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    require_no_goal_or_map(config)
    sim = dataclasses.replace(config.sim, engine="physics", battery=10_000.0)
    config, seeds = dataclasses.replace(config, sim=sim), range(seed, seed + runs)
    cases = [
        Case({"change": each}, functools.partial(attempt, config, each), seeds) for each in CHANGES
    ]
    return dict(zip(CHANGES, map(_row, campaign.run("docking", Trial, cases)), strict=True))


def attempt(config: Config, change: str, seed: int) -> Trial:
    """It is taught its dock, and runs an errand. Then something changes, and it is sent back."""
    draw = random.Random(f"docking {change} {seed}")
    corner = generate_corner(draw, config.robot.reach)
    robot = Errands(config, corner.world(corner.place), seed)
    robot.do(Job(task="remember_dock"), SECONDS)
    goal = draw.uniform(1.8, 2.6), draw.uniform(0.8, corner.size[1] - 0.8), draw.uniform(-3, 3)
    x, y, heading = between(corner.place, goal)
    robot.do(Job(point=(x, y), heading=heading), SECONDS)
    heading_error, began = abs(between(goal, robot.truth.pose)[2]), robot.clock

    corner, more = _changed(corner, change, draw)
    robot.wake_in(corner.world(robot.truth.pose, *more), seed)
    ending = robot.do(Job(task="dock"), SECONDS)
    x, y, turn = between(corner.place, robot.truth.pose)
    cause = ending.cause if ending else "timed out"
    return Trial(
        cause, math.hypot(x, y), abs(turn), heading_error, robot.collisions, robot.clock - began
    )


def generate_corner(draw: random.Random, reach: float) -> Corner:
    size, depth = (draw.uniform(3.6, 6), draw.uniform(3, 5)), draw.uniform(0.08, 0.2)
    y = draw.uniform(1.2, size[1] - 1.2)
    dock = Box((depth / 2 + 0.02, y), (depth, draw.uniform(0.15, 0.35)), draw.uniform(-0.05, 0.05))
    return Corner(
        size, dock, _chair(draw, y), reach + draw.uniform(0.005, 0.03), draw.random() < 0.5
    )


def _chair(draw: random.Random, beside: float) -> Pose:
    return (
        draw.uniform(0.35, 0.9),
        beside + draw.choice((-1, 1)) * draw.uniform(0.7, 0.9),
        draw.uniform(0, 2),
    )


def _changed(corner: Corner, change: str, draw: random.Random) -> tuple[Corner, list[Post]]:
    dock = corner.dock
    if change == "chair moved":
        corner = corner._replace(chair=_chair(draw, dock.centre[1]))
    elif change == "dock nudged":
        centre = complex(*dock.centre) + cmath.rect(NUDGE, draw.uniform(-math.pi, math.pi) / 2)
        angle = dock.angle + draw.uniform(-0.08, 0.08)
        corner = corner._replace(dock=Box((centre.real, centre.imag), dock.size, angle))
    elif change == "foot in the way":
        step = dock.size[0] / 2 + draw.uniform(0.05, 0.25), draw.uniform(-0.1, 0.1), 0.0
        return corner, [Post(then((*dock.centre, dock.angle), step)[:2], 0.045)]
    return corner, []


def _row(trials: list[Trial]) -> dict[str, object]:
    docked = [each for each in trials if each.cause == "done"]
    return {
        "runs": len(trials),
        "docked": len(docked),
        "and well": sum(each.miss <= GOOD[0] and each.turn <= GOOD[1] for each in docked),
        "said blocked": sum(each.cause == "dock_blocked" for each in trials),
        "collisions": sum(each.collisions for each in trials),
        "worst mm": max((1000 * each.miss for each in docked), default=None),
        "worst degrees": max((math.degrees(each.turn) for each in docked), default=None),
        "worst heading": max(math.degrees(each.heading_error) for each in trials),
    }
