"""A simulated robot's sweeps, with the pose that `sim.pose` gives it."""

import random

from sidestep import _core
from sidestep.common.poses import Pose, between, then
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config


class Sensors:
    def __init__(self, config: Config, simulator: _core.Simulator, seed: int) -> None:
        self._simulator, self._gives_pose = simulator, config.sim.pose != "scans"
        self._true, self._believed = simulator.truth()[1], (0.0, 0.0, 0.0)
        draw, slip = random.Random(seed), config.sim.slip * (config.sim.pose == "wheels")
        # Encoders are off in distance, in turning, and by radians a metre for unequal wheels.
        self._errors = [draw.uniform(-slip, slip) for _ in range(3)]

    def sweep(self) -> Sweep:
        return Sweep(*self._simulator.sweep(), self._pose() if self._gives_pose else None)

    def _pose(self) -> Pose:
        before, self._true = self._true, self._simulator.truth()[1]
        (x, y, turn), (longer, sharper, bent) = between(before, self._true), self._errors
        step = x * (1 + longer), y * (1 + longer), turn * (1 + sharper) + x * bent / 2
        self._believed = then(self._believed, step)
        return self._believed
