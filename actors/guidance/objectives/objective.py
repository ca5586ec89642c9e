"""An objective is what the robot is trying to do. At each scan it gives a target, or a halt."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from sidestep.common.poses import Point, Pose
from sidestep.protocol.jobs import Cause, Outcome
from sidestep.protocol.messages import REST, Cloud, Velocity

# A condition must last this many seconds before it is believed.
SETTLING = 1.0


class Demand(NamedTuple):
    """A target as temporal logic, for the model checker."""

    parts: tuple[str, ...]
    """Formulas over the model's labels, all of which the way from here must satisfy."""
    regions: tuple[str, ...] = ()
    """The regions that the formulas may name."""
    has_point: bool = False
    """Whether the label `goal` stands for the target's point."""
    words: str = ""
    """What to say in place of the target's reason, if the formulas leave a wider choice."""
    owed: tuple[str, ...] = ()
    """What is left of the user's formulas, which binds wherever the robot goes."""
    band: float = 0.0
    """How many metres to keep from the regions' borders, if that is more than usual."""
    is_leg: bool = False
    """Whether it is one move of an itinerary."""


class Errand(NamedTuple):
    """All that an objective still wants, for a formula that is planned together with it."""

    formula: str
    regions: tuple[str, ...]
    goals: tuple[str, ...] = ()
    """The regions that the objective is making for just now."""
    point: tuple[Point, float] | None = None
    """The centre and radius of the place that the label `goal` stands for."""
    is_one_leg: bool = True
    """Whether its present target says it all."""


TO_THE_POINT = Demand(("F goal",), has_point=True)
TO_FRESH_GROUND = Demand(("F fresh",))


class Target(NamedTuple):
    """The next place to head for: anywhere within `radius` metres of `point`."""

    point: Point
    radius: float
    reason: str
    stage: object
    """Names this part of the job. The robot's patience is renewed only when it changes.

    It is not simply the point, or a robot could go between two shut doors for ever.
    """
    longest: float = math.inf
    """In metres. A longer path would go by another passage than the one that was chosen."""
    demand: Demand = TO_THE_POINT
    barred: tuple[str, ...] = ()
    """The regions that its demand keeps the robot out of."""
    is_in_room: bool = False
    """Whether the point only stands for a room, so that another is chosen if it is occupied."""
    if_occupied: Cause = "goal_occupied"

    @property
    def roams(self) -> bool:
        return self.demand.parts == TO_FRESH_GROUND.parts


FRESH_GROUND = Target((0.0, 0.0), 0.0, "making for fresh ground", "roam", demand=TO_FRESH_GROUND)


class Halt(NamedTuple):
    """Tells the robot to follow no way. With an outcome, its job is over."""

    reason: str
    outcome: Outcome | None = None
    cause: Cause = "done"
    uncertainty: float | None = None
    leeway: float | None = None
    """If it has arrived in a room, by how many metres it could be mistaken and still be there."""
    creep: Velocity = REST
    """A turn on the spot, or a crawl at the dock. Without one, the robot stands still."""


class Objective(ABC):
    """Poses are in the regions' frame. One that adds to an `inner` objective passes news on."""

    inner: "Objective | None" = None
    is_staying = False
    """Whether it has arrived, and the robot must not leave yet."""
    _since: float | None = None

    @abstractmethod
    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        """`overrun` is how many metres the robot may still travel if it is told to stop now."""

    def ending_place(self) -> Target | None:
        """Where the robot must come back to, if it has more to do once it has arrived."""
        return self.inner.ending_place() if self.inner else None

    def bans(self) -> tuple[str, ...]:
        """The regions to keep out of, even on a way that is not its own."""
        return self.inner.bans() if self.inner else ()

    def errand(self) -> Errand | None:
        return self.inner.errand() if self.inner else None

    def try_another_passage(self, stamp: float) -> None:
        """Is called when no path to the target has been open for a few seconds."""
        if self.inner:
            self.inner.try_another_passage(stamp)

    def try_another_goal(self) -> bool:
        """Gives up on the target, and says whether there is another to try."""
        return bool(self.inner and self.inner.try_another_goal())

    def _has_lasted(self, condition: bool, stamp: float) -> bool:
        """Whether `condition` has been true at every call for `SETTLING` seconds."""
        self._since = (stamp if self._since is None else self._since) if condition else None
        return self._since is not None and stamp - self._since >= SETTLING


class Roaming(Objective):
    """It never ends, and never gives up."""

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target:
        return FRESH_GROUND

    def try_another_goal(self) -> bool:
        return True
