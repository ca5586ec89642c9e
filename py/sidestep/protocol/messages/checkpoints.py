"""What each actor leaves for its successor."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from sidestep.common.poses import Pose
from sidestep.common.schema import Between
from sidestep.protocol.jobs import (
    MOST_JOBS,
    Changes,
    Ending,
    Outcome,
    Regions,
)
from sidestep.protocol.messages.driving import Command
from sidestep.protocol.messages.scans import CERTAIN, Covariance, Doubt, Misfit, Sweep

Histories = Annotated[dict[str, bytes], Between(0, 1000)]
"""What the monitor of each rule remembers."""


@dataclass
class Checkpoint:
    """What a restarted lidar actor needs to carry on from the same pose."""

    sweep: Sweep
    """The last one, with the pose that was found for it."""
    velocity: tuple[float, float]
    stepped: float
    """When the actor last took a step."""
    distance: float
    """How far the robot has come, by odometry."""
    command: Command | None
    doubt: Doubt = CERTAIN
    """This, `drift`, `matched` and `misfit` are those of the last scan."""
    frame: tuple[Pose, Pose] | None = None
    """The first pose from outside, and what is added to such poses."""
    given: Pose | None = None
    """The last such pose, which the scans may have overruled."""
    drift: Covariance | None = None
    matched: Pose | None = None
    misfit: Misfit | None = None


@dataclass
class Destination:
    """What was asked during a run of an earlier release; if nothing, the settings' own goal."""

    point: tuple[float, float] | None
    """At most one of this, `place`, `mission`, `task` and `hand` is given."""
    asked: float
    """When it was given, which tells a new one from a repeat."""
    place: Annotated[str, Between(1, 200)] | None = None
    mission: Annotated[str, Between(1, 10_000)] | None = None
    task: Literal["roam", "explore", "wait"] | None = None
    hand: tuple[float, float] | None = None
    """The speed and turn rate that someone is asking for just now. It soon expires."""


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
    """That of its mission."""
    job_progress: Stages | None = None
    """That of its formula."""
    stayed: int = 0
    """The seconds of its stay that have passed."""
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
    """Those of the `route` rules."""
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
    """Whether it has broken off its job to charge."""
    destination: Destination | None = None
    """Only the recordings of earlier releases have this, `ending` and `regions`."""
    ending: tuple[Outcome, str] | None = None
    regions: Regions | None = None


@dataclass
class ExecutorCheckpoint:
    """What a restarted executor needs to go on monitoring the rules and guarding the regions."""

    histories: Histories
    """Those of its rules."""
    pose: Pose | None
    """At their last step, in the regions' frame."""
    regions: Regions | None = None
    depths: Annotated[dict[str, float], Between(0, 10_000)] = field(default_factory=dict)
    """For each keep-out region that the robot is in, the least depth at which it could stop."""
