"""Drivers: the parts of the lidar and motor processes that talk to a device.

A driver is made from the settings and the run's socket folder, and connects at once. Any call may
raise `DeviceError`, after which it is closed and made again. None may block for much over a second.
"""

from pathlib import Path
from typing import Protocol

from sidestep.protocol.messages import Sweep, Wheels
from sidestep.settings.registry import BASES, SCANNERS, load
from sidestep.settings.sections import Config

# The longest that wheels may be left to run without a word from the work loop.
DEAD_MAN = 0.25


class Scanner(Protocol):
    def read(self, timeout: float) -> Sweep | None:
        """The next whole sweep, stamped on the monotonic clock, if one ends within `timeout`.

        Raises `EOFError` if there will be no more.
        """

    def close(self) -> None: ...


class Base(Protocol):
    def drive(self, wheels: Wheels, seconds: float) -> None:
        """Sets the wheels, for at most `seconds` if the device keeps time. Called every 0.1 s."""

    def close(self) -> None:
        """Stops the wheels, and lets go of the device."""


def open_scanner(config: Config, folder: Path) -> Scanner:
    driver: Scanner = load(SCANNERS[config.lidar.driver])(config, folder)
    return driver


def open_base(config: Config, folder: Path) -> Base:
    driver: Base = load(BASES[config.motor.driver])(config, folder)
    return driver
