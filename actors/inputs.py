"""The planner's side of a formula's inputs: it takes their changes one scan at a time."""

from collections.abc import Mapping

# An input that changes faster than scans come would otherwise be followed ever later.
MOST_BEHIND = 4


class Inputs:
    """Each is false at first, so it is true after an odd number of changes."""

    def __init__(self) -> None:
        self.taken: dict[str, int] = {}
        """How many changes of each the planner has seen."""

    def step(self, changes: Mapping[str, int]) -> frozenset[str]:
        """Those that are true at this scan. A pulse between two scans is seen for one scan."""
        if not changes:
            return frozenset()
        for name, count in changes.items():
            taken = self.taken.get(name, 0)
            excess = max(0, count - taken - MOST_BEHIND)
            missed_pulses = (excess + 1) // 2
            self.taken[name] = min(count, taken + 2 * missed_pulses + 1)
        return frozenset(name for name in changes if self.taken[name] % 2)
