"""What the actors tell each other. `docs/protocol.md` describes each field.

Arrays are little-endian float32 bytes, so that no actor needs NumPy. A `stamp` is always a time on
the lidar's clock; it names the scan that a message was made from.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import Between

Task = Literal["0", "S", "L", "R"]
Limit = Literal["speed", "stale", "covered", "dark", "unseen", "range", "obstacle"]
Outcome = Literal["reached", "failed"]
Kind = Literal["area", "line", "dots"]
Role = Literal["open", "shut", "chosen", "guide"]
VIEW_BYTES = 360 * 4
Duration = Annotated[float, Between(0, 10)]


def _require_pair(names: str, first: bytes, second: bytes) -> None:
    if len(first) != len(second) or len(first) % 4:
        raise InputError(
            f"{names} must be equally long, not {len(first) / 4:g} and {len(second) / 4:g}"
        )


@dataclass
class Sweep:
    """Raw readings, from a scan driver."""

    angles: bytes
    ranges: bytes
    stamp: float
    duration: Duration
    pose: Pose | None = None

    def __post_init__(self) -> None:
        _require_pair("angles and ranges", self.angles, self.ranges)


@dataclass
class Cloud:
    """A clean scan: obstacles in the robot's frame at `stamp`."""

    stamp: float
    duration: Duration
    age: float
    x: bytes
    y: bytes
    view: Annotated[bytes, Between(VIEW_BYTES, VIEW_BYTES)]
    pose: Pose
    velocity: tuple[float, float]

    def __post_init__(self) -> None:
        _require_pair("x and y", self.x, self.y)

    def showing(self, x: bytes, y: bytes) -> "Cloud":
        """The same moment with other points."""
        return Cloud(self.stamp, self.duration, self.age, x, y, self.view, self.pose, self.velocity)


@dataclass
class Choice:
    """One step of the synthesised controller: all that it was shown, and its move."""

    number: int
    is_fresh: bool
    """Whether the controller was restarted first."""
    grid: Pose
    occupied: Annotated[tuple[str, ...], Between(0, 9)]
    target: str
    move: str


@dataclass
class Leg:
    """One period of the manoeuvre that a checked plan has come to."""

    plan: Annotated[tuple[str, ...], Between(1, 16)]
    """The names of the manoeuvres that are left, this one first."""
    origin: Pose
    period: Annotated[int, Between(0, 400)]


@dataclass
class Intent:
    """What the planner would do on reaching the stop line, or else a velocity to take now."""

    stamp: float
    tasks: Annotated[tuple[Task, ...], Between(0, 64)] = ()
    reason: Annotated[str, Between(0, 4000)] = "no reason was given"
    straight: float | None = None
    turn: Annotated[float, Between(0, 7)] = math.pi / 2
    velocity: tuple[float, float] | None = None
    course: float | None = None
    """The heading to hold between plans, if there is somewhere to go."""
    outcome: Outcome | None = None
    rejected: Annotated[dict[str, int], Between(0, 1001)] | None = None
    choice: Choice | None = None
    """The controller's move that `velocity` is a part of."""
    leg: Leg | None = None
    """The manoeuvre whose own controller is to drive, in place of `tasks`."""


@dataclass
class Command:
    """Drive at `v` m/s and turn at `omega` rad/s, for at most `ttl` seconds."""

    v: float
    omega: float
    ttl: Duration
    reason: str
    stamp: float
    limit: Limit | None = None
    """What made the shield cut the command, if it did."""
    obstacle: tuple[float, float] | None = None
    """Where the obstacle is, if one is the limit."""
    age: Duration = 0.0
    """How old the shield took the scan to be."""
    broken: Annotated[tuple[str, ...], Between(0, 1000)] = ()
    """The names of the rules that do not hold."""
    outcome: Outcome | None = None
    """How the journey to the goal, or the mission, has ended, if it has."""
    rejected: Annotated[dict[str, int], Between(0, 1001)] | None = None
    """How many of the planner's candidates each rule rejected."""


@dataclass
class Wheels:
    """The velocity that the motor actor has set."""

    v: float
    omega: float
    reason: str
    stamp: float | None
    broken: tuple[str, ...] = ()
    outcome: Outcome | None = None
    rejected: dict[str, int] | None = None


@dataclass
class Truth:
    """What has really happened in a simulated world."""

    elapsed: float
    pose: Pose
    distance: float
    collisions: int
    bumps: int
    clearance: float | None


@dataclass
class Checkpoint:
    """What a restarted lidar actor needs to carry on from the same pose."""

    sweep: Sweep
    """The last one, with the pose that was found for it."""
    velocity: tuple[float, float]
    stepped: float
    distance: float
    """How far the robot has come, by odometry."""
    command: Command | None


@dataclass
class Shape:
    kind: Kind
    role: Role
    points: bytes
    """The x and y of each in turn."""
    name: Annotated[str, Between(0, 200)] = ""

    def __post_init__(self) -> None:
        if len(self.points) % 8:
            raise InputError("a shape's points must be pairs of float32")


@dataclass
class Evidence:
    """What the planner weighed, for people to look at. The shapes are in the frame of `pose`."""

    stamp: float
    pose: Pose
    shapes: Annotated[tuple[Shape, ...], Between(0, 1000)]
    labels: tuple[tuple[str, ...] | None, ...] = ()
    """What holds in each state of the task planner's model, where the search found out."""
    path: tuple[int, ...] = ()


@dataclass
class Destination:
    """A goal given during the run, or none for the settings' own. It is sent again and again."""

    point: tuple[float, float] | None
    asked: float
    """When it was given, which tells a new one from a repeat."""


@dataclass
class Condition:
    state: Literal["starting", "working", "troubled", "restarting", "ended"]
    restarts: int
    trouble: str | None


@dataclass
class Vitals:
    processes: Annotated[dict[str, Condition], Between(0, 64)]


Message = (
    Sweep | Cloud | Intent | Command | Wheels | Truth | Checkpoint | Evidence | Destination | Vitals
)
