"""Has the robot stand still while someone walks by."""

import math

from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Robot

# It waits while something moves within so many metres of it, and for so many seconds after.
NEAR, WAIT = 0.7, 0.6
# For so many seconds, whatever hinders it is taken to be their doing.
BLAMED = 5.0


class Courtesy:
    def __init__(self, robot: Robot) -> None:
        self._near, self._met = robot.reach + NEAR, -math.inf
        self.is_waiting = self.has_company = False

    def observe(self, cloud: Cloud) -> None:
        if cloud.mover and math.hypot(*cloud.mover) < self._near:
            self._met = cloud.stamp
        since = cloud.stamp - self._met
        self.is_waiting, self.has_company = 0 <= since < WAIT, 0 <= since < BLAMED
