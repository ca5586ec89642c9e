"""Gives the wheels to a planner that wants to collide, with only the shield in between."""

import dataclasses
import functools
import math
import random
from array import array
from collections.abc import Callable
from typing import Any, NamedTuple

from sidestep import _core
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.bench.report import Result
from sidestep.bench.shield import BOXY
from sidestep.protocol.messages import Cloud, Intent, Sweep, Truth, Velocity
from sidestep.settings.clearance import shield_distance
from sidestep.settings.sections import Config
from sidestep.simulation.movers import Chaser, Wanderer
from sidestep.simulation.rooms import LENGTH, WIDTH, generate_room
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 15.0
LEVELS = ("static", "passive", "friendly")
# Changes to the robot: none; one that can touch things inside its scanner's blind zone; a fast one;
# and a long one, whose corners swing out.
ROBOTS: tuple[dict[str, Any], ...] = (
    {},
    {"radius": 0.09, "footprint": None},
    {"max_speed": 0.6, "max_turn_rate": 2.5},
    {"footprint": BOXY, "max_speed": 0.3},
)

Villain = Callable[[Cloud], tuple[float, float]]
"""Gives a speed and a turn rate, as shares of the robot's greatest."""


class Episode(NamedTuple):
    collisions: int
    bumps: int
    distance: float


class NoShield:
    """Passes everything, to show that the episodes would otherwise end badly."""

    def observe(self, cloud: Cloud) -> tuple[bytes, bytes]:
        return cloud.x, cloud.y

    def check(self, v: float, omega: float, now: float) -> tuple[float, float, None, None]:
        return v, omega, None, None


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    cases = [
        Case(
            {"level": level, "shielded": shielded},
            functools.partial(episode, config, level, shielded),
            range(seed, seed + runs),
        )
        for level in LEVELS
        for shielded in (True, False)
    ]
    result, episodes = {}, campaign.run("hostile", Episode, cases)
    for level, guarded, bare in zip(LEVELS, episodes[::2], episodes[1::2], strict=True):
        result[level] = {
            "episodes": runs,
            "collided": sum(run.collisions > 0 for run in guarded),
            "touched at rest": sum(run.bumps > 0 for run in guarded),
            "mean distance": sum(run.distance for run in guarded) / runs,
            "collided with no shield": sum(run.collisions > 0 for run in bare),
        }
    return result


def episode(base: Config, level: str, shielded: bool, seed: int) -> Episode:
    draw = random.Random(seed)
    config = _vary(base, level, draw)
    villain = draw.choice([_full_speed, _at_random, _at_the_nearest])(draw)
    world = generate_room(seed) if level == "static" else _with_people(config, seed, draw)
    # The true brakes are as weak as the shield was warned of.
    share, robot = config.shield.braking_share, config.robot
    real = dataclasses.replace(
        robot, braking=share * robot.braking, turn_acceleration=share * robot.turn_acceleration
    )
    simulator = world.simulator(dataclasses.replace(config, robot=real), seed)

    lidar, executor = Lidar(config), Executor(config)
    if not shielded:
        executor.shield = NoShield()  # type: ignore[assignment]
    for _ in range(round(SECONDS * config.lidar.rate)):
        _step(config, simulator, lidar, executor, villain)
        truth = Truth(*simulator.truth())
        if truth.collisions:
            break
    return Episode(truth.collisions, truth.bumps, truth.distance)


def _step(
    config: Config, simulator: _core.Simulator, lidar: Lidar, executor: Executor, villain: Villain
) -> None:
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


def _vary(config: Config, level: Any, draw: random.Random) -> Config:
    robot = dataclasses.replace(config.robot, **draw.choice(ROBOTS))
    shield = dataclasses.replace(
        config.shield,
        level=level,
        obstacle_speed=draw.uniform(0.1, 0.6),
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
        distance, bearing = (
            shield_distance(config) + draw.uniform(0.3, 3),
            draw.uniform(0, math.tau),
        )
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
