"""Follows a user's formula along what the robot really does. The logic is `_core.Trip`."""

import contextlib
import math
import re
import textwrap
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.guidance.objectives.objective import Errand
from sidestep.actors.regions import inside, region
from sidestep.common.errors import InputError, suggest
from sidestep.common.names import formula_alias
from sidestep.common.poses import Pose
from sidestep.settings.sections import Config

LABELS = _core.step_labels()
# Ground that is really driven over is always safe, but a plan may cross ground that is not yet in
# view. So the user's `safe` is handed to the planner as "safe or hoped".
SPELLINGS = {"safe": "(safe | hoped)"}
TASK_LABELS = {"L": "left", "R": "right", "B": "back"}
KNOWN = ("safe", "hoped", *TASK_LABELS.values())
MOST_REGIONS, MOST_LABELS = 32, 64
# A turn of fewer radians than this is only a correction, and neither `left` nor `right`.
LEAST_TURN = 0.2
# These read formulas as `_core.Trip` prints them.
_RECURRENCE = re.compile(r"\bG \(?F ")
_MANNER = re.compile(r"(?<!inside\()\b(hoped|left|right|back)\b")


class Moment(NamedTuple):
    """What a formula can be about, at one scan."""

    pose: Pose
    stamp: float
    doubt: float
    """The metres by which the robot may truly be elsewhere."""
    task: str
    """The letter of the task that it drives, if any."""
    inputs: Collection[str]
    """Those that are true."""


class FormulaMonitor:
    """Raises `InputError` for a formula that names what the settings do not have."""

    def __init__(self, config: Config, formula: str, *, is_endless: bool) -> None:
        self._config, self.formula, self.is_endless = config, formula, is_endless
        self.names, signals = _names_in(config, formula)
        """Those of its regions."""
        # They have the last bits, so that they stay put when an errand adds regions.
        self._signals = {name: 1 << MOST_LABELS - at for at, name in enumerate(signals, 1)}
        self.errand: Errand | None = None
        self.regions: dict[str, int] = {}
        """The bit of each region that it or the errand names."""
        self.trip = self._trip(None)
        self.is_plain = not (is_endless or signals or self.trip.counts)
        """Whether it only says where to go, and in what order, on a trip that ends."""
        self._owed = self.trip.revision, tuple(self.trip.owed())
        self.asks_again_and_again = any(map(_RECURRENCE.search, self.owed))
        self._last: Moment | None = None
        self._turned = 0.0

    @property
    def owed(self) -> tuple[str, ...]:
        """The formulas that the rest of the trip must satisfy."""
        if self._owed[0] != self.trip.revision:
            self._owed = self.trip.revision, tuple(self.trip.owed())
        return self._owed[1]

    @property
    def outputs(self) -> list[str]:
        """Those that are true."""
        letter = self.trip.letter
        return [name for name in self._config.goal.outputs if letter & self._signals.get(name, 0)]

    @property
    def inputs(self) -> list[str]:
        """Those that it names."""
        return [name for name in self._config.goal.inputs if name in self._signals]

    def manners(self) -> list[str]:
        """The parts that are owed which say how to drive, and which a single witness can keep."""
        parts = (part for part in self.owed if _MANNER.search(part.replace(SPELLINGS["safe"], "")))
        return [
            part for part in parts if FormulaMonitor(self._config, part, is_endless=False).is_plain
        ]

    def take_on(self, errand: Errand | None) -> None:
        """Has its plans meet an errand too, if there are labels enough."""
        if errand == self.errand:
            return
        names = {*self.names, *errand.regions} if errand else set()
        if len(LABELS) + len(names) + len(self._signals) >= MOST_LABELS:
            errand = None
        if errand != self.errand:
            before, self.trip, self.errand = self.trip, self._trip(errand), errand
            self.trip.take_over(before)

    def observe(self, now: Moment) -> str | None:
        """A scan that breaks the formula is not counted. For that, it says what broke."""
        last, self._last = self._last or now, now
        letter = sum(self._signals.get(name, 0) for name in now.inputs) | self._manner(last, now)
        elapsed = max(0, round(1000 * now.stamp) - round(1000 * last.stamp))
        if broken := self.trip.observe(now.pose[:2], now.doubt, letter, elapsed):
            return f"{written([broken])} was broken at ({now.pose[0]:z.1f}, {now.pose[1]:z.1f})"
        return None

    def conflict(self) -> str | None:
        """Names the parts that no plan can keep together, if it finds that there is no plan."""
        with contextlib.suppress(InputError):
            if parts := self.trip.conflict():
                return f"nothing can satisfy {written(parts)}"
        return None

    def restore(self, saved: Iterable[int]) -> None:
        self.trip.restore([*saved])
        self._owed = self.trip.revision, tuple(self.trip.owed())

    def _manner(self, last: Moment, now: Moment) -> int:
        """The bit of `left`, `right` or `back`, if one of them holds."""
        turn = math.remainder(now.pose[2] - last.pose[2], math.tau)
        self._turned = self._turned + turn if now.task in ("L", "R", "") else 0.0
        self._turned = max(-LEAST_TURN, min(LEAST_TURN, self._turned))
        holds = {"L": self._turned >= LEAST_TURN, "R": self._turned <= -LEAST_TURN, "B": True}
        return 1 << LABELS.index(TASK_LABELS[now.task]) if holds.get(now.task) else 0

    def _trip(self, errand: Errand | None) -> _core.Trip:
        config = self._config
        names = dict.fromkeys((*self.names, *(errand.regions if errand else ())))
        regions = [region(config, name, "it") for name in names]
        labels = [(name, SPELLINGS.get(name, name)) for name in LABELS]
        labels += ((_label(name), inside(name)) for name in names)
        if errand and errand.point:
            regions.append(_core.Region.disc(*errand.point))
            labels.append(("goal", "goal"))
        labels += ((str(at), "") for at in range(len(labels), MOST_LABELS - len(self._signals)))
        labels += ((name, name) for name in reversed(self._signals))
        inputs, outputs = (
            sum(self._signals.get(name, 0) for name in kind)
            for kind in (config.goal.inputs, config.goal.outputs)
        )
        self.regions = {name: 1 << at for at, name in enumerate(names, len(LABELS))}
        return _core.Trip(
            self.formula,
            errand.formula if errand else None,
            labels,
            regions,
            (inputs, outputs),
            self.is_endless,
            config.robot.max_speed,
        )


def written(parts: Iterable[str]) -> str:
    """These parts as one formula for a message, in the user's own terms."""
    text = " & ".join(parts).replace(SPELLINGS["safe"], "safe")
    return textwrap.shorten(text, 400, placeholder=" ...")


def _label(name: str) -> str:
    return f"inside({formula_alias(name)})"


def _names_in(config: Config, formula: str) -> tuple[list[str], list[str]]:
    """Its regions, and its inputs and outputs."""
    names, signals, declared = [], [], (*config.goal.inputs, *config.goal.outputs)
    for label in _core.propositions(formula):
        if label.startswith("inside(") and label.endswith(")"):
            names.append(label[len("inside(") : -1])
        elif label in declared:
            signals.append(label)
        elif label not in KNOWN:
            hint = suggest(label, [*KNOWN, *declared, "inside(REGION)"])
            raise InputError(
                f"there is no label {label!r:.60}: {hint} "
                "(an input or output must be declared in goal.inputs or goal.outputs)"
            )
    if len(names) > MOST_REGIONS:
        raise InputError(
            f"it names {len(names)} regions, which is over the limit of {MOST_REGIONS}"
        )
    return names, signals
