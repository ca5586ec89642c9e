"""Turns a velocity into the levels of two motors, by their calibration."""

import math
import time
from abc import abstractmethod
from pathlib import Path
from typing import Protocol

from sidestep.actors.drivers.protocol import Base
from sidestep.protocol.messages import Wheels
from sidestep.settings.sections import Config, Options

Levels = tuple[float | None, float | None]
"""Left and right: microseconds of pulse, or signed percent of duty. `None` is no signal."""

# How far a level may be from neutral.
SPANS = {"servo": 200.0, "bridge": 100.0}
# At a stop, neutral is sent for a few pulses. Then the signal ends, so that nothing can creep.
NEUTRAL_FOR = 0.05


class Outputs(Protocol):
    def set(self, levels: Levels, seconds: float) -> None: ...

    def close(self) -> None: ...


def levels(config: Config, v: float, omega: float) -> tuple[float, float]:
    """If a wheel cannot go as fast as it should, both are slowed, to keep the curve."""
    outputs, span, swing = config.outputs, SPANS[config.motor.kind], omega * config.robot.track / 2
    efforts = outputs.gain[0] * (v - swing), outputs.gain[1] * (v + swing)
    excess = max(1.0, *(abs(efforts[side]) / (span - outputs.dead_band[side]) for side in (0, 1)))

    def level(side: int) -> float:
        effort = efforts[side] / excess
        start = math.copysign(outputs.dead_band[side], effort) if effort else 0.0
        return outputs.neutral[side] + start + effort

    return level(0), level(1)


class Wheelset(Base):
    """A base of two bare motors, which `sidestep calibrate` can measure."""

    def __init__(self, config: Config, options: Options, folder: Path) -> None:
        self._config, self._outputs = config, self.open_outputs(config)
        self._off_from = -math.inf

    @staticmethod
    @abstractmethod
    def open_outputs(config: Config) -> Outputs: ...

    def drive(self, wheels: Wheels, seconds: float) -> None:
        now = time.monotonic()
        moving = wheels.v or wheels.omega
        self._off_from = math.inf if moving else min(self._off_from, now + NEUTRAL_FOR)
        wanted = levels(self._config, wheels.v, wheels.omega)
        self._outputs.set(wanted if now < self._off_from else (None, None), seconds)

    def close(self) -> None:
        self._outputs.close()
