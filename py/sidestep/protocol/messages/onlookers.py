"""What is there to be shown or recorded. No actor acts on it."""

from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import Between

Kind = Literal["area", "line", "dots"]
Role = Literal["open", "shut", "chosen", "guide"]


@dataclass
class Truth:
    """What has really happened in a simulated world, after the seconds that have `elapsed`.

    `distance`, `collisions`, `bumps` and `clearance` are as in a run's summary.
    """

    elapsed: float
    pose: Pose
    distance: float
    collisions: int
    bumps: int
    clearance: float | None


@dataclass
class Shape:
    """Something that a planner has the page draw. Its `role` picks its colour."""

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
    """What the planner weighed, for people to look at. The `shapes` are in the frame of `pose`."""

    stamp: float
    pose: Pose
    shapes: Annotated[tuple[Shape, ...], Between(0, 1000)]
    labels: tuple[tuple[str, ...] | None, ...] = ()
    """What holds in each state of the task planner's model, where the search found out."""
    path: tuple[int, ...] = ()
    """The states of that model that the plan goes through."""


@dataclass
class Sketch:
    """The map so far. `columns`, `resolution` and `origin` are those of its `Grid`."""

    packed: bytes
    """The cells of a `Grid`, compressed by zlib."""
    columns: int
    resolution: float
    origin: Pose


@dataclass
class Condition:
    state: Literal["starting", "working", "troubled", "restarting", "ended"]
    restarts: int
    trouble: str | None


@dataclass
class Vitals:
    processes: Annotated[dict[str, Condition], Between(0, 64)]
    """By name. `places` and `rounds` are among them while those have trouble."""
