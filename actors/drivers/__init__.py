"""Drivers: the parts of the lidar and motor processes that talk to a device."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from sidestep.actors.drivers.sim import SimScanner, SimWheels
from sidestep.messages import Sweep, Wheels
from sidestep.settings import Config


class ScanDriver(Protocol):
    def read(self, timeout: float) -> Sweep | None:
        """The next whole sweep, stamped on the monotonic clock, if one ends within `timeout`."""

    def close(self) -> None: ...


class MotorDriver(Protocol):
    def drive(self, wheels: Wheels) -> None: ...

    def close(self) -> None:
        """Stops the wheels, and lets go of the device."""


# Each is made from the settings and the run's socket folder.
SCAN_DRIVERS: dict[str, Callable[[Config, Path], ScanDriver]] = {"sim": SimScanner}
MOTOR_DRIVERS: dict[str, Callable[[Config, Path], MotorDriver]] = {"sim": SimWheels}
