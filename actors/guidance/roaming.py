"""Targets for a robot with nowhere to go."""

import math
import random
from array import array
from collections import deque

from sidestep.actors.guidance.objective import Objective, Target
from sidestep.common.poses import Pose, then
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# The next target is the one of this many random places that is furthest from the recent ones.
DRAWS = 12
# Each of those places is in view, and at most this many metres away.
FURTHEST = 4.0


class Roaming(Objective):
    def __init__(self, config: Config, room: float) -> None:
        self._room, self._random = room, random.Random(config.tasks.seed)
        self._seconds = 2 * FURTHEST / config.robot.max_speed + 5
        self._past: deque[tuple[float, float]] = deque(maxlen=30)
        self._until = -math.inf

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target:
        if cloud.stamp > self._until or math.dist(pose[:2], self._past[-1]) < self._room:
            self._past.append(pose[:2])
            view = array("f", cloud.view)
            places = [self._somewhere(pose, view) for _ in range(DRAWS)]
            self._past.append(max(places, key=lambda at: min(math.dist(at, p) for p in self._past)))
            self._until = cloud.stamp + self._seconds
        return Target(self._past[-1], self._room, "roaming", self._until)

    def report_blocked(self, stamp: float) -> None:
        self._until = -math.inf

    def try_another_goal(self) -> bool:
        self._until = -math.inf
        return True

    def _somewhere(self, pose: Pose, view: "array[float]") -> tuple[float, float]:
        degree = self._random.randrange(360)
        distance = max(0.0, min(FURTHEST, view[degree] - self._room))
        bearing = math.radians(degree - 179.5)
        return then(pose, (distance * math.cos(bearing), distance * math.sin(bearing), 0.0))[:2]
