"""Turns the robot to face a given way, once it has arrived."""

import math

from sidestep.actors.control.primitives import TURN_TOLERANCE, Turn, wrap
from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.actors.guidance.stopwatch import Stopwatch
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud, Velocity
from sidestep.settings.sections import Config

# A robot that turns at fewer radians a second than this has come to rest.
STILL = 0.1


class Facing(Objective):
    inner: Objective

    def __init__(self, config: Config, inner: Objective, heading: float) -> None:
        """`heading` is in the regions' frame."""
        self.inner, self._config, self._heading = inner, config, heading
        self._turn: Turn | None = None
        self._seconds, self._watch = 0.0, Stopwatch(config)

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        step, angle = self.inner.next(pose, cloud, overrun), wrap(self._heading - pose[2])
        elapsed, self.is_staying = self._watch.lap(cloud.stamp), self.inner.is_staying
        if not (isinstance(step, Halt) and step.outcome == "reached"):
            self._turn = None
            return step
        is_still = abs(cloud.velocity[1]) < STILL
        if is_still and not self._turn and abs(angle) <= TURN_TOLERANCE:
            return step
        self._seconds += elapsed
        if self._seconds > self._config.goal.patience:
            why = f"{step.reason}, but is {abs(math.degrees(angle)):.0f} degrees off its heading"
            return Halt(why, "failed", "no_progress")
        if is_still and not self._turn:
            self._turn = Turn(self._config, cloud.pose[2], angle)
        if not (move := self._turn and self._turn.step(cloud)):
            self._turn = None
        creep = Velocity(0.0, move.omega if move else 0.0)
        return Halt("turning to its heading", creep=creep)
