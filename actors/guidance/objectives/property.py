"""Follows a property along what the robot really does, and says what remains to do."""

import contextlib
import math
import textwrap
from typing import Self

from sidestep import _core
from sidestep.actors.guidance.objectives.objective import Demand, Halt, Objective, Roaming, Target
from sidestep.actors.regions import inside, region
from sidestep.common.errors import InputError, suggest
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

LABELS = _core.step_labels()
# Ground that is really driven over is always safe, but a plan may cross ground that is not yet in
# view. So the user's `safe` is handed to the planner as "safe or hoped".
SPELLINGS = {"safe": "(safe | hoped)"}
TASK_LABELS = {"L": "left", "R": "right", "B": "back"}
KNOWN = ("safe", "hoped", *TASK_LABELS.values())
MOST_REGIONS = 32
# The robot may be on either side of a region's border while it is within this many times
# `shield.position_error` of it.
BAND = 5
# Once the property is satisfied, the robot has this many seconds to get clear of a border.
CLEARING = 3.0
ANYWHERE = Target((0.0, 0.0), 0.0, "pursuing the property", None, demand=Demand(()))


class GoalProperty(Objective):
    """Raises `InputError` for a property that nothing could satisfy."""

    def __init__(self, config: Config, formula: str, title: str) -> None:
        """`title` is what messages call it."""
        self._config, self._formula, self._title = config, formula, title
        try:
            self.names = _regions_in(formula)
            self._regions = [region(config, name, "it") for name in self.names]
            self._spellings = [SPELLINGS.get(name, name) for name in LABELS]
            self._spellings += map(inside, self.names)
            self._progress = self._follow(formula)
            self._remaining = tuple(self._progress.owed(self._spellings))
            if not self._progress.is_satisfiable:
                raise InputError(f"nothing can satisfy {self._conflict(list(self._remaining))}")
        except InputError as error:
            raise InputError(f"{title}: {str(error).removeprefix('it: ')}") from None
        self._stage: int | None = None
        self.breach: str | None = None
        self._satisfied_at: float | None = None

    def around(self, inner: Objective | None) -> Self:
        """Takes an objective that must be met too. After a breach, it carries on from before."""
        self.inner, self.breach = inner, None
        return self

    def observe(self, pose: Pose, stamp: float, task: str) -> None:
        """Advances the formula by one step, with the labels that hold at this scan."""
        letter = 1 << LABELS.index("safe")
        if task in TASK_LABELS:
            letter |= 1 << LABELS.index(TASK_LABELS[task])
        for number, each in enumerate(self._regions, len(LABELS)):
            letter |= each.contains(*pose[:2]) << number
        is_first, stage = self._stage is None, self._progress.step(letter)
        if stage is None:
            parts = (part for part in self._remaining if self._follow(part).step(letter) is None)
            part = textwrap.shorten(next(parts, self._formula), 400, placeholder=" ...")
            self.breach = self.breach or f"{part} was broken at ({pose[0]:.1f}, {pose[1]:.1f})"
        elif stage != self._stage:
            self._stage, self._remaining = stage, tuple(self._progress.owed(self._spellings))
            self._satisfied_at = -math.inf if is_first else stamp

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        if self.breach:
            return Halt(f"{self._title} cannot be kept: {self.breach}", "failed", "formula_broken")
        is_satisfied = self._progress.is_satisfied
        if self.inner:
            target = self.inner.next(pose, cloud, overrun)
            if isinstance(target, Target):
                # It roams only once nothing is left to visit.
                return self._with_property(
                    ANYWHERE if target.roams and not is_satisfied else target
                )
            if is_satisfied or target.outcome == "failed" or self.inner.is_staying:
                return target
            place = self.inner.ending_place()
            if target.outcome and not place:
                self.inner = None  # The mission is over, and the robot need not end where it did.
            return self._with_property(place or ANYWHERE)
        if is_satisfied and not self._is_on_a_border(pose, cloud.stamp):
            return Halt("satisfied the property", "reached")
        return self._with_property(ANYWHERE)

    def ending_place(self) -> Target:
        """It binds for as long as its job lasts, although it may be satisfied now."""
        return self._with_property(super().ending_place() or ANYWHERE)

    def try_another_goal(self) -> bool:
        roams_later = isinstance(self.inner, Roaming) and not self._progress.is_satisfied
        return not roams_later and super().try_another_goal()

    def save(self) -> tuple[str, tuple[int, ...]]:
        return self._formula, tuple(self._progress.save())

    def restore(self, saved: tuple[str, tuple[int, ...]]) -> None:
        """Ignores another formula's state, which a replay under other settings may hand it."""
        if saved[0] == self._formula:
            with contextlib.suppress(InputError):
                self._progress.restore(saved[1])
                self._remaining = tuple(self._progress.owed(self._spellings))

    def _with_property(self, target: Target) -> Target:
        """That target, with what is left of the property."""
        demand = target.demand._replace(
            # The way must end at a point goal, and not just pass it.
            parts=("F G goal",) if target.demand.has_point else target.demand.parts,
            regions=(*self.names, *target.demand.regions),
            owed=(*self._remaining, *target.demand.owed),
        )
        return target._replace(stage=(self._remaining, target.stage), demand=demand)

    def _is_on_a_border(self, pose: Pose, stamp: float) -> bool:
        """Whether the robot is so near a region's border that it may truly be on the other side."""
        band = BAND * self._config.shield.position_error
        assert self._satisfied_at is not None
        return stamp - self._satisfied_at < CLEARING and any(
            abs(each.depth(*pose[:2])) < min(band, each.inradius / 2) for each in self._regions
        )

    def _follow(self, formula: str) -> _core.Progress:
        names = [*LABELS, *(f"inside({name})" for name in self.names)]
        return _core.Progress((formula, names, [(each, 0.0) for each in self._regions]))

    def _conflict(self, parts: list[str]) -> str:
        """The fewest of these parts that cannot all hold, as one formula."""
        for part in parts.copy():
            rest = [other for other in parts if other != part]
            if rest and not self._follow(" & ".join(rest)).is_satisfiable:
                parts = rest
        return " & ".join(parts).replace(SPELLINGS["safe"], "safe")


def _regions_in(formula: str) -> list[str]:
    names = []
    for label in _core.propositions(formula):
        if label.startswith("inside(") and label.endswith(")"):
            names.append(label[len("inside(") : -1])
        elif label not in KNOWN:
            raise InputError(
                f"there is no label {label!r:.60}: {suggest(label, [*KNOWN, 'inside(REGION)'])}"
            )
    if len(names) > MOST_REGIONS:
        raise InputError(
            f"it names {len(names)} regions, which is over the limit of {MOST_REGIONS}"
        )
    return names
