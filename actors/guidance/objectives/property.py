"""The objective that keeps a formula, alone or round another objective, and gives the verdict."""

import contextlib
import math
from typing import Self

from sidestep.actors.guidance.objectives.formula_monitor import FormulaMonitor, Moment, written
from sidestep.actors.guidance.objectives.itinerary import (
    ANYWHERE,
    NO_PLAN,
    Chart,
    Itinerary,
    with_owed,
)
from sidestep.actors.guidance.objectives.objective import Errand, Halt, Objective, Roaming, Target
from sidestep.actors.regions import inside
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# The model checker plans a whole formula by itself if it names no more regions than this.
FEW_REGIONS = 6
# A way keeps this many times the robot's doubt from each border. That is rounded up to a step, so
# that the way is seldom planned afresh, and has a limit, so that there is one. Both are in metres.
CAUTION, BAND_STEP, WIDEST_BAND = 1.3, 0.05, 0.5
# Once it has crossed a border, the robot has this many seconds to spare to get clear of it.
CLEARING = 3.0
USE_FOREVER = "for a patrol that never ends, use goal.forever or a job's forever"


class GoalProperty(Objective):
    """Raises `InputError` for a formula that nothing could satisfy."""

    def __init__(
        self, config: Config, formula: str, title: str, chart: Chart, *, is_endless: bool = False
    ) -> None:
        """`title` is what messages call it."""
        self._config, self._title = config, title
        try:
            self._monitor = monitor = FormulaMonitor(config, formula, is_endless=is_endless)
            conflict = monitor.trip.conflict()
        except InputError as error:
            raise InputError(f"{title}: {str(error).removeprefix('it: ')}") from None
        is_misread = monitor.asks_again_and_again and not is_endless
        advice = f"on a trip that ends, G F only says where it ends: {USE_FOREVER}"
        if conflict:
            why = f"it can never be kept: nothing can satisfy {written(conflict)}"
            raise InputError(f"{title}: {why}" + f"; {advice}" * is_misread)
        self.names, self.warning = monitor.names, f"{title}: {advice}" if is_misread else None
        self.breach: str | None = None
        self._itinerary = Itinerary(monitor, chart)
        self._outer: GoalProperty | None = None
        self._now: Moment | None = None
        self._news = ""
        """What has just changed among its inputs."""
        self._stage, self._checked = 0, -1
        self._target: Target | None = None
        """The last that it gave."""
        self._crossed = -math.inf

    @property
    def outputs(self) -> list[str]:
        return self._monitor.outputs

    def around(self, inner: Objective | None) -> Self:
        """Takes an objective that must be met too. After a breach, it carries on from before."""
        self.inner, self.breach, self._target = inner, None, None
        return self._agreeing_with(self)

    def within(self, outer: "GoalProperty | None") -> Self:
        """Takes a formula that its own plans must keep too."""
        self._outer = outer
        return self._agreeing_with(outer) if outer else self

    def observe(self, now: Moment) -> None:
        monitor, last, self._now = self._monitor, self._now, now
        monitor.take_on(self._errand())
        before = monitor.trip.revision, monitor.trip.moves_made
        broken = monitor.observe(now)
        if last and (before != (monitor.trip.revision, monitor.trip.moves_made)):
            self._crossed = now.stamp
        for name in monitor.inputs if last and last.inputs != now.inputs else ():
            if last and (name in now.inputs) != (name in last.inputs):
                self._news = f", now that {name} is {str(name in now.inputs).lower()}"
                self._stage, self._target = self._stage + 1, None
        self.breach = self.breach or broken

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        if self.breach:
            return self._failure(self._news, self.breach)
        monitor, trip = self._monitor, self._monitor.trip
        wanted = self.inner.next(pose, cloud, overrun) if self.inner else None
        self.is_staying = False
        is_staying = self.inner and self.inner.is_staying
        if isinstance(wanted, Halt) and (is_staying or wanted.outcome in ("failed", "unsure")):
            return wanted
        if self._target and self._is_clearing(cloud.stamp):
            return self._target

        step = self._in_one_piece(wanted) if self._is_one_piece(wanted) else self._by_legs(wanted)
        if step is NO_PLAN:
            why = self._news or " in time" * trip.is_timed
            return self._failure(
                why, monitor.conflict() or f"no plan keeps {written(monitor.owed)}"
            )
        self._news, self._target = "", None
        if isinstance(step, Halt):
            return self._if_sure(step)
        steps = math.ceil(CAUTION * (self._now.doubt if self._now else 0.0) / BAND_STEP)
        band = max(step.demand.band, min(WIDEST_BAND, steps * BAND_STEP))
        self._target = step._replace(demand=step.demand._replace(band=band))
        return self._target

    def ending_place(self) -> Target:
        """It binds for as long as its job lasts, although it may be satisfied now."""
        place = super().ending_place() or ANYWHERE
        return self._with_all_owed(place) if self._is_small else place

    def bans(self) -> tuple[str, ...]:
        owed = self._monitor.owed
        return *(name for name in self.names if f"G !{inside(name)}" in owed), *super().bans()

    def errand(self) -> Errand | None:
        if not self._monitor.is_plain:
            return None
        formula = " & ".join(self._monitor.owed) or "true"
        return Errand(formula, tuple(self.names), is_one_leg=self._is_small)

    def try_another_passage(self, stamp: float) -> None:
        self._monitor.trip.relax()
        super().try_another_passage(stamp)

    def try_another_goal(self) -> bool:
        if self._itinerary.is_leading:
            return self._monitor.trip.abandon()
        roams_later = isinstance(self.inner, Roaming) and not self._monitor.trip.is_satisfied
        return not roams_later and super().try_another_goal()

    def save(self) -> tuple[str, tuple[int, ...]]:
        return self._monitor.formula, tuple(self._monitor.trip.save())

    def restore(self, saved: tuple[str, tuple[int, ...]]) -> None:
        """Ignores another formula's state, which a replay under other settings may hand it."""
        if saved[0] == self._monitor.formula:
            with contextlib.suppress(InputError):
                self._monitor.restore(saved[1])

    @property
    def _is_small(self) -> bool:
        return self._monitor.is_plain and len(self.names) <= FEW_REGIONS

    def _errand(self) -> Errand | None:
        other = self.inner or (None if self._is_small else self._outer)
        return other.errand() if other else None

    def _agreeing_with(self, binding: "GoalProperty") -> Self:
        self._monitor.take_on(self._errand())
        if self._monitor.errand and (conflict := self._monitor.conflict()):
            raise InputError(f"the job contradicts {binding._title}: {conflict}")
        return self

    def _is_one_piece(self, wanted: Target | Halt | None) -> bool:
        """Whether the next witness is left to keep the formula, with no itinerary of its own."""
        errand = self._monitor.errand
        is_planned_for = isinstance(wanted, Target) and wanted.demand.is_leg
        if is_planned_for and self._monitor.is_plain:
            return True
        return self._is_small and (not errand or errand.is_one_leg)

    def _in_one_piece(self, wanted: Target | Halt | None) -> Target | Halt:
        trip, self._itinerary.is_leading = self._monitor.trip, False
        if trip.revision != self._checked:
            self._checked = trip.revision
            if self._monitor.conflict():
                return NO_PLAN
        if isinstance(wanted, Target):
            if wanted.demand.is_leg:
                return wanted
            # It roams only once nothing is left to visit.
            return self._with_all_owed(
                ANYWHERE if wanted.roams and not trip.is_satisfied else wanted
            )
        if trip.is_satisfied:
            return wanted or Halt("satisfied the property", "reached")
        return self._with_all_owed(self._place_to_end(wanted) or ANYWHERE)

    def _by_legs(self, wanted: Target | Halt | None) -> Target | Halt:
        monitor = self._monitor
        if isinstance(wanted, Halt) and not monitor.trip.is_satisfied:
            wanted = self._place_to_end(wanted)
        step = self._itinerary.next(wanted)
        if step is None and monitor.trip.is_satisfied:
            return Halt("satisfied the property", "reached")
        if not isinstance(step, Target):
            self.is_staying = step is not wanted or not step
            return step or Halt("waiting: the formula asks for no move just now")
        demand = step.demand._replace(is_leg=True)
        return step._replace(stage=(self._stage, step.stage), demand=demand)

    def _place_to_end(self, halt: Halt | None) -> Target | None:
        """Where the robot must come back to, as the inner objective halts with more still to do."""
        place = self.inner.ending_place() if self.inner else None
        if halt and halt.outcome and not place:
            self.inner = None  # The mission is over, and the robot need not end where it did.
        return place

    def _with_all_owed(self, target: Target) -> Target:
        owed = self._monitor.owed
        return with_owed(target, owed, tuple(self.names))._replace(stage=(owed, target.stage))

    def _is_clearing(self, stamp: float) -> bool:
        """Whether it has only just crossed a border that matters, and may truly not have."""
        assert self._target
        seconds = CLEARING + self._target.demand.band / self._config.robot.max_speed
        return self._monitor.trip.is_on_border and 0 <= stamp - self._crossed < seconds

    def _if_sure(self, halt: Halt) -> Halt:
        """Lets a success stand only if every way that the robot may have gone keeps the formula."""
        doubted = self._monitor.trip.doubted if halt.outcome == "reached" else 0
        if not doubted:
            return halt
        names = " or ".join(name for name, bit in self._monitor.regions.items() if bit & doubted)
        why = f"it may have been {self._now.doubt if self._now else 0:.2f} m off, near {names}"
        return Halt(f"unsure whether it has kept {self._title}: {why}", "unsure", "lost")

    def _failure(self, why: str, part: str) -> Halt:
        return Halt(f"{self._title} cannot be kept{why}: {part}", "failed", "formula_broken")
