"""The peer: the task planner's partitions in float32 NumPy, as fast as we could make them.

It has no automaton and no search, and does not record what blocked a plan.
"""

import numpy as np
from numpy.typing import NDArray

from sidestep.settings.sections import Tasks

Floats = NDArray[np.float32]
Plans = list[tuple[str, ...]]


class NumpyPlanner:
    """At this size each NumPy call costs more than its arithmetic, so the aim is few calls.

    The nearest positive and the nearest negative value are the least of the same bits, read as
    unsigned and as signed. That saves a mask and a selection for each, at the price of taking an
    exact zero for a point on one side.
    """

    def __init__(self, tasks: Tasks) -> None:
        self._tasks = tasks
        self._d_safe = np.array(tasks.d_safe, np.float32)
        self._reach = np.array(tasks.d_safe * (1 + tasks.beta), np.float32)

    def plan(self, x: Floats, y: Floats) -> Plans:
        """Every shortest plan."""
        tasks, d_safe = self._tasks, self._d_safe
        corridor = x[np.abs(y) <= d_safe]
        ahead = corridor.item(corridor.view(np.uint32).argmin()) if corridor.size else np.inf
        if not 0 < ahead <= tasks.look:
            return [("0",)]

        x = x - max(0.0, ahead - tasks.stop)
        along = np.abs(x)
        beside = along <= d_safe
        left, right = _nearest_each_way(y[beside])
        if max(left, right) > tasks.d_max:
            return [(turn, "0") for turn, room in [("L", left), ("R", right)] if room > tasks.d_max]
        if max(left, right) <= tasks.d_min:
            return [("L", "L", "0"), ("R", "R", "0")]

        beyond = (along <= self._reach) ^ beside
        x, y = x[beyond], y[beyond]
        plans: Plans = []
        for turn, back, room, sign in ("L", "R", left, 1), ("R", "L", right, -1):
            if room > tasks.d_min:
                inside = x[np.abs(y - sign * (room - tasks.stop)) <= d_safe]
                if not inside.size or inside.item(inside.argmax()) < 0:
                    plans.append((turn, "S", back, "0"))
                if not inside.size or inside.item(inside.argmin()) > 0:
                    plans.append((turn, "S", turn, "0"))
        return plans


def _nearest_each_way(values: Floats) -> tuple[float, float]:
    if not values.size:
        return np.inf, np.inf
    positive = values.item(values.view(np.uint32).argmin())
    negative = values.item(values.view(np.int32).argmin())
    return positive if positive > 0 else np.inf, -negative if negative < 0 else np.inf
