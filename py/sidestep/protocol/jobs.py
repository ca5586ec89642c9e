"""What clients ask of the robot, and what they are told. `docs/reference/jobs.md` has the words.

client ──request──▶ queue ──orders──▶ planner, executor
   ▲                │   ▲                │
   └─────status─────┘   └─────report─────┘
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import Between

MOST_JOBS = 100
"""That may be waiting at once. The status keeps as many that have ended."""

Outcome = Literal["reached", "failed", "unsure", "cancelled"]
FAILURES = "failed", "unsure"
State = Literal["queued", "running", "paused", Outcome]
Cause = Literal[
    "done",
    "cancelled",
    "replaced",
    "no_way",
    "keep_out",
    "goal_occupied",
    "stuck",
    "no_progress",
    "blind",
    "lost",
    "formula_broken",
    "invalid",
    "planner_failed",
    "battery",
    "no_dock",
    "dock_blocked",
    "not_charging",
    "miswired",
]
Task = Literal["explore", "roam", "dock", "remember_dock"]
Action = Literal["add", "go", "pause", "resume", "cancel", "return", "set", "speed", "round"]
Formula = Annotated[str, Between(1, 10_000)]
Changes = Annotated[dict[str, Annotated[int, Between(0, 2**53)]], Between(0, 16)]
"""How often each input has changed. It is false at first, so an odd count means true."""
Outputs = Annotated[tuple[str, ...], Between(0, 8)]
"""The names of the outputs that are true, in the order of `goal.outputs`."""
Values = Annotated[dict[str, bool], Between(0, 16)]
Speed = Annotated[float, Between(0.1, 1)]
"""The share of its top speed that the robot may use."""


@dataclass(frozen=True)
class Job:
    """It has exactly one of its first six fields."""

    place: Annotated[str, Between(1, 200)] | None = None
    point: tuple[float, float] | None = None
    mission: str | None = None
    property: Formula | None = None
    forever: Formula | None = None
    task: Task | None = None
    stay: Annotated[float, Between(0, 1e9)] | None = None
    """The seconds for which to stay there before the job counts as done."""
    id: int = 0
    """The queue numbers its jobs from 1."""
    is_from_settings: bool = False
    """Whether it is the run's own goal, which carries on from where it was left."""
    heading: float | None = None
    """The way to end up facing, in radians, in the frame of `point`."""
    round: Annotated[str, Between(1, 200)] | None = None
    """The name of the round that it is a stop of."""


IDLE_ROAM = Job(task="roam")
"""What a robot does that has never been given a job. It is in no queue."""


@dataclass(frozen=True)
class Ending:
    """How a job ended."""

    job: int
    outcome: Outcome
    cause: Cause
    reason: str
    """For people. No code reads it."""
    uncertainty: float | None = None
    """On arriving, the metres by which the robot may truly be off its goal."""


@dataclass(frozen=True)
class Dock:
    """What the robot saw as it stood on its dock."""

    pose: Pose
    """The robot's, in the regions' frame."""
    points: Annotated[bytes, Between(0, 8 * 2000)]
    """In the robot's frame, as pairs of 32-bit floats."""
    is_tail_in: bool

    def __post_init__(self) -> None:
        if len(self.points) % 8:
            raise InputError("a dock's points must be pairs of float32")


@dataclass(frozen=True)
class Battery:
    charge: Annotated[float, Between(0, 1)]
    """The share that is left, to the nearest hundredth."""
    is_charging: bool = False
    is_low: bool = False
    """Whether the robot has broken off its jobs, to charge or else to park."""


@dataclass
class Regions:
    """The `tables` of all regions, as in the settings, once they have changed during the run."""

    tables: Annotated[dict[str, Any], Between(0, 10_000)]


@dataclass(frozen=True)
class Request:
    """One call of a client. It is sent again until the status has its receipt."""

    asked: float
    """When it was made, which tells a new one from a repeat."""
    action: Action
    """`go` replaces the queue. `return` resumes, or else goes back to the run's own goal."""
    job: Job | None = None
    """To add, or to go on."""
    number: int | None = None
    """The id of the job to cancel. With none, all are cancelled."""
    input: tuple[Annotated[str, Between(1, 200)], bool] | None = None
    """To set: its name, and its value."""
    speed: Speed | None = None
    """The share of its top speed that the robot is to use."""
    round: Annotated[str, Between(1, 200)] | None = None
    """The name of the one to start, in place of the queue."""


@dataclass(frozen=True)
class Receipt:
    asked: float
    job: int | None = None
    """The id of the job that the request made."""
    refusal: str | None = None


@dataclass(frozen=True)
class Hand:
    """The speed and turn rate that someone has `asked` for at that time. It soon expires."""

    asked: float
    v: float
    omega: float


@dataclass(frozen=True)
class Orders:
    """All that the owner wants. It is sent whole, again and again, so that the newest wins."""

    jobs: Annotated[tuple[Job, ...], Between(0, MOST_JOBS)] = ()
    """Those that have not ended, in their order."""
    is_paused: bool = False
    """Whether the robot is to stand still, and keep its jobs."""
    roams: bool = False
    """Whether the robot roams for want of a job. It does so only until it is given one."""
    last: Ending | None = None
    """That of the job that ended last."""
    regions: Regions | None = None
    changes: Changes = field(default_factory=dict)
    """Counts, so that a pulse is not lost when newer orders overtake these."""
    dock: Dock | None = None
    """The one that has been taught."""
    speed: Speed = 1.0
    """The share of its top speed that the robot may use."""


@dataclass(frozen=True)
class Report:
    """What the planner has made of its orders.

    It says whether the robot `is_exploring`, whether it `is_docked`, and which `outputs` are true.
    """

    endings: Annotated[tuple[Ending, ...], Between(0, MOST_JOBS)] = ()
    """Each is repeated for as long as its job is among the orders."""
    is_exploring: bool = False
    unreachable: tuple[float, float] | None = None
    """The last frontier that the robot has given up on."""
    outputs: Outputs = ()
    dock: Dock | None = None
    """One that it has just been taught, until the orders have it."""
    is_docked: bool = False
    battery: Battery | None = None
    """There is none if the base does not say."""


@dataclass(frozen=True)
class Entry:
    job: Job
    state: State
    ending: Ending | None = None


@dataclass(frozen=True)
class Status:
    """What clients are told.

    `is_paused` and `speed` are from the orders, and `outputs`, `is_docked` and `battery` from the
    planner's report.
    """

    entries: Annotated[tuple[Entry, ...], Between(0, 2 * MOST_JOBS)] = ()
    """In the order of their ids."""
    is_paused: bool = False
    receipts: Annotated[tuple[Receipt, ...], Between(0, 64)] = ()
    """For the latest requests."""
    inputs: Values = field(default_factory=dict)
    outputs: Values = field(default_factory=dict)
    dock: Pose | None = None
    """Where the robot stands when it is on its dock, if it has been taught one."""
    is_docked: bool = False
    battery: Battery | None = None
    speed: Speed = 1.0
    round: Annotated[str, Between(1, 200)] | None = None
    """The name of the round that is under way."""
    is_resting: bool = False
    """Whether the scanner has been stopped, since the robot only waits on its dock."""

    def job_in_hand(self) -> Job | None:
        return next((entry.job for entry in self.entries if not entry.ending), None)

    def ended_since(self, before: "Status") -> list[Entry]:
        known = {entry.job.id for entry in before.entries if entry.ending}
        return [entry for entry in self.entries if entry.ending and entry.job.id not in known]


def as_plain(status: Status) -> dict[str, Any]:
    """What `Navigator.status` and `GET /status` give."""
    plain = {"jobs": [plain_entry(entry) for entry in status.entries], "paused": status.is_paused}
    if status.inputs or status.outputs:
        plain |= {"inputs": status.inputs, "outputs": status.outputs}
    if status.dock:
        plain |= {"dock": list(status.dock), "docked": status.is_docked}
    if battery := status.battery:
        plain["battery"] = dict(vars(battery))
    if status.speed < 1:
        plain["speed"] = status.speed
    if status.round:
        plain["round"] = status.round
    return plain


def plain_entry(entry: Entry) -> dict[str, Any]:
    job, ending = entry.job, entry.ending
    return {
        "id": job.id,
        "state": entry.state,
        "cause": ending and ending.cause,
        "reason": ending and ending.reason,
        "uncertainty": ending and ending.uncertainty,
        "place": job.place,
        "point": job.point and list(job.point),
        "mission": job.mission,
        "property": job.property,
        "forever": job.forever,
        "task": job.task,
        "stay": job.stay,
        "heading": job.heading,
        "round": job.round,
    }
