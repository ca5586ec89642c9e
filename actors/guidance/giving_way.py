"""Notes when the robot is giving way to someone, and says to whom."""

import math

from sidestep.actors.guidance.way import Way
from sidestep.common.poses import side_of
from sidestep.protocol.messages import Cloud
from sidestep.protocol.tracks import TRACK
from sidestep.settings.sections import Robot

# For this many seconds after it has given way, and after someone has shut its way, any delay is put
# down to the person and not to the path.
BUSY = 5.0, 20.0
# Something is beside the robot within this many metres of its outline.
BESIDE = 0.7


class GivingWay:
    def __init__(self) -> None:
        self._until = -math.inf
        self.is_yielding = self.is_among_people = False

    def observe(self, cloud: Cloud, way: Way | None, *, is_held_up: bool) -> None:
        """It `is_held_up` if it has no way, and someone is near enough to be the cause."""
        self.is_yielding = bool(way and way.yields_to is not None)
        if self.is_yielding or is_held_up:
            self._until = max(self._until, cloud.stamp + BUSY[is_held_up])
        self.is_among_people = 0 < self._until - cloud.stamp <= max(BUSY)


def has_mover_beside(cloud: Cloud, robot: Robot) -> bool:
    return bool(cloud.mover and math.hypot(*cloud.mover) < robot.reach + BESIDE)


def whom_for(cloud: Cloud, way: Way) -> str:
    """What the robot is doing about someone, and who that is."""
    doing = "waiting for someone to pass" if way.is_waiting else "giving way to someone"
    for number, x, y, *_ in TRACK.iter_unpack(cloud.tracked):
        if number == way.yields_to:
            return f"{doing} (track {number}, {side_of(x, y)})"
    return doing
