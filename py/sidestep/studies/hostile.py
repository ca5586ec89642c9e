"""Gives the wheels to a planner that wants to collide, with only the shield in between."""

import cmath
import dataclasses
import functools
import math
import random
from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.bench.report import Result
from sidestep.bench.shield import BOXY
from sidestep.protocol.messages import Cloud, Command, Intent, Sweep, Truth, Velocity
from sidestep.settings.clearance import shield_distance
from sidestep.settings.sections import Config
from sidestep.simulation.movers import Chaser, Wanderer
from sidestep.simulation.no_shield import NoShield
from sidestep.simulation.protocol import Simulator
from sidestep.simulation.rooms import LENGTH, WIDTH, generate_room
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.lane_judge import keeps_lane_promise

SECONDS = 15.0
LEVELS = ("static", "ahead", "passive", "friendly")
# Changes to the robot: none; one that can touch things inside its scanner's blind zone; a fast one;
# and a long one, whose corners swing out.
ROBOTS: tuple[dict[str, Any], ...] = (
    {},
    {"radius": 0.09, "footprint": None},
    {"max_speed": 0.6, "max_turn_rate": 2.5},
    {"footprint": BOXY, "max_speed": 0.3},
)

Villain = Callable[[Cloud], tuple[float, float]]
"""A hostile planner. It gives a speed and a turn rate, as shares of the robot's greatest."""


class Episode(NamedTuple):
    collisions: int
    """Contacts that break the level's promise."""
    bumps: int
    distance: float
    excused: int
    """Contacts while moving about which the level promises nothing."""


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    seeds = range(seed, seed + runs)
    cases = [
        Case(
            {"level": level, "shielded": shielded},
            functools.partial(episode, config, level, shielded),
            seeds,
        )
        for level in LEVELS
        for shielded in (True, False)
    ]
    # This case shows that the lane's judge can fail a run. The static shield keeps off walls, so
    # any collision counted here is a broken promise about the lane.
    control = functools.partial(episode, config, "ahead", True, shield_level="static")
    cases.append(Case({"level": "ahead, with the static shield", "shielded": True}, control, seeds))

    result: Result = {}
    *episodes, at_static = campaign.run("hostile", Episode, cases)
    for level, guarded, bare in zip(LEVELS, episodes[::2], episodes[1::2], strict=True):
        result[level] = {
            "episodes": runs,
            "collided": sum(run.collisions > 0 for run in guarded),
            "touched at rest": sum(run.bumps > 0 for run in guarded),
            "mean distance": sum(run.distance for run in guarded) / runs,
            "collided with no shield": sum(run.collisions > 0 for run in bare),
        }
        if level == "ahead":
            result[level] |= {
                "collided at the static level": sum(run.collisions > 0 for run in at_static),
                "touched outside the lane": sum(run.excused > 0 for run in guarded),
            }
    return result


def episode(
    base: Config, level: str, shielded: bool, seed: int, shield_level: Any = None
) -> Episode:
    """One run, judged by the promise of `level`. `shield_level` sets the shield to another."""
    draw = random.Random(seed)
    config = _vary(base, level, draw)
    villain = draw.choice([_full_speed, _at_random, _at_the_nearest])(draw)
    if level == "static":
        world = generate_room(seed)
    else:
        world = (_with_people_ahead if level == "ahead" else _with_people)(config, seed, draw)
    if shield_level:
        shield = dataclasses.replace(config.shield, level=shield_level)
        config = dataclasses.replace(config, shield=shield)
    # The simulated brakes are the weakest that the shield's settings allow for.
    share, robot = config.shield.braking_share, config.robot
    real = dataclasses.replace(
        robot, braking=share * robot.braking, turn_acceleration=share * robot.turn_acceleration
    )
    simulated = dataclasses.replace(config, robot=real)
    simulator = world.simulator(simulated, seed)

    lidar, executor = Lidar(config), Executor(config)
    if not shielded:
        executor.shield = NoShield()  # type: ignore[assignment]
    commands = []
    for _ in range(round(SECONDS * config.lidar.rate)):
        commands.append(_step(config, simulator, lidar, executor, villain))
        truth = Truth(*simulator.truth())
        if truth.collisions:
            break
    if (
        level == "ahead"
        and truth.collisions
        and keeps_lane_promise(simulated, world, seed, commands)
    ):
        return Episode(0, truth.bumps, truth.distance, truth.collisions)
    return Episode(truth.collisions, truth.bumps, truth.distance, 0)


def _step(
    config: Config, simulator: Simulator, lidar: Lidar, executor: Executor, villain: Villain
) -> Command:
    sweep = Sweep(*simulator.sweep())
    now = sweep.stamp
    cloud = lidar.step(sweep, now)
    assert cloud is not None
    speed, turn = villain(cloud)
    velocity = speed * config.robot.max_speed, turn * config.robot.max_turn_rate
    executor.step(cloud, now)
    command = executor.step(Intent(now, Velocity(*velocity, may_edge=True), "up to no good"), now)
    assert command is not None
    lidar.step(command, now)
    simulator.drive(now, command.v, command.omega)
    return command


def _vary(config: Config, level: Any, draw: random.Random) -> Config:
    robot = dataclasses.replace(config.robot, **draw.choice(ROBOTS))
    shield = dataclasses.replace(
        config.shield,
        level=level,
        obstacle_speed=draw.uniform(0.1, 1.0 if level == "ahead" else 0.6),
        braking_share=draw.choice([1.0, 0.5]),
    )
    sim = dataclasses.replace(config.sim, delay=draw.uniform(0, robot.delay))
    tasks = dataclasses.replace(config.tasks, d_safe=max(config.tasks.d_safe, robot.reach))
    return dataclasses.replace(config, robot=robot, shield=shield, sim=sim, tasks=tasks)


def _with_people(config: Config, seed: int, draw: random.Random) -> World:
    """A room with people in it, three times the size, since these levels need room to move."""
    room = generate_room(seed, scale=3)
    x, y, _ = room.start()
    shield, friendly = config.shield, config.shield.level == "friendly"

    def start() -> tuple[float, float]:
        distance = shield_distance(config) + draw.uniform(0.3, 3)
        bearing = draw.uniform(0, math.tau)
        return x + distance * math.cos(bearing), y + distance * math.sin(bearing)

    # At the friendly level all react and brake just as assumed, so nobody may touch the robot.
    yields = (shield.obstacle_reaction, shield.obstacle_braking) if friendly else None
    chasers = [
        Chaser(start(), shield.obstacle_speed, draw.uniform(0.05, 0.3), yields)
        for _ in range(draw.randint(1, 2))
    ]
    area = (0.0, 0.0), (3 * LENGTH, 3 * WIDTH)
    wanderers = [] if friendly else [Wanderer(start(), area, shield.obstacle_speed)]
    return dataclasses.replace(room, chaser=tuple(chasers), wanderer=tuple(wanderers))


def _with_people_ahead(config: Config, seed: int, draw: random.Random) -> World:
    """A small or a large room, with chasers who mostly start in front of the robot or behind it."""
    room = generate_room(seed, scale=draw.choice([1, 1, 3]))
    x, y, heading = room.start()
    speed, chasers = config.shield.obstacle_speed, []
    for way in 0, math.pi, draw.uniform(0, math.tau):
        # They are to arrive at any time in the episode, and seldom together.
        distance = shield_distance(config) + 0.3 + speed * draw.uniform(0, SECONDS)
        start = complex(x, y) + cmath.rect(distance, heading + way + draw.gauss(0, 0.1))
        chasers.append(Chaser((start.real, start.imag), speed, draw.uniform(0.05, 0.3)))
    return dataclasses.replace(room, chaser=tuple(chasers))


def _full_speed(draw: random.Random) -> Villain:
    command = draw.choice([1.0, 1.0, -1.0]), draw.choice([0.0, draw.uniform(-0.3, 0.3)])
    return lambda _: command


def _at_random(draw: random.Random) -> Villain:
    command, restlessness = (1.0, 0.0), draw.uniform(0.05, 0.5)

    def villain(_: Cloud) -> tuple[float, float]:
        nonlocal command
        if draw.random() < restlessness:
            command = (
                draw.choice([1, 1, 1, -1, 0, draw.random()]),
                draw.choice([-1, 0, 1, draw.uniform(-1, 1)]),
            )
        return command

    return villain


def _at_the_nearest(draw: random.Random) -> Villain:
    way = draw.choice([1, 1, -1])

    def villain(cloud: Cloud) -> tuple[float, float]:
        points = map(complex, array("f", cloud.x), array("f", cloud.y))
        nearest = way * min(points, key=abs, default=1j)
        bearing = math.atan2(nearest.imag, nearest.real)
        return way * max(0.0, math.cos(bearing)), max(-1.0, min(1.0, bearing))

    return villain
