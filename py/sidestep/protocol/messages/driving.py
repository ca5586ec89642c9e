"""What the planner intends, the executor commands, and the wheels do."""

import math
from dataclasses import dataclass, field
from typing import Annotated, Literal

from sidestep.common.poses import Pose
from sidestep.common.schema import Between
from sidestep.protocol.jobs import (
    Outcome,
    Outputs,
)
from sidestep.protocol.messages.scans import (
    Duration,
)
from sidestep.protocol.witness import Witness

Task = Literal["0", "S", "L", "R"]
Limit = Literal["speed", "stale", "covered", "dark", "unseen", "range", "obstacle"]
Blockage = Literal["no_way", "shield", "stuck", "bumper", "keep_out"]
Rejections = Annotated[dict[str, int], Between(0, 1001)]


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


@dataclass(frozen=True)
class Velocity:
    """Drive at `v` m/s and turn at `omega` rad/s, now."""

    v: float
    omega: float
    may_edge: bool = False
    """Whether the executor may creep forwards instead, if a turn would cover unseen ground."""


@dataclass
class Steps:
    """Drive to the stop line, and then run these tasks. With none, turn to any clear corridor."""

    tasks: tuple[Task, ...]
    straight: float | None = None
    """The length of an `S`."""
    turn: float = math.pi / 2
    course: float | None = None
    """The heading to hold between plans, if there is somewhere to go."""
    errand: str = ""
    """What that course is for, in words."""


@dataclass(frozen=True)
class Manoeuvre:
    """Follow this period of the manoeuvre that a checked plan has come to."""

    plan: Annotated[tuple[str, ...], Between(1, 16)]
    """The names of the manoeuvres that are left, this one first."""
    origin: Pose
    period: Annotated[int, Between(0, 400)]


@dataclass
class Checked:
    """Run the first task of this witness."""

    witness: Witness
    course: float
    """The heading that the task ends with, in the frame of the cloud's pose."""
    room: float
    """How far the robot may stray from the first straight, within the checked clearance."""
    velocity: tuple[float, float] | None = None
    """The speed and the turn rate of that task, if the witness begins with curves."""


Motion = Velocity | Steps | Manoeuvre | Checked
REST = Velocity(0.0, 0.0)


@dataclass(frozen=True)
class Notes:
    """What the planner says for the record. Nothing acts on it."""

    rejected: Rejections | None = None
    choice: Choice | None = None
    """The synthesised controller's move that the motion is a part of."""


@dataclass
class Intent:
    """What the planner wants done about the scan at `stamp`, and why."""

    stamp: float
    motion: Motion
    reason: str
    """For people. No code reads it."""
    is_blocked: bool = False
    """Whether the planner finds no way on."""
    outcome: Outcome | None = None
    notes: Notes = Notes()
    uncertainty: float | None = None
    """On arriving, the metres by which the robot may truly be off its goal."""
    is_by_hand: bool = False
    """Whether a person is in charge, so that the executor is to make no move of its own."""
    outputs: Outputs = ()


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
    rejected: Rejections | None = None
    """How many of the planner's candidates each rule rejected."""
    blocked: Blockage | None = None
    """What keeps the robot from getting on, if anything does."""
    witness: Witness | None = None
    """The checked path that this is the start of, if the planner has one."""
    uncertainty: float | None = None
    """On arriving, the metres by which the robot may truly be off its goal."""
    outputs: Outputs = ()
    """The names of the formula's outputs that are true now."""


@dataclass(frozen=True, kw_only=True)
class Feedback:
    """What is known at the wheels. Leave out whatever the robot cannot tell."""

    bumpers: Annotated[tuple[float, ...], Between(0, 64)] = ()
    """The bearing of each pressed bumper, in radians anticlockwise from straight ahead."""
    pose: Pose | None = None
    """Where the encoders put the robot just now, in any fixed frame."""
    battery: float | None = None
    """In volts. With `motor.volts`, it stands in for `charge`."""
    told: tuple[float, float] | None = None
    """The speed and turn rate that the wheels were really given, if not the command's."""
    is_held: bool = False
    """Whether the wheels are kept at rest whatever is asked, as in an emergency stop."""
    charge: Annotated[float, Between(0, 1)] | None = None
    """The share of the battery that is left."""
    is_charging: bool | None = None
    """Whether the robot is on its charger, even if the battery is full. If it is given, docking
    is done only once it is true."""


NO_FEEDBACK = Feedback()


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
    is_blocked: bool = False
    """Whether the robot cannot get on."""
    feedback: Feedback = NO_FEEDBACK
    """What the base has reported, as of `time`."""
    time: float = field(default=0.0, compare=False)
    """When they were set and the feedback was read, on the motor's clock."""
    uncertainty: float | None = None
    """This and `outputs` are passed on from the command."""
    outputs: Outputs = ()
