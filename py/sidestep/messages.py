"""What the actors tell each other. `docs/protocol.md` describes each field.

Arrays are little-endian float32 bytes, so that no actor needs NumPy. A `stamp` is always a time on
the lidar's clock; it names the scan that a message was made from.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep.errors import InputError
from sidestep.schema import Between

Pose = tuple[float, float, float]
Task = Literal["0", "S", "L", "R"]
Duration = Annotated[float, Between(0, 10)]


def _require_pair(names: str, first: bytes, second: bytes) -> None:
    if len(first) != len(second) or len(first) % 4:
        raise InputError(
            f"{names} must be equally long, not {len(first) / 4:g} and {len(second) / 4:g}"
        )


@dataclass(slots=True)
class Sweep:
    """Raw readings, from a scan driver."""

    angles: bytes
    ranges: bytes
    stamp: float
    duration: Duration
    pose: Pose | None = None

    def __post_init__(self) -> None:
        _require_pair("angles and ranges", self.angles, self.ranges)


@dataclass(slots=True)
class Cloud:
    """A clean scan: obstacles in the robot's frame at `stamp`."""

    stamp: float
    age: float
    x: bytes
    y: bytes
    pose: Pose
    velocity: tuple[float, float]

    def __post_init__(self) -> None:
        _require_pair("x and y", self.x, self.y)


@dataclass(slots=True)
class Intent:
    """What the planner would do on reaching the stop line."""

    stamp: float
    tasks: Annotated[tuple[Task, ...], Between(0, 64)]
    reason: str
    straight: float | None = None
    turn: Annotated[float, Between(0, 7)] = math.pi / 2


@dataclass(slots=True)
class Command:
    """Drive at `v` m/s and turn at `omega` rad/s, for at most `ttl` seconds."""

    v: float
    omega: float
    ttl: Duration
    reason: str
    stamp: float


@dataclass(slots=True)
class Wheels:
    """The velocity that the motor actor has set."""

    v: float
    omega: float
    reason: str
    stamp: float | None


@dataclass(slots=True)
class Truth:
    """What has really happened in a simulated world."""

    elapsed: float
    pose: Pose
    distance: float
    collisions: int
    clearance: float | None


Message = Sweep | Cloud | Intent | Command | Wheels | Truth
