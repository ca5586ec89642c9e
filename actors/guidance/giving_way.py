"""Has the robot stand still while someone walks by."""

import math

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Robot

# The robot waits while something moves within this many metres of its outline.
NEAR = 0.7
# It goes on waiting for this many seconds afterwards.
WAIT = 0.6
# For this many seconds afterwards, any delay is put down to the person and not to the path.
BUSY = 5.0


class GivingWay:
    def __init__(self, robot: Robot) -> None:
        self._near, self._last_near = robot.reach + NEAR, -math.inf
        self.is_waiting = self.is_among_people = False

    def observe(self, cloud: Cloud) -> None:
        if cloud.mover and math.hypot(*cloud.mover) < self._near:
            self._last_near = cloud.stamp
        since = cloud.stamp - self._last_near
        self.is_waiting, self.is_among_people = 0 <= since < WAIT, 0 <= since < BUSY
