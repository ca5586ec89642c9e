"""The path that the guide hands a planner."""

import itertools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sidestep.common.poses import Point, Pose, between
from sidestep.common.schema import build


class Room(NamedTuple):
    """The clearance that a path is to keep, in metres from the robot's centre."""

    least: float
    """It never passes nearer to anything than this."""
    easy: float
    """It goes well out of its way to keep this much."""
    ample: float
    """More than this is not worth a step."""


@dataclass
class Objections:
    """What a planner has asked of the guide, about one path."""

    avoided: list[Point] = field(default_factory=list)
    blame: str | None = None
    """What to say if the robot gives up."""


@dataclass
class PlannedPath:
    """The way to the goal, as of one scan."""

    pose: Pose
    """Where the robot is."""
    corners: list[Point]
    """From the robot to the goal, in the same frame as `pose`. With none, it is to stand still."""
    reason: str
    _objections: Objections = field(default_factory=Objections, repr=False)

    def ahead(self, distance: float) -> Point:
        """The point that many metres along, or the end."""
        for (x, y), end in itertools.pairwise(self.corners):
            if (length := math.dist((x, y), end)) > distance:
                share = distance / length
                return x + share * (end[0] - x), y + share * (end[1] - y)
            distance -= length
        return self.corners[-1] if self.corners else self.pose[:2]

    def bearing(self, distance: float) -> float:
        """How far the robot must turn to face that point, in radians anticlockwise."""
        x, y, _ = between(self.pose, (*self.ahead(distance), 0.0))
        return math.atan2(y, x)

    def avoid(self, point: Point, why: str | None = None) -> None:
        """Asks for another way, round `point`. If the robot then gives up, it blames `why`."""
        self._objections.avoided.append(build(Point, point))
        if why is not None:
            self._objections.blame = build(str, why)[:200]


def as_seen(path: PlannedPath) -> list[Point]:
    """The corners in the robot's frame."""
    return [between(path.pose, (*corner, 0.0))[:2] for corner in path.corners]


def length_of(path: PlannedPath) -> float:
    return sum(itertools.starmap(math.dist, itertools.pairwise(path.corners)))
