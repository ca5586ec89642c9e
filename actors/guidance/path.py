"""The path that the guide hands a planner."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from sidestep.common.poses import Pose, between
from sidestep.common.schema import build
from sidestep.protocol.jobs import Outcome
from sidestep.protocol.messages import Velocity

Point = tuple[float, float]


class Room(NamedTuple):
    """The clearance that a path is to keep, in metres from the robot's centre."""

    least: float
    """It never passes nearer to anything than this."""
    easy: float
    """It goes well out of its way to keep this much."""
    ample: float
    """More than this is not worth a step."""


@dataclass
class PlannedPath:
    """The way to the goal, as of one scan.

    The fields that begin with an underscore are shared within Sidestep, but are not for plug-ins.
    """

    pose: Pose
    """Where the robot is."""
    corners: list[Point]
    """From the robot to the goal, in the same frame as `pose`. With none, it is to stand still."""
    reason: str
    _is_blocked: bool = False
    _outcome: Outcome | None = None
    _uncertainty: float | None = None
    _avoided: list[Point] = field(default_factory=list)
    _hindrance: str | None = None
    """What to blame if the robot gives up."""
    _is_slow: bool = False
    """Whether it zigzags, so that the robot gains little on the way."""
    _is_weaving: bool = False
    """Whether it weaves along a bare wall, so that the first stretch's exact heading matters."""
    _velocity: Velocity | None = None
    """If it is set, the robot drives this in place of what the planner asks for."""
    _fence: tuple[bytes, bytes] | None = None
    """The x and y of points that the planner is to take for obstacles."""
    _why_blocked: str = ""
    """If no way is open, what could not be done, and where."""
    _room_ahead: Callable[[float], float] = field(default=lambda _: math.inf, repr=False)
    """Gives the least clearance along the path's first stretch of that many metres."""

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
        self._avoided.append(build(Point, point))
        self._hindrance = self._hindrance if why is None else build(str, why)[:200]


def as_seen(path: PlannedPath) -> list[Point]:
    """The corners in the robot's frame."""
    return [between(path.pose, (*corner, 0.0))[:2] for corner in path.corners]


def length_of(path: PlannedPath) -> float:
    return sum(itertools.starmap(math.dist, itertools.pairwise(path.corners)))


def beyond(path: PlannedPath, distance: float) -> list[Point]:
    """The corners from that many metres along."""
    lengths = itertools.accumulate(itertools.starmap(math.dist, itertools.pairwise(path.corners)))
    later = (end for end, far in zip(path.corners[1:], lengths, strict=True) if far > distance)
    return [path.ahead(distance), *later]
