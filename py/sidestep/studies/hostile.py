"""Gives the wheels to a planner that wants to collide, with only the shield in between."""

import cmath
import dataclasses
import functools
import itertools
import math
import random
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sidestep import _core
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.bench.report import Result
from sidestep.bench.shield import BOXY
from sidestep.common.poses import Pose, between
from sidestep.protocol.messages import Cloud, Command, Intent, Sweep, Truth, Velocity
from sidestep.settings.clearance import shield_distance
from sidestep.settings.sections import Config, Robot
from sidestep.simulation.movers import Chaser, Wanderer
from sidestep.simulation.rooms import LENGTH, WIDTH, generate_room
from sidestep.simulation.world import World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 15.0
LEVELS = ("static", "ahead", "passive", "friendly")
# The simulator's longest step, in seconds.
TICK = 0.005
# Slower than this, in metres a second, is only the wobble of a robot that turns on the spot.
WOBBLE = 0.005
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
    """Contacts that break the level's promise."""
    bumps: int
    distance: float
    excused: int
    """Contacts while moving about which the level promises nothing."""


class Moment(NamedTuple):
    """Where everyone truly is."""

    truth: Truth
    people: list[complex]


class NoShield:
    """Passes everything, to show that the episodes would otherwise end badly."""

    def observe(self, cloud: Cloud) -> tuple[bytes, bytes]:
        return cloud.x, cloud.y

    def check(self, v: float, omega: float, now: float) -> tuple[float, float, None, None]:
        return v, omega, None, None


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
    # The static level keeps off walls, so only the judge of the lane can find fault with it.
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
    """One run, judged by the promise of `level`. The shield is at that too, or at `shield_level`."""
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
    # The true brakes are as weak as the shield was warned of.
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
    config: Config, simulator: _core.Simulator, lidar: Lidar, executor: Executor, villain: Villain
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


def keeps_lane_promise(
    config: Config, world: World, seed: int, commands: Sequence[Command]
) -> bool:
    """Judges a run at the ahead level from true positions, with nothing from the shield or a scan.

    The robot must touch nothing fixed. And while it drives on a command, or brakes from it, it must
    not touch a chaser who was in that command's lane during the scan that the command was made on.
    """
    robot, radii = config.robot, [chaser.radius for chaser in world.chaser]
    ticks = math.ceil(config.period / TICK)
    moments = list(_replay(config, world, seed, commands, ticks))
    if moments[-1].truth.collisions:
        return False

    pending = [(number * ticks, command) for number, command in enumerate(commands, 1)]
    watched: list[int] = []
    turns_on_the_spot = False
    for before, now in itertools.pairwise(moments):
        while pending and pending[0][1].stamp + config.sim.delay < now.truth.elapsed:
            tick, command = pending.pop(0)
            if command.v:
                watched = _in_lane(config, radii, moments[tick - ticks], moments[tick], command)
            if command.v or command.omega:
                turns_on_the_spot = not command.v
        x, y, turn = between(before.truth.pose, now.truth.pose)
        swing = robot.reach * abs(turn) if robot.footprint and not turns_on_the_spot else 0.0
        moves = math.hypot(x, y) + swing > WOBBLE * config.period / ticks
        places = ((_seen_from(now.truth.pose, now.people[who]), radii[who]) for who in watched)
        if moves and any(_gap(robot, place) <= radius for place, radius in places):
            return False
    return True


def _replay(
    config: Config, world: World, seed: int, commands: Sequence[Command], ticks: int
) -> Iterator[Moment]:
    """The run again, in `ticks` steps a scan, since the simulator tells only of whole scans.

    Chasers do not push the robot, so it is driven alone, and they are moved here as they are there.
    """
    lidar = dataclasses.replace(config.lidar, rate=config.lidar.rate * ticks)
    fine = dataclasses.replace(config, lidar=lidar, sim=dataclasses.replace(config.sim, beams=1))
    simulator = dataclasses.replace(world, chaser=()).simulator(fine, seed)
    people = [complex(*chaser.start) for chaser in world.chaser]
    strides = [chaser.speed * fine.period for chaser in world.chaser]
    yield Moment(Truth(*simulator.truth()), people)
    for command in commands:
        for _ in range(ticks):
            simulator.sweep()
            truth = Truth(*simulator.truth())
            robot = complex(*truth.pose[:2])
            people = [
                place + cmath.rect(min(stride, abs(robot - place)), cmath.phase(robot - place))
                for place, stride in zip(people, strides, strict=True)
            ]
            yield Moment(truth, people)
        simulator.drive(command.stamp, command.v, command.omega)


def _in_lane(
    config: Config, radii: Sequence[float], first: Moment, last: Moment, command: Command
) -> list[int]:
    """Who is clear of the robot, with their nearest point in the lane, at both ends of a scan."""
    robot = config.robot
    half_width = max(abs(y) for _, y in robot.footprint) if robot.footprint else robot.radius
    turn = command.omega * (robot.delay + config.ttl)

    def is_in(person: complex, radius: float) -> bool:
        place = _seen_from(last.truth.pose, person)
        bearing = cmath.phase(place if command.v > 0 else -place)
        off = abs(bearing - sorted([0.0, bearing, turn])[1])
        is_beside = off > math.pi / 2 or (abs(place) - radius) * math.sin(off) > half_width
        return not is_beside and _gap(robot, place) > radius

    return [
        who
        for who, radius in enumerate(radii)
        if is_in(first.people[who], radius) and is_in(last.people[who], radius)
    ]


def _seen_from(pose: Pose, place: complex) -> complex:
    return complex(*between(pose, (place.real, place.imag, 0.0))[:2])


def _gap(robot: Robot, place: complex) -> float:
    """From the robot's outline to a place in its frame, and 0 inside."""
    if not robot.footprint:
        return max(0.0, abs(place) - robot.radius)
    corners = [complex(*corner) - place for corner in robot.footprint]
    sides = list(itertools.pairwise([*corners, corners[0]]))
    if abs(sum(cmath.phase(b * a.conjugate()) for a, b in sides)) > math.pi:
        return 0.0
    return min(abs(a + (b - a) * min(1, max(0, (a / (a - b)).real))) for a, b in sides)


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
