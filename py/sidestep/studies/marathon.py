"""A robot is left alone in each of some real homes, and is given job after job.

People walk about, doors shut, furniture moves, the battery runs down and processes are killed.
"""

import dataclasses
import functools
import itertools
import math
import random
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sidestep.actors.mapper import Mapper
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose, then
from sidestep.home.grid import Grid
from sidestep.home.reading import read_grid
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import Job, Request
from sidestep.settings.sections import Config, Map
from sidestep.simulation import arrival
from sidestep.simulation.errands import Errands
from sidestep.simulation.movers import PERSON, Point, Resident
from sidestep.simulation.ros_map import free_cells
from sidestep.simulation.ways import Floor
from sidestep.simulation.world import Box, World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.floors import cell_at, in_reach, metres_from
from sidestep.studies.household import SPARE, Household

JOBS_A_DAY, MOST_DAYS, PEOPLE, TRIES = 8, 1000, 2, 60
# A job's limit in seconds, which allows for charging, and the chance that an actor is killed in it.
SECONDS, KILLS = 1500.0, 0.1
# The least and the greatest length of a person's route, and how far it keeps from the dock.
ROUTES, APART = (4.0, 30.0), 1.0
DOCK = 0.12, 0.3
# In front of the dock, there is this much floor in metres, along and to each side.
FORECOURT = 1.1, 0.45


class Stint(NamedTuple):
    metres: float
    hours: float
    jobs: int
    done: int
    false_arrivals: int
    collisions: int
    charges: int
    least_charge: float
    kills: int
    needed_help: bool
    """Whether it was ended early, by a flat battery or by a day on which no job was done."""
    causes: str
    """Those of the jobs that were not done, with a space between them."""


def study(
    config: Config, campaign: Campaign, runs: int, seed: int, file: list[Path], metres: int
) -> Result:
    if config.has_destination or config.map.is_used or not config.sim.battery:
        raise InputError("this study needs sim.battery, and no goal or map: give --config home")
    homes = tuple(map(read_grid, file))
    case = Case({}, functools.partial(live, config, homes, metres), range(seed, seed + runs))
    (stints,) = campaign.run("marathon", Stint, [case])
    totals = {name: sum(values) for name, *values in zip(Stint._fields[:7], *stints, strict=False)}
    causes = Counter(cause for each in stints for cause in each.causes.split())
    return {
        **{name.replace("_", " "): total for name, total in totals.items()},
        "least charge": min(each.least_charge for each in stints),
        "processes killed": sum(each.kills for each in stints),
        "homes that needed help": sum(each.needed_help for each in stints),
        **{f"ended as {cause}": count for cause, count in causes.most_common()},
    }


def live(config: Config, homes: tuple[Grid, ...], metres: int, seed: int) -> Stint:
    with tempfile.TemporaryDirectory() as folder:
        return _Life(config, homes[seed % len(homes)], seed, Path(folder)).run(metres)


class _Life:
    def __init__(self, config: Config, home: Grid, seed: int, folder: Path) -> None:
        self._draw, self._seed = random.Random(f"marathon {seed}"), seed
        self._radius = config.robot.inner_radius
        self._household = Household(home, seed)
        self._ways = Floor(home, home, PERSON)
        self._dock = _dock_in(self._household, self._draw, config.robot.reach)
        self._body = Box(
            then(self._dock, (config.robot.reach + 0.02 + DOCK[0] / 2, 0, 0))[:2],
            DOCK,
            self._dock[2],
        )
        self._front = then(self._dock, (-0.5, 0.0, 0.0))[:2]
        path = save_grid(folder / "home.yaml", home)
        config = dataclasses.replace(config, map=Map(False, str(path), self._dock))
        mapper = Mapper(config, keeps_files=True)
        self.robot = Errands(config, self._world(0, self._dock), seed, mapper)
        self._least, self._charges, self._kills = 1.0, 0, 0

    def run(self, metres: int) -> Stint:
        robot, verdicts, needs_help = self.robot, list[str](), False
        robot.do(Job(task="remember_dock"), SECONDS)
        for day in range(1, MOST_DAYS):
            today = list[str]()
            while len(today) < JOBS_A_DAY and robot.distance < metres:
                # A robot that is by a wall can get to the front of its dock, and on from there.
                starts = robot.truth.pose[:2], self._front
                goals = (self._household.next_goal(start, self._radius) for start in starts)
                if not (goal := next(filter(None, goals), None)):
                    break
                today.append(self._go(goal))
            verdicts += today
            needs_help = not robot.charge or (len(today) == JOBS_A_DAY and "arrived" not in today)
            if needs_help or robot.distance >= metres:
                break
            robot.wake_in(self._world(day, robot.truth.pose), (self._seed + day) % 2**63)
        return Stint(
            robot.distance,
            robot.clock / 3600,
            len(verdicts),
            verdicts.count("arrived"),
            verdicts.count("false_reached"),
            robot.collisions,
            self._charges,
            self._least,
            self._kills,
            needs_help,
            " ".join(each for each in verdicts if each != "arrived"),
        )

    def _go(self, goal: Point) -> str:
        """Gives "arrived" or else the cause."""
        robot, draw = self.robot, self._draw
        pipeline, ends = robot.pipeline, robot.clock + SECONDS
        pipeline.ask(Request(robot.clock, "go", Job(point=goal)))
        kill_at = robot.clock + draw.uniform(0, 20) if draw.random() < KILLS else math.inf
        was_charging = robot.wheels.feedback.is_charging
        while pipeline.queue.orders.jobs and robot.clock < ends:
            is_charging = robot.step().feedback.is_charging
            self._charges += bool(is_charging and not was_charging)
            self._least, was_charging = min(self._least, robot.charge), is_charging
            if robot.clock > kill_at:
                pipeline.restart(draw.choice(("planner", "executor")), robot.clock)
                self._kills, kill_at = self._kills + 1, math.inf
        ending = None if pipeline.queue.orders.jobs else pipeline.queue.orders.last
        miss = math.dist(robot.truth.pose[:2], goal)
        pipeline.ask(Request(robot.clock, "pause"))  # So it is at rest when the world changes.
        robot.wait(1.0)
        if not ending or ending.outcome != "reached":
            return ending.cause if ending else "timed_out"
        return arrival.verdict(ending.outcome, miss).replace(" ", "_")

    def _world(self, day: int, robot: Pose) -> World:
        """No change cuts the robot off from its dock, since it would then need help."""
        household, draw = self._household, self._draw
        for again in range(TRIES):
            # If the doors are not to blame, the furniture is drawn again, as on a week's day 0.
            world = household.world_on(
                day * (again < TRIES / 2), robot, self._dock[:2], self._front
            )
            floor = in_reach(household.today, self._front, self._radius + SPARE)
            if metres_from(floor, household.home)[cell_at(household.home, robot[:2])] < 2 * SPARE:
                break
        routes = (self._ways.way(draw, *ROUTES).places for _ in range(TRIES))
        apart = (
            route
            for route in routes
            if math.dist(route[0], robot[:2]) > APART
            and min(math.dist(self._dock[:2], place) for place in route) > APART
        )
        people = tuple(Resident(tuple(route)) for route in itertools.islice(apart, PEOPLE))
        return dataclasses.replace(
            world, box=(*world.box, self._body), resident=people, wanderer=(), dock=self._dock
        )


def _dock_in(household: Household, draw: random.Random, reach: float) -> Pose:
    """Where a robot stands on a dock that is against a wall, with clear floor in front."""
    home = household.home
    free = free_cells(home) & ~household.doorways
    cells = np.argwhere(in_reach(home, household.start[:2], 0.25)).tolist()

    def is_free(pose: Pose, x: float, y: float) -> bool:
        row, column = cell_at(home, then(pose, (x, y, 0.0))[:2])
        return 0 <= row < free.shape[0] and 0 <= column < free.shape[1] and bool(free[row, column])

    back = reach + 0.02 + DOCK[0]
    court = list(
        itertools.product(
            np.linspace(back - FORECOURT[0] - 0.2, back - 0.05, 12),
            np.linspace(-1, 1, 9) * FORECOURT[1],
        )
    )
    for row, column in draw.choices(cells, k=50_000):
        pose = *home.place(column + 0.5, row + 0.5), draw.uniform(-math.pi, math.pi)
        has_wall = not any(is_free(pose, back + 0.08, y) for y in (-0.3, 0.0, 0.3))
        if has_wall and all(is_free(pose, x, y) for x, y in court):
            return pose
    raise InputError("this home has no wall with room for a dock: give another")
