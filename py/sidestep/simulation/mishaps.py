"""Things that happen to a simulated robot without its knowing."""

import cmath
import math
import random

import numpy as np

from sidestep.api.navigator import Scan
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import Config
from sidestep.simulation.world import World


class Robot:
    """A simulated robot with no mishap. Each subclass adds one."""

    def __init__(self, config: Config, world: World, seed: int) -> None:
        self._config, self._world, self._draw = config, world, random.Random(f"mishap {seed}")
        self._simulator = world.simulator(config, seed)
        # A mishap begins at this time.
        self._begins, self._time = self._draw.uniform(0.0, 12.0), 0.0

    @property
    def truth(self) -> Truth:
        return Truth(*self._simulator.truth())

    def scan(self) -> Scan:
        angles, ranges, _, duration = self._simulator.sweep()
        self._time += self._config.period
        return Scan(np.frombuffer(angles, "f"), np.frombuffer(ranges, "f"), self._time, duration)

    def drive(self, v: float, omega: float) -> None:
        self._simulator.drive(self.truth.elapsed, v, omega)


class Held(Robot):
    """The robot is held, for some seconds or for good. In half of the runs it can still turn."""

    def __init__(self, config: Config, world: World, seed: int) -> None:
        super().__init__(config, world, seed)
        self._ends = self._begins + self._draw.choice([math.inf, self._draw.uniform(2, 15)])
        self._grips = self._choose_grips()

    def _choose_grips(self) -> tuple[float, float]:
        """The shares of the commanded speed and turn rate that it gets during the mishap."""
        return 0.0, self._draw.choice([0.0, 1.0])

    def drive(self, v: float, omega: float) -> None:
        forward, turning = self._grips if self._begins <= self._time < self._ends else (1.0, 1.0)
        super().drive(forward * v, turning * omega)


class Slipping(Held):
    """The robot's wheels slip, so it covers only a share of the commanded distance."""

    def _choose_grips(self) -> tuple[float, float]:
        grip = self._draw.uniform(0.2, 0.8)
        return grip, self._draw.choice([grip, 1.0])


class Skidding(Held):
    """The robot steers by skidding, so its wheels always overstate a turn by half."""

    def __init__(self, config: Config, world: World, seed: int) -> None:
        super().__init__(config, world, seed)
        self._begins, self._ends = 0.0, math.inf

    def _choose_grips(self) -> tuple[float, float]:
        return 1.0, 2 / 3


class Carried(Robot):
    """The robot is moved by up to 2.5 m and perhaps turned, between two scans or at a walk.

    The move is always partly along y, since no scan could show a move down a bare corridor.
    """

    def __init__(self, config: Config, world: World, seed: int) -> None:
        super().__init__(config, world, seed)
        self._way: list[Pose] | None = None

    def scan(self) -> Scan:
        if self._way is None and self._time >= self._begins:
            self._way = self._choose_way()
        if self._way:
            place = ",".join(map(str, self._way.pop(0)))
            self._simulator = self._world.simulator(self._config, self._draw.getrandbits(32), place)
        return super().scan()

    def _choose_way(self) -> list[Pose]:
        (x, y, heading), draw, geometry = self.truth.pose, self._draw, self._world.geometry()
        for _ in range(100):
            shift = cmath.rect(draw.uniform(0.6, 2.5), draw.uniform(0, math.tau))
            turn = draw.choice([0.0, draw.uniform(-math.pi, math.pi)])
            steps = round(abs(shift) / 0.1)
            shares = [step / steps for step in range(1, steps + 1)]
            way = [(x + at * shift.real, y + at * shift.imag, heading + at * turn) for at in shares]
            room = min(geometry.clearance(*pose[:2]) for pose in way)
            if room > self._config.robot.reach + 0.02 and abs(shift.imag) > 0.1:
                return draw.choice([way, way[-1:]])
        return []


class Covered(Robot):
    """The scanner is covered, wholly or in front. Drivers report that in four different ways."""

    def __init__(self, config: Config, world: World, seed: int) -> None:
        super().__init__(config, world, seed)
        self._reading = [0.0, math.nan, math.inf, config.lidar.max_range][seed % 4]
        self._half_width = math.pi if seed // 4 % 2 else math.radians(self._draw.uniform(15, 90))
        self._begins += 2 * config.period

    def scan(self) -> Scan:
        scan = super().scan()
        bearings = np.angle(np.exp(1j * (np.asarray(scan.angles) + self._config.lidar.mount[2])))
        is_hidden = (np.abs(bearings) <= self._half_width) & (self._time > self._begins)
        ranges = np.where(is_hidden, self._reading, scan.ranges)
        return Scan(scan.angles, ranges, scan.stamp, scan.duration)
