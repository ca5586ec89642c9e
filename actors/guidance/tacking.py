"""Bends the path between bare walls, where a robot sees its progress only at a slant."""

import cmath
import math

from sidestep.actors.guidance.path import PlannedPath, beyond
from sidestep.protocol.messages import Cloud

# It drives so many radians off its way, and changes sides once it is so many metres off it.
SLANT, SWING = 0.25, 0.06
# The bend is so many metres ahead. With under so many left, it makes straight for the end.
LOOK, LAST_STRETCH = 0.8, 0.25
# It goes on for so many seconds after the last guess.
LINGER = 1.0
# With fewer points than this, there is no wall to go by.
FEWEST_POINTS = 30


class Tacking:
    def __init__(self, least_room: float) -> None:
        self._room = least_room + 2 * SWING
        self._doubt, self._guessed = 0.0, -math.inf
        self._side, self._off, self._place = 1.0, 0.0, 0j

    def bend(self, path: PlannedPath, cloud: Cloud) -> None:
        if cloud.doubt[0] > self._doubt and len(cloud.x) > 4 * FEWEST_POINTS:
            self._guessed = cloud.stamp
        self._doubt, here = cloud.doubt[0], complex(*path.pose[:2])
        step, self._place = here - self._place, here
        if not (path.corners and 0 <= cloud.stamp - self._guessed < LINGER):
            self._off = 0.0
            return
        way = complex(*path.ahead(2 * LOOK)) - here
        is_straight = abs(cmath.phase((complex(*path.ahead(LOOK)) - here) * way.conjugate())) < 0.2
        if abs(way) < LAST_STRETCH or not is_straight or path._room_ahead(2 * LOOK) < self._room:
            return
        self._off += (step * way.conjugate()).imag / abs(way)
        if abs(self._off) > SWING:
            self._side = -math.copysign(1.0, self._off)
        bend = here + cmath.rect(min(LOOK, abs(way)), cmath.phase(way) + self._side * SLANT)
        path.corners = [path.pose[:2], (bend.real, bend.imag), *beyond(path, 2 * LOOK)]
