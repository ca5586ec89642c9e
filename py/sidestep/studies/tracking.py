"""Scores the tracker against the truth, in real homes with walkers or in DynaBARN's worlds.

The robot is steered from its true pose and goes through people, so no planner has a part in it.
"""

import bisect
import dataclasses
import functools
import itertools
import math
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sidestep.actors.lidar import Lidar
from sidestep.bench.report import Result
from sidestep.common.files import naming
from sidestep.common.poses import Pose, between, then
from sidestep.home.grid import Grid
from sidestep.home.reading import read_grid
from sidestep.protocol.messages import Cloud, Command
from sidestep.settings.sections import Config
from sidestep.simulation import barn
from sidestep.simulation.movers import Point, Resident, Walker
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import World
from sidestep.studies import residents
from sidestep.studies.barn import pick
from sidestep.studies.campaign import Campaign, Case
from sidestep.studies.clear_mot import NEAR, Identities
from sidestep.studies.columns import totals

SECONDS = 40.0
# Someone shows in a scan if this many beams hit them, within this many metres.
BEAMS, SIGHT = 2, 10.0
# Someone who has not shown for this many seconds appears anew.
AWAY = 2.0
# The robot steers for the place this many metres further along its way.
LOOK = 0.2


class Score(NamedTuple):
    scans: int
    shown: int
    """How many times someone showed in a scan."""
    followed: int
    appearances: int
    prompt: int
    """The appearances that had a track by their third scan. Shorter ones do not count, nor do
    those of the first seconds, before the tracker has a past to go by."""
    switches: int
    false: int
    """How many times a scan had a track with nobody near it, and nobody there when it began."""
    astray: int
    """The same for a track that did begin on someone."""
    place_error: float
    velocity_error: float


class Moment(NamedTuple):
    cloud: Cloud
    people: dict[int, tuple[Point, Point]]
    """Each one's place and velocity, in the robot's frame."""
    shown: set[int]


def study(config: Config, campaign: Campaign, runs: int, seed: int, file: list[Path]) -> Result:
    seeds = range(seed, seed + runs)
    if file[0].suffix == ".jsonl":
        entries = barn.read_entries(file[0])
        with naming(file[0]):
            worlds = {each: barn.as_moving_world(pick(entries, 2 * each)) for each in seeds}
        runners = {"discs": functools.partial(among_discs, config, worlds)}
    else:
        homes = tuple(map(read_grid, file))
        company = {"alone": 0, "three people": 3}
        runners = {
            name: functools.partial(at_home, config, homes, company[name]) for name in company
        }
    cases = [Case({"company": name}, run, seeds) for name, run in runners.items()]
    return dict(zip(runners, map(summary, campaign.run("tracking", Score, cases)), strict=True))


def summary(scores: Sequence[Score]) -> Result:
    total = Score(**totals(scores))

    def share(part: float, whole: int) -> float | None:
        return part / whole if whole else None

    return {
        "scans": total.scans,
        "sightings": total.shown,
        "% followed": share(100 * total.followed, total.shown),
        "% by the third scan": share(100 * total.prompt, total.appearances),
        "switches": total.switches,
        "error in m": share(total.place_error, total.followed),
        "error in m/s": share(total.velocity_error, total.followed),
        "false": total.false,
        "astray": total.astray,
    }


def at_home(config: Config, homes: tuple[Grid, ...], people: int, seed: int) -> Score:
    radius = config.robot.inner_radius + residents.SPARE
    world, way = residents.scene(homes[seed % len(homes)], radius, people, False, seed)
    return score(drive(config, world, way.places, seed))


def among_discs(config: Config, worlds: dict[int, World], seed: int) -> Score:
    # A slalom, so that the robot turns hard.
    way = [(11 - x / 10, 1.5 * math.sin(x / 8)) for x in range(190)]
    return score(drive(config, worlds[seed], way, seed))


def drive(config: Config, world: World, way: Sequence[Point], seed: int) -> Iterator[Moment]:
    """Drives along a way and back again, and gives each scan with the truth."""
    walkers = [*world.walker, *map(_as_walker, world.resident)]
    # Its twin has the same noise and nobody about, so the beams that differ have hit someone.
    empty = dataclasses.replace(world, walker=(), resident=())
    simulator, twin = world.simulator(config, seed), empty.simulator(config, seed)
    sensors, lidar = Sensors(config, simulator, seed), Lidar(config)
    places = itertools.cycle([*way, *reversed(way)])
    target = next(places)
    for _ in range(round(SECONDS * config.lidar.rate)):
        sweep, bare, pose = sensors.sweep(), twin.sweep()[1], simulator.truth()[1]
        cloud = lidar.step(sweep, sweep.stamp)
        assert cloud
        states = (_state(walker, sweep.stamp, pose) for walker in walkers)
        people = {number: state for number, state in enumerate(states) if state}
        beams = zip(*(array("f", it) for it in (sweep.angles, sweep.ranges, bare)), strict=True)
        hits = [
            then(config.lidar.mount, (reach * math.cos(angle), reach * math.sin(angle), 0.0))[:2]
            for angle, reach, without in beams
            if 0 < reach < SIGHT and reach != without
        ]
        owners = [_nearest(people, hit) for hit in hits]
        yield Moment(cloud, people, {each for each in people if owners.count(each) >= BEAMS})

        for _ in way:
            if math.dist(target, pose[:2]) < LOOK * max(1.0, 2 * config.robot.max_speed):
                target = next(places)
        v, omega = _steer(config, pose, target)
        lidar.step(Command(v, omega, config.ttl, "", sweep.stamp), sweep.stamp)
        for each in simulator, twin:
            each.drive(sweep.stamp, v, omega)


def score(moments: Iterator[Moment]) -> Score:
    identities, counts = Identities(), dict.fromkeys(Score._fields, 0)
    last_shown, waited, real = dict[int, float](), dict[int, int](), set[int]()
    errors: list[tuple[float, float]] = []
    for cloud, people, shown in moments:
        tracks = {each.id: each for each in cloud.tracks()}
        places = {number: (each.x, each.y) for number, each in tracks.items()}
        pairs = identities.match({number: state[0] for number, state in people.items()}, places)
        real.update(pairs.values())
        for number, place in places.items():
            if all(math.dist(place, state[0]) >= NEAR for state in people.values()):
                counts["astray" if number in real else "false"] += 1
        counts["scans"] += 1
        counts["shown"] += len(shown)
        for person in shown:
            is_new = cloud.stamp - last_shown.get(person, -math.inf) > AWAY
            last_shown[person], waited[person] = cloud.stamp, 1 if is_new else waited[person] + 1
            is_third = waited[person] == 3 and cloud.stamp > AWAY
            counts["appearances"] += is_third
            if person in pairs:
                (place, velocity), it = people[person], tracks[pairs[person]]
                errors.append((math.dist(place, it[1:3]), math.dist(velocity, it[3:5])))
                counts["prompt"] += is_third
    counts |= {"followed": len(errors), "switches": identities.switches}
    place_error, velocity_error = (math.fsum(each[at] for each in errors) for at in (0, 1))
    return Score(**counts)._replace(place_error=place_error, velocity_error=velocity_error)


def _nearest(people: dict[int, tuple[Point, Point]], place: Point) -> int | None:
    return min(people, key=lambda number: math.dist(people[number][0], place), default=None)


def _steer(config: Config, pose: Pose, target: Point) -> tuple[float, float]:
    x, y, _ = between(pose, (*target, 0.0))
    bearing, most = math.atan2(y, x), config.robot.max_turn_rate
    speed = config.robot.max_speed * max(0.0, 1 - 1.5 * abs(bearing))
    return speed, max(-most, min(most, 3 * bearing))


def _as_walker(resident: Resident) -> Walker:
    """The middle of someone who never stops."""
    route = [*resident.route, *reversed(resident.route[:-1])]
    steps = (math.dist(*pair) / resident.speed for pair in itertools.pairwise(route))
    times = itertools.accumulate(steps, initial=0.0)
    return Walker(tuple((time, *at) for time, at in zip(times, route, strict=True)), repeat=True)


def _state(walker: Walker, time: float, robot: Pose) -> tuple[Point, Point] | None:
    def place(time: float) -> Point | None:
        first, last = walker.track[0][0], walker.track[-1][0]
        time = first + (time - first) % (last - first) if walker.repeat and time > last else time
        if not first <= time < last:
            return None
        after = bisect.bisect(walker.track, (time, math.inf, math.inf))
        (start, x, y), (end, next_x, next_y) = walker.track[after - 1 : after + 1]
        share = (time - start) / (end - start)
        return between(robot, (x + share * (next_x - x), y + share * (next_y - y), 0.0))[:2]

    # Over this many seconds, the zigzags of a way over a map's cells even out.
    span = 0.2
    now, before, after = place(time), place(time - span / 2), place(time + span / 2)
    if not (now and before and after) or math.dist(before, after) > 1.0:
        return None  # It is about to jump back to its start, or just has.
    return now, ((after[0] - before[0]) / span, (after[1] - before[1]) / span)
