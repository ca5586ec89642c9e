"""Keeps the robot where it has arrived, for a job's `stay`."""

import math

from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.actors.guidance.stopwatch import Stopwatch
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config


class Staying(Objective):
    """A robot that is moved away meanwhile goes back, and begins its stay again."""

    inner: Objective

    def __init__(self, config: Config, inner: Objective, seconds: float) -> None:
        self.inner, self._config, self._seconds = inner, config, seconds
        self.stayed, self._watch = 0.0, Stopwatch(config)
        self._arrival: tuple[Halt, Pose] | None = None

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        elapsed = self._watch.lap(cloud.stamp)
        if (
            self._arrival
            and math.dist(self._arrival[1][:2], pose[:2]) > self._config.goal.tolerance
        ):
            self._arrival, self.stayed = None, 0.0
        if self._arrival:
            self.stayed += elapsed
        else:
            target = self.inner.next(pose, cloud, overrun)
            if not (isinstance(target, Halt) and target.outcome == "reached"):
                self.stayed *= isinstance(target, Halt)
                self.is_staying = self.inner.is_staying
                return target
            self._arrival = target, pose
        self.is_staying = self.stayed < self._seconds
        if self.is_staying:
            return Halt(f"staying for {self._seconds:g} s: {self._arrival[0].reason}")
        # The inner objective has the last word, in case the robot was nudged off its goal.
        return self.inner.next(pose, cloud, overrun)
