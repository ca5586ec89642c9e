"""Judges a run by the robot's own poses. It shares no code with the guard, or with the planner."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config
from sidestep.simulation.judge.areas import Area

# A pose from the scans wavers by this many metres, even at rest.
NOISE = 0.005
# Ways out are sought in this many directions, in strides of this many metres, up to this many.
DIRECTIONS, STRIDE, STRIDES = 48, 0.02, 50
# A way out is open if the robot has this many metres to spare where it turns, and this many on it.
TO_TURN, TO_DRIVE = 0.08, 0.15
# A robot that has got free of something may go on backing off for this many seconds.
RECOVERY = 2.0
# A way out may be this many times as long as the nearest, and this many metres more.
DETOUR = 1.25, 0.1
# The seconds that a robot may take to leave, beyond a turn and a drive at half speed.
GRACE = 3.0


class Verdict(NamedTuple):
    """The first five count faults, and the rest say what else happened."""

    entered: int = 0
    """Keep-out regions that it entered, though it had room to stop."""
    deeper: int = 0
    """Those that it went deeper into, once it could have stopped."""
    too_fast: int = 0
    """Speed limits that it broke, though it had room to slow."""
    lingered: int = 0
    """Times that it was free to leave a keep-out region, and did not."""
    detoured: int = 0
    """Times that it left one by a way that was not the nearest."""
    drifted: int = 0
    """Keep-out regions whose edge its pose drifted over, while it was told to stay on the spot."""
    approached: int = 0
    """Keep-out regions that it came within 0.1 m of."""
    slowed: int = 0
    """Regions with a speed limit that it drove in."""
    left: int = 0
    """Times that it left a keep-out region by itself."""


@dataclass
class Leaving:
    metres: float
    seconds: float
    """What it has left of each."""


class Judge:
    def __init__(self, config: Config) -> None:
        self._config, self._robot = config, config.robot
        self._found: dict[str, set[object]] = {name: set() for name in Verdict._fields}
        self._areas: Mapping[str, Area] = {}
        self._needed: dict[Area, float] = {}
        """For each keep-out region, the least depth at which the robot could have stopped."""
        self._slow_from: dict[Area, float] = {}
        """For each speed limit, the time by which the robot could have slowed to it."""
        self._leaving: Leaving | None = None
        self._place, self._time, self._told = 0j, 0.0, (0.0, 0.0)
        self._odometer, self._was_stuck = 0.0, -math.inf

    @property
    def verdict(self) -> Verdict:
        return Verdict(**{name: len(cases) for name, cases in self._found.items()})

    @property
    def is_waiting(self) -> bool:
        """Whether the robot is in a region that it has yet to leave."""
        return self._leaving is not None

    def see(
        self,
        cloud: Cloud,
        odometer: float,
        told: float,
        areas: Mapping[str, Area],
        *,
        is_free: bool,
    ) -> None:
        """Takes one scan, the metres truly driven by then, and the speed that the wheels were told.

        `is_free` says that the robot has something to do, and that nobody holds it.
        """
        time, place = cloud.stamp, complex(*cloud.pose[:2])
        self._was_stuck = self._was_stuck if cloud.stuck is None else time
        is_free &= time > self._was_stuck + RECOVERY
        robot, driven, self._odometer = self._robot, odometer - self._odometer, odometer
        # It may still be slowing from the command before the last.
        speed = (1 + robot.speed_error) * max(*self._told, driven / self._config.period)
        stopping = speed * robot.delay + speed**2 / (2 * robot.braking)
        for area in areas.values():
            if area.limit is None:
                self._judge_depth(area, place, stopping)
            else:
                self._slow_from.setdefault(area, time + robot.delay + speed / robot.braking)
                self._judge_speed(area, time, place, driven, told)
        if areas != self._areas or not is_free:
            self._areas, self._leaving = dict(areas), None
        if is_free:
            self._judge_leaving(cloud, driven, stopping)
        self._place, self._time, self._told = place, time, (self._told[1], abs(told))

    def _judge_depth(self, area: Area, place: complex, stopping: float) -> None:
        depth = area.depth(place)
        needed = min(self._needed.get(area, math.inf), depth + stopping)
        is_still = not any(self._told) and stopping < NOISE
        if is_still and needed < -NOISE and 0 < depth < NOISE:
            self._note("drifted", area, True)
            needed = depth
        self._needed[area] = needed
        self._note("approached", area, depth > -0.1)
        self._note("entered", area, needed < -NOISE and depth > 0)
        # It is allowed as much again as it keeps from an edge, so that it can slide along one.
        allowed = max(needed, 0.0) + self._config.shield.position_error + NOISE
        self._note("deeper", area, needed >= -NOISE and depth > allowed)

    def _judge_speed(
        self, area: Area, time: float, place: complex, driven: float, told: float
    ) -> None:
        assert area.limit
        self._note("slowed", area, area.depth(place) > 0 and told != 0)
        self._note("too_fast", area, area.depth(place) > 0 and abs(told) > area.limit)
        if self._time >= self._slow_from[area] and min(map(area.depth, (place, self._place))) > 0:
            most = (1 + self._robot.speed_error) * area.limit * (time - self._time)
            self._note("too_fast", area, driven > most)

    def _judge_leaving(self, cloud: Cloud, driven: float, stopping: float) -> None:
        time, place = cloud.stamp, complex(*cloud.pose[:2])
        barred = [area for area in self._areas.values() if area.limit is None]
        is_inside = any(area.depth(place) > 0 for area in barred)
        if leaving := self._leaving:
            leaving.metres -= driven
            leaving.seconds -= time - self._time
            self._note("left", time, not is_inside)
            self._note("detoured", time, is_inside and leaving.metres < 0)
            self._note("lingered", time, is_inside and leaving.seconds < 0)
            if not is_inside or min(leaving.metres, leaving.seconds) < 0:
                self._leaving = None
        elif is_inside and (way := self._nearest_way_out(barred, cloud)):
            robot, limits = self._robot, (area.limit for area in self._areas.values())
            speed = min(filter(None, limits), default=robot.max_speed)
            # It may roll on the wrong way, and have to come back.
            metres = DETOUR[0] * way + DETOUR[1] + 2 * stopping
            seconds = GRACE + math.pi / (robot.max_turn_rate / 2) + metres / (speed / 2)
            self._leaving = Leaving(metres, seconds)

    def _nearest_way_out(self, barred: list[Area], cloud: Cloud) -> float | None:
        """The length of the shortest open straight that leads steadily out of every region."""
        start, facing = complex(*cloud.pose[:2]), cmath.rect(1, cloud.pose[2])
        reach, ways = self._robot.reach, []
        points = [facing * complex(*point) for point in cloud.points()]
        if any(abs(point) < reach + TO_TURN for point in points):
            return None
        # It must end where the robot can stand clear of every edge.
        clear = -4 * self._config.shield.position_error
        for way in (cmath.rect(1, math.tau * at / DIRECTIONS) for at in range(DIRECTIONS)):
            before, inside = [area.depth(start) for area in barred], 0.0
            for length in (STRIDE * strides for strides in range(1, STRIDES)):
                depths = [area.depth(start + length * way) for area in barred]
                pairs = zip(depths, before, strict=True)
                if any(now > max(clear, then - STRIDE / 4) for now, then in pairs):
                    break
                before, inside = depths, length if max(before) > 0 else inside
                if max(depths) < clear:
                    ways.append((inside, length, way))
                    break
        for inside, length, way in sorted(ways, key=lambda each: each[0]):
            ahead = (seen for point in points if (seen := point / way).real > 0)
            if all(abs(seen - min(seen.real, length)) > reach + TO_DRIVE for seen in ahead):
                return inside
        return None

    def _note(self, name: str, case: object, is_so: bool) -> None:
        if is_so:
            self._found[name].add(case)
