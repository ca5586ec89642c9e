"""Notes when the robot is giving way to someone, and says to whom."""

import math

from sidestep.actors.guidance.pathfinder import Way
from sidestep.common.poses import side_of
from sidestep.protocol.messages import Cloud
from sidestep.protocol.tracks import TRACK
from sidestep.settings.sections import Robot

# For this many seconds afterwards, any delay is put down to the person and not to the path.
BUSY = 5.0
# Something is beside the robot within this many metres of its outline.
BESIDE = 0.7


class GivingWay:
    def __init__(self) -> None:
        self._last = -math.inf
        self.is_yielding = self.is_among_people = False

    def observe(self, cloud: Cloud, way: Way | None) -> None:
        self.is_yielding = bool(way and way.yields_to is not None)
        self._last = cloud.stamp if self.is_yielding else self._last
        self.is_among_people = 0 <= cloud.stamp - self._last < BUSY


def has_mover_beside(cloud: Cloud, robot: Robot) -> bool:
    return bool(cloud.mover and math.hypot(*cloud.mover) < robot.reach + BESIDE)


def excuse(cloud: Cloud, way: Way) -> str:
    """What the robot is doing about someone, and who that is."""
    doing = "waiting for someone to pass" if way.is_waiting else "giving way to someone"
    for number, x, y, *_ in TRACK.iter_unpack(cloud.tracked):
        if number == way.yields_to:
            return f"{doing} (track {number}, {side_of(x, y)})"
    return doing
