"""A base of two bare motors, on the pins of this computer."""

import math
import time
from abc import abstractmethod
from pathlib import Path

from sidestep.actors.drivers.bases.motors import Motors, Outputs
from sidestep.actors.drivers.protocol import Base
from sidestep.protocol.messages import Wheels
from sidestep.settings.sections import Config, Options

# At a stop, neutral is sent for a few pulses. Then the signal ends, so that nothing can creep.
NEUTRAL_FOR = 0.05


class Wheelset(Base):
    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._motors, self._track = self.motors(config), config.robot.track
        self._outputs = self.open_outputs(config)
        self._off_from = -math.inf

    @staticmethod
    def motors(config: Config) -> Motors:
        """A servo's level is microseconds of pulse, and an H-bridge's signed percent of duty."""
        kind, given = config.motor.kind, config.outputs
        span, step, rise = (200, 5, 20) if kind == "servo" else (100, 1, 6)
        ladder = tuple(range(rise, span + 1, rise))
        figures = given.neutral, given.dead_band, given.gain
        return Motors(kind, *figures, span, step, ladder, config.motor.scrub)

    @staticmethod
    @abstractmethod
    def open_outputs(config: Config) -> Outputs: ...

    def drive(self, wheels: Wheels, seconds: float) -> None:
        now = time.monotonic()
        moving = wheels.v or wheels.omega
        self._off_from = math.inf if moving else min(self._off_from, now + NEUTRAL_FOR)
        wanted = self._motors.levels(wheels.v, wheels.omega, self._track)
        self._outputs.set(wanted if now < self._off_from else (None, None), seconds)

    def close(self) -> None:
        self._outputs.close()
