"""A simulated battery, and the contacts of its charger."""

import math

from sidestep.common.poses import Pose, between
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import Config

# The contacts meet if the robot is within this many metres and radians of its place on the dock.
CONTACT = 0.02, 0.09
# A metre costs as much as standing for this many seconds. A full charge takes this many.
METRE, CHARGING = 30.0, 300.0


class Battery:
    def __init__(self, config: Config, dock: Pose | None) -> None:
        """`dock` is where the robot stands when it charges."""
        assert config.sim.battery
        self.charge, self.is_charging, self.dock = config.sim.charge, False, dock
        self._range = config.sim.battery
        self._last = 0.0, 0.0

    def update(self, truth: Truth) -> None:
        """A time that goes back is that of a new simulator, which has started afresh."""
        last = self._last if truth.elapsed >= self._last[0] else (0.0, 0.0)
        seconds, metres = truth.elapsed - last[0], truth.distance - last[1]
        self._last = truth.elapsed, truth.distance
        x, y, turn = between(self.dock, truth.pose) if self.dock else (math.inf, 0.0, 0.0)
        self.is_charging = math.hypot(x, y) <= CONTACT[0] and abs(turn) <= CONTACT[1]
        change = (
            seconds / CHARGING if self.is_charging else -(metres + seconds / METRE) / self._range
        )
        self.charge = max(0.0, min(1.0, self.charge + change))
