"""Errands for robots that are not built as their settings say, and for sound ones in trouble."""

import cmath
import functools
import itertools
import math
import random
import statistics
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sidestep.actors.sensing.body import EXPLANATIONS, PAUSED
from sidestep.api.navigator import Navigator, Scan
from sidestep.bench.report import Result
from sidestep.common.poses import Pose, then
from sidestep.settings.sections import Config
from sidestep.simulation.buildings import bare_corridor
from sidestep.simulation.mishaps import Carried, Held, Robot, Skidding, Slipping
from sidestep.simulation.movers import Wanderer
from sidestep.simulation.rooms import generate_errand
from sidestep.simulation.world import Wall, World
from sidestep.studies.campaign import Campaign, Case

SECONDS = 30.0
Wiring = Callable[[float, float], tuple[float, float]]
"""From the speeds that the left and right wheels are told, to those that they have."""


class Miswired(Robot):
    def __init__(
        self,
        config: Config,
        world: World,
        seed: int,
        *,
        wiring: Wiring = lambda left, right: (left, right),
        degrees: float = 0.0,
        is_mirrored: bool = False,
    ) -> None:
        super().__init__(config, world, seed)
        self._wiring, self._sense = wiring, -1 if is_mirrored else 1
        self._yaw = self._draw.choice([-1, 1]) * math.radians(degrees)

    def scan(self) -> Scan:
        scan = super().scan()
        angles = self._sense * np.asarray(scan.angles) + self._yaw
        return Scan(angles, scan.ranges, scan.stamp, scan.duration)

    def drive(self, v: float, omega: float) -> None:
        track = self._config.robot.track
        left, right = self._wiring(v - omega * track / 2, v + omega * track / 2)
        super().drive((left + right) / 2, (right - left) / track)


class Snagged(Miswired):
    """One wheel keeps little of its grip, or none, for a few seconds."""

    def __init__(self, config: Config, world: World, seed: int) -> None:
        super().__init__(config, world, seed, wiring=self._snag)
        self._ends = self._begins + self._draw.uniform(2, 8)
        self._grips = [1.0, self._draw.choice([0.0, 0.3, 0.6])]
        self._draw.shuffle(self._grips)

    def _snag(self, left: float, right: float) -> tuple[float, float]:
        grips = self._grips if self._begins <= self._time < self._ends else (1, 1)
        return grips[0] * left, grips[1] * right


class Kicked(Carried):
    """It is knocked aside and round, in a few scans."""

    def _choose_way(self) -> list[Pose]:
        (x, y, heading), draw = self.truth.pose, self._draw
        shift, turn = cmath.rect(draw.uniform(0.02, 0.06), draw.uniform(0, math.tau)), draw.random()
        way = [
            (x + at * shift.real, y + at * shift.imag, heading + at * 0.6 * (turn - 0.5))
            for at in range(1, draw.randint(2, 5))
        ]
        room = min(self._world.geometry().clearance(*pose[:2]) for pose in way)
        return way if room > self._config.robot.reach + 0.02 else []


class Slid(Carried):
    """It is slid or twisted at about its own speed, from the start or later, for some seconds."""

    def __init__(self, config: Config, world: World, seed: int) -> None:
        super().__init__(config, world, seed)
        self._begins *= self._draw.choice([0, 1, 1])

    def _choose_way(self) -> list[Pose]:
        (x, y, heading), draw, period = self.truth.pose, self._draw, self._config.period
        speed, turn_rate = draw.choice([(1, 0), (1, 0), (0, 1), (1, 1)])
        step = cmath.rect(speed * draw.uniform(0.1, 0.3) * period, draw.uniform(0, math.tau))
        turn = turn_rate * draw.uniform(-2, 2) * period
        ats = range(1, round(draw.uniform(1, 6) / period))
        way = ((x + at * step.real, y + at * step.imag, heading + at * turn) for at in ats)
        room, geometry = self._config.robot.reach + 0.02, self._world.geometry()
        return list(itertools.takewhile(lambda pose: geometry.clearance(*pose[:2]) > room, way))


MISWIRED: dict[str, Callable[[Config, World, int], Robot]] = {
    **{
        f"scanner turned {degrees} degrees": functools.partial(Miswired, degrees=degrees)
        for degrees in (30, 90, 180)
    },
    "scanner upside down": functools.partial(Miswired, is_mirrored=True),
    "motors swapped": functools.partial(Miswired, wiring=lambda left, right: (right, left)),
    "both reversed": functools.partial(Miswired, wiring=lambda left, right: (-left, -right)),
    "one reversed": functools.partial(Miswired, wiring=lambda left, right: (-left, right)),
}
SOUND: dict[str, Callable[[Config, World, int], Robot]] = {
    "held": Held,
    "slipping": Slipping,
    "skidding": Skidding,
    "snagged": Snagged,
    "kicked": Kicked,
    "carried": Carried,
    "slid": Slid,
    "crowd": Robot,
}


class Errand(NamedTuple):
    is_stopped: bool
    """Whether it gave up as miswired."""
    has_hinted: bool
    """Whether it gave up as lost, and said that it may be miswired."""
    has_paused: bool
    metres: float
    seconds: float
    collisions: int


def study(config: Config, campaign: Campaign, runs: int, seed: int) -> Result:
    names, seeds = [*MISWIRED, *SOUND], range(seed, seed + runs)
    cases = [Case({"case": it}, functools.partial(run_errand, config, it), seeds) for it in names]
    results = zip(names, campaign.run("miswiring", Errand, cases), strict=True)
    return {name: _summarise(errands) for name, errands in results}


def run_errand(config: Config, name: str, seed: int) -> Errand:
    """A third of the robots have encoders, which count what the wheels are told."""
    world = _crowd(seed) if name == "crowd" else generate_errand(seed)
    if name in SOUND and name != "crowd" and seed % 2:
        world = _corridor(seed)
    robot, navigator = (MISWIRED | SOUND)[name](config, world, seed), Navigator(world.brief(config))
    counted, period, seconds = (0.0, 0.0, 0.0), config.period, 0.0
    has_paused = False
    while seconds < SECONDS:
        command = navigator.step(robot.scan(), None if seed % 3 else counted)
        robot.drive(command.v, command.omega)
        counted = then(counted, (command.v * period, 0.0, command.omega * period))
        seconds, has_paused = seconds + period, has_paused or command.reason == PAUSED
        if command.outcome:
            break
    for _ in range(3):  # It comes to rest.
        robot.scan()
    is_stopped = navigator.status()["jobs"][0]["cause"] == "miswired"
    has_hinted = not is_stopped and any(each in command.reason for each in EXPLANATIONS.values())
    return Errand(
        is_stopped, has_hinted, has_paused, robot.truth.distance, seconds, robot.truth.collisions
    )


def _corridor(seed: int) -> World:
    draw = random.Random(f"corridor {seed}")
    walls = bare_corridor(draw)
    return World({"start": (0.0, 0.0, draw.uniform(-math.pi, math.pi))}, (walls,), goal=(4.0, 0.0))


def _crowd(seed: int) -> World:
    """Thirty people mill about in a hall, at their own speeds."""
    draw, area = random.Random(f"crowd {seed}"), ((-3.0, -3.0), (5.0, 3.0))
    places = (cmath.rect(draw.uniform(0.6, 2.9), draw.uniform(0, math.tau)) for _ in range(30))
    people = tuple(Wanderer((at.real, at.imag), area, draw.uniform(0.05, 1.0)) for at in places)
    walls = Wall(((-6, -5), (8, -5), (8, 5), (-6, 5)), closed=True)
    return World({"start": (0.0, 0.0, 0.0)}, (walls,), wanderer=people, goal=(4.0, 0.0))


def _summarise(errands: Sequence[Errand]) -> Result:
    result: Result = {"errands": len(errands), "paused": sum(each.has_paused for each in errands)}
    stopped = [each for each in errands if each.is_stopped]
    result |= {"stopped": len(stopped), "collisions": sum(each.collisions for each in errands)}
    result["hinted"] = sum(each.has_hinted for each in errands)
    if stopped:
        metres = [each.metres for each in stopped]
        result |= {"median metres": statistics.median(metres), "most metres": max(metres)}
        result["most seconds"] = max(each.seconds for each in stopped)
    return result
