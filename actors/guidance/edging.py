"""Gets the robot along a path that leads towards something black.

A black surface gives no readings, and the shield lets no robot drive at a dark sector. So the robot
drives at a slant, facing just clear of the sector, until it is near enough to see the surface.
"""

import cmath
import math

from sidestep.actors.control.primitives import CREEP, approach_speed
from sidestep.actors.guidance.darkness import AHEAD, dark_sectors
from sidestep.actors.guidance.path import PlannedPath
from sidestep.common.poses import then
from sidestep.protocol.messages import Cloud, Velocity
from sidestep.settings.sections import Config

# The robot faces this many radians further from the dark than the shield demands.
SPARE = 0.08
# It faces at most this many radians off its path.
FURTHEST = 1.5
# It aims up to this many metres ahead.
LEG = 0.4
# It keeps this many metres from what it sees.
MARGIN = 0.04
# It changes sides when it has only this many metres of room left.
SHORTEST = 0.04
# The path's direction is taken to the point this many metres along it.
LOOK = 0.4
# Edging begins only when the robot faces its path to within this many radians. Until then, the dark
# sector may be the robot's own blind side, which turns with it.
FACING = 1.0


class Edging:
    def __init__(self, config: Config) -> None:
        self._config, self._side = config, 0

    def bend(self, path: PlannedPath, cloud: Cloud, *, is_patient: bool) -> None:
        """If there is no room to edge, it asks for another path, unless it `is_patient`."""
        bearings = self._bearings(path.bearing(LOOK), cloud) if path.corners else None
        for side, bearing in bearings or ():
            if (room := self._room(cloud, bearing)) > SHORTEST:
                end = then(path.pose, (room * math.cos(bearing), room * math.sin(bearing), 0.0))
                self._side, path.corners = side, [path.pose[:2], end[:2]]
                path._velocity = self._steer(math.remainder(bearing, math.tau), room)
                path.reason = f"edging towards something dark, {path.reason}"
                return
        self._side = 0
        if bearings is not None and not is_patient:
            path.avoid(path.ahead(2 * self._config.robot.reach))

    def _bearings(self, way: float, cloud: Cloud) -> list[tuple[int, float]] | None:
        """The sides and bearings at which to edge, the better first. `None` if the way is lit."""
        if abs(way) > FACING and not self._side:
            return None
        # Once it has begun, it does not stop for a sector that is only just narrow enough.
        least = self._config.shield.dark_sector - SPARE * bool(self._side)
        for middle, half in dark_sectors(cloud, least):
            off, clear = math.remainder(middle - way, math.tau), half + AHEAD + SPARE
            if abs(off) < clear and half < math.pi / 2:
                turns = {side: off + side * clear for side in (1, -1)}
                sides = sorted(turns, key=lambda side: (side != self._side, abs(turns[side])))
                return [(side, way + turns[side]) for side in sides if abs(turns[side]) < FURTHEST]
        return None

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
