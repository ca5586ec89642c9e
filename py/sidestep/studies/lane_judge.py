"""Judges from true positions whether a run kept the promise of the ahead level."""

import cmath
import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sidestep.common.poses import Pose, between
from sidestep.protocol.messages import Command, Truth
from sidestep.settings.sections import Config, Robot
from sidestep.simulation.world import World

# The simulator's longest step, in seconds.
TICK = 0.005
# Slower than this, in metres a second, is only the wobble of a robot that turns on the spot.
WOBBLE = 0.005


class Moment(NamedTuple):
    """Where everyone truly is."""

    truth: Truth
    people: list[complex]


def keeps_lane_promise(
    config: Config, world: World, seed: int, commands: Sequence[Command]
) -> bool:
    """Whether the run kept the promise. This uses nothing from the shield or from a scan.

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
    """The people who are in the lane, but not touching the robot, at both ends of a scan."""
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
