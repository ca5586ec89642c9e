"""Makes the robot weave between bare walls.

Scans of a bare wall look the same all along it, so they show no progress along it. They do show the
distance to it. Driving at a slant to the wall turns that into a measure of progress.
"""

import cmath
import math

from sidestep.actors.guidance.path import PlannedPath, beyond
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud

# The robot drives at this many radians to the wall.
SLANT = 0.3
# It changes sides once it is this many metres off its path.
SWING = 0.06
# It aims this many metres ahead.
LOOK = 0.8
# With under this many metres left, it makes straight for the end.
LAST_STRETCH = 0.12
# It goes on weaving for this many metres after the odometry last had to guess.
LINGER = 0.35
# A doubt of under this many metres may only be left over from a measurement.
LEFT_OVER = 0.05
# With fewer points than this, there is no wall to go by.
FEWEST_POINTS = 30


class BareWall:
    """Notices that the odometry is guessing the robot's progress along a wall."""

    def __init__(self) -> None:
        self._doubt, self._guessed, self._wall = 0.0, complex(math.inf), 0.0

    def direction(self, cloud: Cloud, pose: Pose) -> float | None:
        """The wall's direction in the frame of `pose`, or `None` if there is no such wall."""
        (doubt, _, direction), here = cloud.doubt, complex(pose[0], pose[1])
        if doubt > self._doubt and len(cloud.x) > 4 * FEWEST_POINTS:
            # The doubt is greatest along the wall, but a tiny doubt may point any way.
            if doubt > LEFT_OVER or abs(here - self._guessed) > LINGER:
                self._wall = direction + pose[2] - cloud.pose[2]
            self._guessed = here
        self._doubt = doubt
        return self._wall if abs(here - self._guessed) <= LINGER else None


class Weaving:
    def __init__(self, least_room: float) -> None:
        self._room, self._wall = least_room + 2 * SWING, BareWall()
        self._side, self._off, self._place = 1.0, 0.0, 0j

    def bend(self, path: PlannedPath, cloud: Cloud) -> None:
        wall, here = self._wall.direction(cloud, path.pose), complex(*path.pose[:2])
        step, self._place = here - self._place, here
        if not path.corners or wall is None:
            self._off = 0.0
            return
        way = complex(*path.ahead(2 * LOOK)) - here
        is_straight = abs(cmath.phase((complex(*path.ahead(LOOK)) - here) * way.conjugate())) < 0.2
        if abs(way) < LAST_STRETCH or not is_straight or path._room_ahead(2 * LOOK) < self._room:
            return
        self._off += (step * way.conjugate()).imag / abs(way)
        if abs(self._off) > SWING:
            self._side = -math.copysign(1.0, self._off)
        slant = math.remainder(cmath.phase(way) - wall, math.pi)
        if abs(slant) < SLANT:
            heading = cmath.phase(way) - slant + self._side * SLANT
            bend = here + cmath.rect(LOOK, heading)
            rest = beyond(path, 2 * LOOK) if abs(way) > LOOK else []
            path.corners = [path.pose[:2], (bend.real, bend.imag), *rest]
            path._is_weaving = True
