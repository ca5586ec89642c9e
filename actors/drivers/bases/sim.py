"""Wheels whose device is the simulated world's process."""

import time
from pathlib import Path

from sidestep.actors.drivers.protocol import Base
from sidestep.protocol.messages import Feedback, Wheels
from sidestep.settings.sections import Config, Options


class SimWheels(Base):
    is_real = False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        from sidestep.protocol.bus import Bus  # Loading the settings must not import ZeroMQ.

        self._bus = Bus(folder, publishes=["sim-wheels"], hears=["sim-feedback"])
        self._is_still = False

    def drive(self, wheels: Wheels, seconds: float) -> None:
        was_still, self._is_still = self._is_still, not (wheels.v or wheels.omega)
        if not (was_still and self._is_still):
            self._bus.publish("sim-wheels", wheels, time.monotonic())

    def read(self) -> Feedback | None:
        for frame, _ in self._bus.receive(0.0):
            assert isinstance(frame.message, Wheels)
            return frame.message.feedback
        return None

    def close(self) -> None:
        self.drive(Wheels(0.0, 0.0, "stopped: the motor actor has ended", None), 0.0)
        self._bus.close()
