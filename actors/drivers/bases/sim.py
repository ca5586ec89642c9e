"""Wheels whose device is the simulated world's process."""

import time
from pathlib import Path

from sidestep.actors.drivers.protocol import DEAD_MAN, Base
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Feedback, Wheels
from sidestep.settings.sections import Config, Options


class SimWheels(Base):
    is_real = False

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._bus = Bus(folder, publishes=["sim-wheels"], hears=["sim-feedback"])
        self._velocity: tuple[float, float] | None = None
        self._sent = 0.0

    def drive(self, wheels: Wheels, seconds: float) -> None:
        velocity, now = (wheels.v, wheels.omega), time.monotonic()
        if velocity != self._velocity or (any(velocity) and now - self._sent > DEAD_MAN / 3):
            self._bus.publish("sim-wheels", wheels, now)
            self._velocity, self._sent = velocity, now

    def read(self) -> Feedback | None:
        for frame, _ in self._bus.receive(0.0):
            assert isinstance(frame.message, Wheels)
            return frame.message.feedback
        return None

    def close(self) -> None:
        self.drive(Wheels(0.0, 0.0, "stopped: the motor actor has ended", None), 0.0)
        self._bus.close()
