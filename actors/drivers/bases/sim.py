"""Wheels whose device is the simulated world's process."""

import time
from pathlib import Path

from sidestep.actors.drivers.protocol import Base
from sidestep.protocol.messages import Wheels
from sidestep.settings.sections import Config, Options


class SimWheels(Base):
    is_real = False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        from sidestep.protocol.bus import Bus  # Loading the settings must not import ZeroMQ.

        self._bus = Bus(folder, publishes=["sim-wheels"])

    def drive(self, wheels: Wheels, seconds: float) -> None:
        self._bus.publish("sim-wheels", wheels, time.monotonic())

    def close(self) -> None:
        self.drive(Wheels(0.0, 0.0, "stopped: the motor actor has ended", None), 0.0)
        self._bus.close()
