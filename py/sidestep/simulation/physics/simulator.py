"""Moves the robot's body through the world one sweep at a time, and scans as it goes."""

import cmath
import math
import random
from collections.abc import Sequence

import numpy as np

from sidestep.common.poses import Pose, then
from sidestep.settings.sections import Config
from sidestep.simulation.movers import Walker
from sidestep.simulation.physics.body import NEAR, Body
from sidestep.simulation.physics.contacts import Contacts, Neighbour
from sidestep.simulation.physics.motors import Motors
from sidestep.simulation.physics.optics import Optics
from sidestep.simulation.physics.people import People, Stride
from sidestep.simulation.shapes import Obstacle, Wall, geometry_of

# A step of the physics takes at most this many seconds, and this many metres at top speed.
LONGEST_STEP, FURTHEST_STEP = 0.01, 0.005
# An outline that is slower than this, in metres a second, counts as at rest.
STILL = 0.01


class PhysicsSimulator:
    def __init__(
        self,
        config: Config,
        obstacles: list[Obstacle],
        walkers: Sequence[Walker],
        start: Pose,
        seed: int,
    ) -> None:
        self._config, robot = config, config.robot
        longest = max(0.001, min(LONGEST_STEP, FURTHEST_STEP / robot.max_speed))
        self._steps = math.ceil(config.period / longest)
        self._body = Body(robot, obstacles, start, config.period / self._steps)
        self._motors = Motors(config, random.Random(f"motors {seed}"))
        self._optics, self._people = Optics(obstacles, config.lidar.max_range), People(walkers)
        self._random = np.random.default_rng(seed)
        self._geometry = geometry_of(obstacles)
        self._outline = geometry_of([Wall(robot.footprint, True)]) if robot.footprint else None
        self._time, self._distance = 0.0, 0.0
        self._pose = self._rolled = start
        self._clearance = self._geometry.clearance(*start[:2])
        self.contacts = Contacts()

    def drive(self, time: float, v: float, omega: float) -> None:
        self._motors.command(time, v, omega)

    def sweep(self) -> tuple[bytes, bytes, float, float]:
        period = self._config.period
        strides = self._people.strides(self._time, self._time + period, complex(*self._pose[:2]))
        poses = self._move(strides)
        self._clearance = min(self._clearance, self._geometry.clearance(*self._pose[:2]))
        return *self._scan(poses, strides), self._time, period * self._busy_share()

    def truth(self) -> tuple[float, Pose, float, int, int, float | None]:
        (x, y, heading), contacts = self._pose, self.contacts.all
        bumps = sum(each.kind == "person" and not each.was_moving for each in contacts)
        return (
            self._time,
            (x, y, math.remainder(heading, math.tau)),
            self._distance,
            len(contacts) - bumps,
            bumps,
            self._clearance if math.isfinite(self._clearance) else None,
        )

    def bumpers(self) -> tuple[float, ...]:
        return self.contacts.bumpers()

    def rolled(self) -> Pose:
        return self._rolled

    def _move(self, strides: list[Stride]) -> list[Pose]:
        """Runs for one period, and gives the pose at its start and after each step."""
        robot, period = self._config.robot, self._config.period
        seconds, reach, poses = period / self._steps, robot.reach, [self._pose]
        # A disc that turns on the spot covers no new ground.
        arm = reach if robot.footprint else 0.0
        here, within = complex(*self._pose[:2]), reach + NEAR + 2 * robot.max_speed * period
        close = [
            each
            for each in strides
            if abs(each.start - here) < within + abs(each.shift) + each.radius
        ]
        ahead = turn = 0.0
        for step in range(1, self._steps + 1):
            left, right = self._motors.run(self._time, seconds)
            ahead += seconds * (left + right) / 2
            turn += seconds * (right - left) / robot.track
            before, self._pose = self._pose, self._body.step(left, right)
            moved = math.hypot(self._pose[0] - before[0], self._pose[1] - before[1])
            self._time += seconds
            self._distance += moved
            is_moving = moved + arm * abs(self._pose[2] - before[2]) > STILL * seconds
            self.contacts.note(self._time, self._neighbours(close, step / self._steps), is_moving)
            poses.append(self._pose)
        chord = cmath.rect(ahead, turn / 2)
        self._rolled = then(self._rolled, (chord.real, chord.imag, turn))
        return poses

    def _neighbours(self, strides: list[Stride], share: float) -> list[Neighbour]:
        """What is within `NEAR` of the robot, once `share` of the sweep has gone by."""
        neighbours = []
        for obstacle, gap, place in self._body.nearby():
            bearing = cmath.phase(self._from_robot(place))
            neighbours.append(Neighbour("low" if obstacle.is_low else "tall", 0, gap, bearing))
        for number, start, shift, radius in strides:
            place = self._from_robot(start + share * shift)
            if self._outline:
                gap = min(abs(place), self._outline.clearance(place.real, place.imag)) - radius
            else:
                gap = abs(place) - self._config.robot.radius - radius
            if gap < NEAR:
                neighbours.append(Neighbour("person", number, gap, cmath.phase(place)))
        return neighbours

    def _from_robot(self, place: complex) -> complex:
        x, y, heading = self._pose
        return (place - complex(x, y)) * cmath.rect(1, -heading)

    def _busy_share(self) -> float:
        """The share of each turn in which the scanner's head points into its field of view."""
        return self._config.sim.field_of_view / math.tau

    def _scan(self, poses: list[Pose], strides: list[Stride]) -> tuple[bytes, bytes]:
        """Casts each beam, clockwise, from where the robot was at its moment."""
        lidar, sim, draw = self._config.lidar, self._config.sim, self._random
        beams = np.arange(sim.beams)
        angles = sim.field_of_view * (0.5 - (beams + draw.random()) / sim.beams)
        shares = 1 - beams[::-1] * (self._busy_share() / sim.beams)
        moments, steps = shares * self._steps, np.arange(len(poses))
        x, y, headings = (np.interp(moments, steps, part) for part in zip(*poses, strict=True))
        origins = x + 1j * y + complex(*lidar.mount[:2]) * np.exp(1j * headings)
        directions = np.exp(1j * (headings + lidar.mount[2] + angles))
        people = [(each.start + shares * each.shift, each.radius) for each in strides]

        ranges = self._optics.ranges(origins, directions, people)
        ranges *= np.abs(1 + sim.noise * draw.standard_normal(sim.beams))
        is_lost = (draw.random(sim.beams) < sim.dropouts) | (ranges < lidar.min_range)
        ranges[ranges > lidar.max_range] = 0.0 if sim.far_zeros else math.inf
        ranges[is_lost] = 0.0
        return angles.astype(np.float32).tobytes(), ranges.astype(np.float32).tobytes()
