"""Notices a bare wall, along which the robot must weave.

Scans of a bare wall look the same all along it, so they show no progress along it. They do show the
distance to it. Driving at a slant to the wall turns that into a measure of progress.
"""

import math

from sidestep.actors.guidance.progress import shows_motion
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud

# The robot goes on weaving for this many metres after the odometry last had to guess.
LINGER = 0.35
# A doubt of under this many metres may only be left over from a measurement.
LEFT_OVER = 0.05


class BareWall:
    """Notices that the odometry is guessing the robot's progress along a wall."""

    def __init__(self) -> None:
        self._guessed, self._wall = complex(math.inf), 0.0

    def direction(self, cloud: Cloud, pose: Pose) -> float | None:
        """The wall's direction in the frame of `pose`, or `None` if there is no such wall."""
        here = complex(pose[0], pose[1])
        if cloud.bare_wall is not None and shows_motion(cloud):
            # The doubt is greatest along the wall, but a tiny doubt may point any way.
            if cloud.guessed > LEFT_OVER or abs(here - self._guessed) > LINGER:
                self._wall = cloud.bare_wall + pose[2] - cloud.pose[2]
            self._guessed = here
        return self._wall if abs(here - self._guessed) <= LINGER else None
