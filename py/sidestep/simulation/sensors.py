"""A simulated robot's sweeps, with the pose that `sim.pose` gives it, its bumpers and battery."""

import random

from sidestep.common.poses import Pose, between, then
from sidestep.protocol.messages import Feedback, Sweep, Truth
from sidestep.settings.sections import Config
from sidestep.simulation.battery import Battery
from sidestep.simulation.protocol import HasContacts, Simulator


class Sensors:
    def __init__(
        self, config: Config, simulator: Simulator, seed: int, dock: Pose | None = None
    ) -> None:
        """`dock` is where the robot stands when it charges."""
        self.battery = Battery(config, dock) if config.sim.battery else None
        self._simulator, self._gives_pose = simulator, config.sim.pose != "scans"
        self._contacts = simulator if isinstance(simulator, HasContacts) else None
        self._has_encoders = config.sim.pose == "wheels"
        self._moved, self._believed = self._motion(), (0.0, 0.0, 0.0)
        draw, slip = random.Random(seed), config.sim.slip * self._has_encoders
        # The encoders' errors: a share of the distance, a share of each turn, and a drift in
        # radians a metre from unequal wheels.
        self._errors = [draw.uniform(-slip, slip) for _ in range(3)]

    def sweep(self) -> Sweep:
        return Sweep(*self._simulator.sweep(), self._pose() if self._gives_pose else None)

    def feedback(self) -> Feedback | None:
        """What the bumpers and the battery say, if the robot has any. A flat battery holds it."""
        bumpers = self._contacts.bumpers() if self._contacts else ()
        if not (battery := self.battery):
            return Feedback(bumpers=bumpers) if self._contacts else None
        battery.update(Truth(*self._simulator.truth()))
        charge, is_charging = battery.charge, battery.is_charging
        return Feedback(bumpers=bumpers, is_held=not charge, charge=charge, is_charging=is_charging)

    def _motion(self) -> Pose:
        # Encoders go on counting while the wheels spin against an obstacle.
        if self._contacts and self._has_encoders:
            return self._contacts.rolled()
        return self._simulator.truth()[1]

    def _pose(self) -> Pose:
        before, self._moved = self._moved, self._motion()
        (x, y, turn), (longer, sharper, bent) = between(before, self._moved), self._errors
        step = x * (1 + longer), y * (1 + longer), turn * (1 + sharper) + x * bent / 2
        self._believed = then(self._believed, step)
        return self._believed
