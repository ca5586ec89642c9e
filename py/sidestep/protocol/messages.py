"""What the actors tell each other. `docs/reference/protocol.md` describes each field.

Arrays are little-endian float32 bytes, so that no actor needs NumPy. A `stamp` is always a time on
the lidar's clock; it names the scan that a message was made from.
"""

import math
from array import array
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import Between
from sidestep.protocol.jobs import (
    MOST_JOBS,
    Changes,
    Ending,
    Hand,
    Orders,
    Outcome,
    Outputs,
    Regions,
    Report,
    Request,
    Status,
)
from sidestep.protocol.tracks import TRACK, Track
from sidestep.protocol.witness import Witness

Task = Literal["0", "S", "L", "R"]
Limit = Literal["speed", "stale", "covered", "dark", "unseen", "range", "obstacle"]
Blockage = Literal["no_way", "shield", "stuck", "bumper", "keep_out"]
Misfit = Literal["askew", "mirrored", "crossed"]
Standing = Literal["sure", "shaken", "torn", "lost"]
Kind = Literal["area", "line", "dots"]
Role = Literal["open", "shut", "chosen", "guide"]
VIEW_BYTES = 360 * 4
Duration = Annotated[float, Between(0, 10)]
Doubt = tuple[float, float, float]
"""How many metres off a pose may be along one direction and across it, and that direction."""
CERTAIN = 0.0, 0.0, 0.0
Covariance = tuple[float, float, float, float, float, float]
"""Of a pose's x, y and heading h: xx, xy, xh, yy, yh and hh."""
LOST = 1000.0
"""The metres that are added to the doubt whenever the robot is moved to who knows where."""
SUSPECT = 1.0
"""The metres by which a scan that seems to be from somewhere else is taken to be off."""
Rejections = Annotated[dict[str, int], Between(0, 1001)]
Histories = Annotated[dict[str, bytes], Between(0, 1000)]
"""What the monitor of each rule remembers."""


def split_doubt(doubt: float) -> tuple[int, float]:
    """The times that the robot was carried, and the metres that are left of a doubt."""
    carries = round(doubt / LOST)
    return carries, max(0.0, doubt - LOST * carries)


def _as_bytes(values: Any) -> bytes:
    return values if isinstance(values, bytes) else _core.float_bytes(values)


def _require_pair(names: str, first: bytes, second: bytes) -> None:
    if len(first) != len(second) or len(first) % 4:
        raise InputError(
            f"{names} must be equally long, not {len(first) / 4:g} and {len(second) / 4:g}"
        )


@dataclass
class Sweep:
    """Raw readings, from a scanner. Lists or arrays of numbers will do for the bytes."""

    angles: bytes
    ranges: bytes
    stamp: float
    duration: Duration
    pose: Pose | None = None

    def __post_init__(self) -> None:
        self.angles, self.ranges = _as_bytes(self.angles), _as_bytes(self.ranges)
        _require_pair("angles and ranges", self.angles, self.ranges)


@dataclass(frozen=True)
class Fix:
    """Where the frame of the scans' poses lies in the map, as of the scan at `stamp`."""

    stamp: float
    origin: Pose
    spread: float
    """The metres by which the robot's place in the map may be off."""
    standing: Standing
    doubt: float
    """That scan's greatest doubt. Only what has been added since still counts."""
    frontier: tuple[float, float] | None = None
    """While exploring, where the robot would see more."""
    is_whole: bool = False
    """Whether there is no such place left."""
    home: tuple[float, float] | None = None
    """On a saved map, where the run began. An exploration ends there."""
    tight_way: float | None = None
    """The metres to the frontier, if a gap on the way may be too tight for the robot."""


@dataclass(frozen=True)
class Hint:
    """Roughly where in the map someone says that the robot is."""

    pose: Pose


@dataclass
class Walls:
    """The rim of a map's free floor, as the x and y of each point in turn."""

    points: bytes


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
    unconfirmed: Annotated[int, Between(0, 1e9)] = 0
    """How many of the points, at the end, may be dust. Only the shield heeds them."""
    doubt: Doubt = CERTAIN
    """`guessed`, `carries` and `is_suspect` in one figure, as earlier releases had them."""
    mover: tuple[float, float] | None = None
    """The nearest point of something close by that is on the move."""
    stuck: float | None = None
    """The bearing in which the robot pushed and got nowhere, until it has moved again."""
    fix: Fix | None = None
    """The latest, if there is a map."""
    guessed: Annotated[float, Between(0, 1e9)] = 0.0
    """The metres of progress that no scan has confirmed."""
    carries: Annotated[int, Between(0, 1e9)] = 0
    """How many times the robot has been moved to an unknown place."""
    is_suspect: bool = False
    """Whether this scan seems to be from somewhere else. The next one decides."""
    bare_wall: float | None = None
    """If progress since the last scan was only guessed, the direction along which it was."""
    drift: Covariance | None = None
    """The sum of every step's covariance so far, each as an error of the whole frame about its
    origin. So the difference between two scans' is that of the way between them."""
    matched: Pose | None = None
    """Where the scans alone put the robot, if `pose` is from outside."""
    tracked: Annotated[bytes, Between(0, 1000 * TRACK.size)] = b""
    """What `tracks` gives, packed."""
    misfit: Misfit | None = None
    """How the scans have moved against the wheels, if the robot is not built as it is set up."""
    must_pause: bool = False
    """Whether the wheels must rest for a moment, to tell a misfit from a push."""
    suspicion: Misfit | None = None
    """A misfit that has been seen once, and ended with the wheels."""

    def __post_init__(self) -> None:
        _require_pair("x and y", self.x, self.y)
        if len(self.tracked) % TRACK.size:
            raise InputError(f"a scan's tracks must be of {TRACK.size} bytes each")

    def tracks(self) -> list[Track]:
        """The things that are on the move, the nearest first."""
        return list(map(Track._make, TRACK.iter_unpack(self.tracked)))

    def points(self) -> list[tuple[float, float]]:
        """The x and y of each obstacle."""
        return list(zip(array("f", self.x), array("f", self.y), strict=True))


def since_fix(cloud: Cloud) -> tuple[int, float]:
    """The carries and the leeway since the last fix, or since the start if there is none."""
    if not cloud.fix:
        return cloud.carries, leeway(cloud)
    return split_doubt(cloud.doubt[0] - cloud.fix.doubt)  # A fix has only the one figure.


def was_carried(cloud: Cloud) -> bool:
    """Whether the robot has been moved to an unknown place that no fix has found yet."""
    return since_fix(cloud)[0] > 0


def leeway(cloud: Cloud) -> float:
    """The metres by which the scan's pose may be off, if the robot was not carried."""
    return cloud.guessed + SUSPECT * cloud.is_suspect


def with_points(cloud: Cloud, x: bytes, y: bytes) -> Cloud:
    """The same moment with other points, none of them in doubt."""
    # It is on every scan's way to the wheels, and the checks of a new one take thrice as long.
    shown = object.__new__(Cloud)
    shown.__dict__ = cloud.__dict__ | {"x": x, "y": y, "unconfirmed": 0}
    return shown


def confirmed(cloud: Cloud) -> Cloud:
    end = -4 * cloud.unconfirmed
    return with_points(cloud, cloud.x[:end], cloud.y[:end]) if end else cloud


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
    """In volts."""
    told: tuple[float, float] | None = None
    """The speed and turn rate that the wheels were really given, if not the command's."""
    is_held: bool = False
    """Whether the wheels are kept at rest whatever is asked, as in an emergency stop."""
    charge: Annotated[float, Between(0, 1)] | None = None
    """The share of the battery that is left."""
    is_charging: bool | None = None
    """Whether the robot is on its charger, even if the battery is full."""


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
    feedback: Feedback = NO_FEEDBACK
    time: float = field(default=0.0, compare=False)
    """When they were set and the feedback was read, on the motor's clock."""
    uncertainty: float | None = None
    outputs: Outputs = ()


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
    doubt: Doubt = CERTAIN
    frame: tuple[Pose, Pose] | None = None
    """The first pose from outside, and what is added to such poses."""
    given: Pose | None = None
    """The last such pose, which the scans may have overruled."""
    drift: Covariance | None = None
    matched: Pose | None = None
    misfit: Misfit | None = None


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
    """What was asked during a run of an earlier release; if nothing, the settings' own goal."""

    point: tuple[float, float] | None
    asked: float
    """When it was given, which tells a new one from a repeat."""
    place: Annotated[str, Between(1, 200)] | None = None
    mission: Annotated[str, Between(1, 10_000)] | None = None
    task: Literal["roam", "explore", "wait"] | None = None
    hand: tuple[float, float] | None = None
    """The speed and turn rate that someone is asking for just now. It soon expires."""


@dataclass
class Sketch:
    """The map so far."""

    packed: bytes
    """The cells of a `Grid`, compressed by zlib."""
    columns: int
    resolution: float
    origin: Pose


@dataclass
class Journey:
    """How far a mission has got."""

    mission: str
    stage: bytes
    route: tuple[str, ...]
    abandoned: tuple[str, ...]


Stages = tuple[str, tuple[Annotated[int, Between(-(2**63), 2**63 - 1)], ...]]
"""A property, and the states that its automaton is in."""


@dataclass
class PlannerCheckpoint:
    """What a restarted planner actor needs to carry on."""

    job: int | None = None
    """The id of the job in hand. The next five are how far that has got."""
    journey: Journey | None = None
    job_progress: Stages | None = None
    stayed: int = 0
    breaches: Annotated[tuple[str | None, ...], Between(0, 2)] = ()
    """How `goal.property` and the job's own have been broken, if they have."""
    owes_only_property: bool = False
    """Whether the job is done but for what `goal.property` still asks."""
    endings: Annotated[tuple[Ending, ...], Between(0, MOST_JOBS)] = ()
    """Those that the queue may not have heard of."""
    own_journey: Journey | None = None
    """That of the settings' mission, which keeps its place while other jobs are done."""
    progress: Stages | None = None
    """That of `goal.property`."""
    place: str | None = None
    """The last one that the robot was in."""
    histories: Histories = field(default_factory=dict)
    travels: tuple[float, float, float, float] | None = None
    """Only earlier releases wrote this."""
    pasts: bytes = b""
    """What the path finder's rules remember."""
    planner: bytes = b""
    """Whatever the planner has saved of its own."""
    changes: Changes = field(default_factory=dict)
    """Those of the inputs that the planner has taken."""
    costs: Annotated[tuple[float, ...], Between(5, 5)] = (0.0,) * 5
    """What it has learnt of its battery."""
    is_recharging: bool = False
    # Only the recordings of earlier releases have these.
    destination: Destination | None = None
    ending: tuple[Outcome, str] | None = None
    regions: Regions | None = None


@dataclass
class ExecutorCheckpoint:
    """What a restarted executor needs to go on monitoring the rules and guarding the regions."""

    histories: Histories
    pose: Pose | None
    """At their last step, in the regions' frame."""
    regions: Regions | None = None
    depths: Annotated[dict[str, float], Between(0, 10_000)] = field(default_factory=dict)
    """For each keep-out region that the robot is in, the least depth at which it could stop."""


@dataclass
class Condition:
    state: Literal["starting", "working", "troubled", "restarting", "ended"]
    restarts: int
    trouble: str | None


@dataclass
class Vitals:
    processes: Annotated[dict[str, Condition], Between(0, 64)]


Message = (
    Sweep
    | Cloud
    | Intent
    | Command
    | Wheels
    | Truth
    | Checkpoint
    | PlannerCheckpoint
    | ExecutorCheckpoint
    | Evidence
    | Destination
    | Vitals
    | Fix
    | Hint
    | Walls
    | Regions
    | Sketch
    | Request
    | Orders
    | Hand
    | Report
    | Status
)
