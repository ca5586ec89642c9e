"""Edges towards something black, which the shield lets no robot face until it is near enough to see."""

import cmath
import math

from sidestep.actors.control.primitives import CREEP, approach_speed
from sidestep.actors.guidance.darkness import AHEAD, dark_sectors
from sidestep.actors.guidance.path import PlannedPath
from sidestep.protocol.messages import Cloud, Velocity
from sidestep.settings.sections import Config

# It faces so many radians further from the dark than it must, and at most so many off its way.
SPARE, FURTHEST = 0.08, 1.5
# It aims up to so many metres ahead, keeps so many from what it sees, and turns with so many left.
LEG, MARGIN, SHORTEST = 0.4, 0.04, 0.04
# The direction of the way is taken so many metres along.
LOOK = 0.4


class Sidling:
    def __init__(self, config: Config) -> None:
        self._config, self._side = config, 0

    def bend(self, path: PlannedPath, cloud: Cloud) -> None:
        if not path.corners:
            return None
        way = path.bearing(LOOK)
        # Once it has begun, it does not stop for a sector that is only just narrow enough.
        least = self._config.shield.dark_sector - SPARE * bool(self._side)
        for middle, half in dark_sectors(cloud, least):
            off = math.remainder(middle - way, math.tau)
            if abs(off) < half + AHEAD + SPARE and half < math.pi / 2:
                turns = {side: off + side * (half + AHEAD + SPARE) for side in (1, -1)}
                return self._go_round(path, cloud, way, turns)
        self._side = 0

    def _go_round(
        self, path: PlannedPath, cloud: Cloud, way: float, turns: dict[int, float]
    ) -> None:
        here = complex(*path.pose[:2])
        for side in sorted(turns, key=lambda side: (side != self._side, abs(turns[side]))):
            bearing = way + turns[side]
            if abs(turns[side]) < FURTHEST and (room := self._room(cloud, bearing)) > SHORTEST:
                end = here + cmath.rect(room, path.pose[2] + bearing)
                self._side, path.corners = side, [path.pose[:2], (end.real, end.imag)]
                path._velocity = self._steer(math.remainder(bearing, math.tau), room)
                path.reason = f"edging towards something dark, {path.reason}"
                return
        self._side = 0
        path.avoid(path.ahead(2 * self._config.robot.reach))

    def _steer(self, bearing: float, room: float) -> Velocity:
        """Each degree counts, so it does not leave the steering to a planner."""
        robot = self._config.robot
        latency = 2 * (self._config.period + robot.delay)
        rate = min(
            robot.max_turn_rate, approach_speed(abs(bearing), latency, robot.turn_acceleration)
        )
        if abs(bearing) > SPARE:
            return Velocity(0.0, math.copysign(max(rate, CREEP * robot.max_turn_rate), bearing))
        speed = min(robot.max_speed, approach_speed(room, latency, robot.braking))
        return Velocity(speed, math.copysign(rate, bearing))

    def _room(self, cloud: Cloud, bearing: float) -> float:
        radius, unturn = self._config.robot.reach + MARGIN, cmath.rect(1, -bearing)
        points = (complex(*point) * unturn for point in cloud.points())
        in_the_way = (point for point in points if point.real > 0 and abs(point.imag) < radius)
        return min([LEG, *(at.real - math.sqrt(radius**2 - at.imag**2) for at in in_the_way)])
