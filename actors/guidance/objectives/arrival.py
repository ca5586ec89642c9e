"""Heads for one point, and judges when the robot has arrived."""

import math

from sidestep.actors.guidance.objectives.objective import Errand, Halt, Objective, Target
from sidestep.common.poses import Point, Pose
from sidestep.protocol.messages import Cloud

# A robot that can stop within this many metres counts as standing still.
STILL = 0.01


class Arrival(Objective):
    def __init__(self, point: Point, tolerance: float) -> None:
        self._point, self._tolerance = point, tolerance
        self._target = Target(point, tolerance, "heading for the goal", point)
        self._is_arriving = False

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        distance, tolerance = math.dist(self._point, pose[:2]), self._tolerance
        # A robot that has been within the tolerance for a while need not get any nearer.
        has_settled = self._has_lasted(distance <= tolerance, cloud.stamp)
        self._is_arriving |= has_settled or distance <= tolerance / 2
        # What counts is where the robot comes to rest, not where it passes.
        if self._is_arriving and distance + overrun <= tolerance:
            return Halt("arrived at the goal", "reached")
        if self._is_arriving and overrun > STILL:
            return Halt("stopping at the goal")
        self._is_arriving = False
        return self._target

    def ending_place(self) -> Target:
        return self._target

    def errand(self) -> Errand:
        return Errand("F G goal", (), point=(self._point, self._tolerance))
