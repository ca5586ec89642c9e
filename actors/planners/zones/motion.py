"""Carries out one of the controller's moves, as turns on the spot and a straight."""

import cmath
import dataclasses
import math
from collections import deque

from sidestep import _core
from sidestep.actors.control.primitives import Move, Straight, Turn, wrap
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# The seconds that a halt lasts.
PAUSE = 0.5
# A move that gets nowhere for this many seconds is cut short, and the controller chooses again.
GIVE_UP_AFTER = 3.0
# A straight steers out an error of up to this many radians, so no turn is made for it.
ALIGNED = 0.1


def tightened(config: Config) -> Config:
    """With the stop line inside the zones, so that only something new cuts a straight short."""
    d_safe = config.robot.reach + config.shield.position_error
    tasks = dataclasses.replace(config.tasks, d_safe=d_safe, margin=0.0)
    return dataclasses.replace(config, tasks=tasks)


class BlockedError(Exception):
    """A move has been cut short. The message says why."""


class TurnError(BlockedError):
    """The wheels, or the shield, would not let the robot turn."""


class Motion:
    def __init__(self, config: Config, cloud: Cloud, end: Pose) -> None:
        self._config, self._end = config, complex(*end[:2])
        self._length, course = cmath.polar(self._end - complex(*cloud.pose[:2]))
        self._until = cloud.stamp + PAUSE * (not self._length)
        # Each is a heading, and how far to drive along it. With no length, it is a turn.
        legs = (course, 0.0), (course, self._length), (end[2], 0.0)
        self._legs = deque(legs if self._length else ())
        self._task: Straight | Turn | None = None
        self._mark = cloud

    def step(self, cloud: Cloud) -> Move | None:
        """The next velocity, or `None` at the end. Raises `BlockedError` if it is cut short."""
        if cloud.stamp < self._until:
            return Move(0.0, 0.0, "waiting")
        while self._legs:
            heading, length = self._legs[0]
            self._task = self._task or self._begin(cloud, heading, length)
            if self._task and (move := self._task.step(cloud)):
                if length:
                    self._check(cloud, heading)
                elif self._task.stalls.seconds > GIVE_UP_AFTER:
                    raise TurnError("the robot does not turn")
                return move
            if length and self._is_barred(cloud):
                raise BlockedError("something is in the way")
            self._task = None
            self._legs.popleft()
        return None

    def _begin(self, cloud: Cloud, heading: float, length: float) -> Straight | Turn | None:
        self._mark = cloud
        if length:
            return Straight(self._config, heading, length)
        angle = wrap(heading - cloud.pose[2])
        return Turn(self._config, cloud.pose[2], angle) if abs(angle) > ALIGNED else None

    def _is_barred(self, cloud: Cloud) -> bool:
        """Whether a straight has ended at the stop line, well short of the move's end."""
        tasks, left = self._config.tasks, abs(self._end - complex(*cloud.pose[:2]))
        ahead = _core.Corridors(tasks).ahead(cloud.x, cloud.y)
        return ahead is not None and left > max(self._length / 3, ahead[0] - tasks.stop)

    def _check(self, cloud: Cloud, heading: float) -> None:
        assert self._task is not None
        if self._task.heading != heading:
            raise BlockedError("the robot has been turned off its course")
        if math.dist(self._mark.pose[:2], cloud.pose[:2]) > self._length / 10:
            self._mark = cloud
        if cloud.stamp - self._mark.stamp > GIVE_UP_AFTER:
            raise BlockedError("the robot does not advance")
