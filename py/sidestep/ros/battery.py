"""Hears `battery_state`, which many a driver fills in only in part."""

import math
import time
from typing import Any

from sidestep.protocol.messages import NO_FEEDBACK, Feedback
from sidestep.ros.messages import BatteryState
from sidestep.ros.node import SENSOR, Node

CHARGING, DISCHARGING, NOT_CHARGING, FULL = 1, 2, 3, 4
# A report is believed for this many seconds.
STALE = 60.0


class Gauge:
    def __init__(self, node: Node) -> None:
        self._inbox = node.inbox("battery_state", BatteryState, SENSOR)
        self._feedback, self._heard = NO_FEEDBACK, -math.inf
        self._whole = 1

    def read(self) -> Feedback | None:
        """What is known of the battery, or `None` if the robot has never said."""
        for state in self._inbox.take():
            self._heard = time.monotonic()
            self._feedback = Feedback(
                battery=_measured(state.voltage),
                charge=self._charge(state),
                is_charging=_is_charging(state),
            )
        if self._heard == -math.inf:
            return None
        return self._feedback if time.monotonic() - self._heard < STALE else NO_FEEDBACK

    def _charge(self, state: Any) -> float | None:
        if share := _measured(state.percentage):
            # It should run from 0 to 1, but a TurtleBot 3's runs to 100.
            self._whole = 100 if share > 1.5 else self._whole
            return min(1.0, share / self._whole)
        left, capacity = _measured(state.charge), _measured(state.capacity)
        return min(1.0, left / capacity) if left and capacity else None


def _measured(value: float) -> float | None:
    """What is not measured should be NaN, but is often left at 0."""
    return value if 0 < value < math.inf else None


def _is_charging(state: Any) -> bool | None:
    if state.power_supply_status == FULL:
        return not state.current < 0  # Some say so off the charger too.
    return {CHARGING: True, DISCHARGING: False, NOT_CHARGING: False}.get(state.power_supply_status)
