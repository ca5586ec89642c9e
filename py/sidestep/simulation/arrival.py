"""The one judge of whether an errand to a point arrived."""

from collections import Counter
from collections.abc import Iterable
from typing import Protocol

# An arrival is true within this many metres of the goal.
NEAR = 0.35
COLUMNS = "arrived", "false reached", "unsure", "failed", "timed out"


class Errand(Protocol):
    @property
    def outcome(self) -> str:
        """What the robot said, or "timed out"."""

    @property
    def miss(self) -> float:
        """How far from the goal it truly ended, in metres."""


def verdict(outcome: str, miss: float) -> str:
    if outcome != "reached":
        return outcome
    return "arrived" if miss <= NEAR else "false reached"


def has_arrived(errand: Errand) -> bool:
    return verdict(errand.outcome, errand.miss) == "arrived"


def tally(errands: Iterable[Errand], arrived: str = "arrived") -> dict[str, int]:
    """How many had each verdict. Each is counted once. `arrived` is the first column's name."""
    verdicts = Counter(verdict(each.outcome, each.miss) for each in errands)
    counts = dict.fromkeys(COLUMNS, 0) | verdicts
    return {arrived: counts.pop("arrived"), **counts}
