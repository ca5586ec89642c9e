"""What a scanner and a base are.

The `folder` that each is given is the run's own, for sockets and the like. Any call may raise
`DeviceError`, after which the driver is closed and made again. A plug-in need not inherit from
these classes: whatever it leaves out is as given here.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar, NamedTuple

from sidestep.common.halts import Halt
from sidestep.protocol.messages import Feedback, Sweep, Wheels
from sidestep.settings.sections import Config, Options

# The most seconds for which wheels may run on without a new order from the motor process.
DEAD_MAN = 0.25


class Check(NamedTuple):
    """One line of `sidestep doctor`."""

    name: str
    passed: bool
    finding: str
    """What was found, and if the check failed, how to put it right."""


class Scanner(ABC):
    """Supplies the scans. It is made as `cls(config, options, folder)`, and connects at once."""

    is_real: ClassVar[bool] = True
    """Whether its sweeps show the robot's real surroundings."""
    _needs_world: ClassVar[bool] = False
    """Whether the supervisor is to start the simulated world for it."""
    _speaks_ros: ClassVar[bool] = False
    """Whether the supervisor is to start the bridge to ROS."""
    _may_rest: ClassVar[bool] = False
    """Whether it may be left unread while the robot waits on its dock."""

    @abstractmethod
    def read(self, timeout: float) -> Sweep | None:
        """The next whole sweep, stamped by `time.monotonic`, if one ends within `timeout` seconds.

        Raises `EOFError` if there will be no more.
        """

    def close(self) -> None:  # noqa: B027
        """Lets go of the device."""

    def _rest(self) -> None:  # noqa: B027
        """Stops the device's motor, if it can. The next call is to `close`."""

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        """Checks for `sidestep doctor`, which goes on to judge a real scanner's sweeps itself."""
        yield from ()

    @staticmethod
    def _fitted(config: Config) -> Config:
        """The settings, with what the device says of itself. It is asked before a run starts."""
        return config


class Base(ABC):
    """Turns the wheels. It is made as `cls(config, options, folder)`, and connects at once."""

    is_real: ClassVar[bool] = True
    """Whether it moves a real machine."""
    _speaks_ros: ClassVar[bool] = False
    _may_feel_bumps: ClassVar[bool] = True
    """If not, its feedback is never urgent."""

    @abstractmethod
    def drive(self, wheels: Wheels, seconds: float) -> None:
        """Sets the wheels, for at most `seconds` if the device keeps time.

        It is called at least every 0.1 s, and must return at once.
        """

    def read(self) -> Feedback | None:
        """What the encoders, bumpers and battery say, or `None` for no news. It never waits."""
        return None

    @abstractmethod
    def close(self) -> None:
        """Stops the wheels, and lets go of the device."""

    @staticmethod
    def lasting_outputs(config: Config) -> list[Path]:
        """Files that keep the wheels turning until they are set to 0, if the process dies.

        The supervisor and `sidestep stop` then write that 0.
        """
        return []

    @classmethod
    def _halt(cls, config: Config) -> Halt:
        """What stops the wheels, if the process dies or hangs."""
        return {}

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        """Checks for `sidestep doctor`. They must move no wheel."""
        yield from ()

    @staticmethod  # noqa: B027
    def _check(config: Config) -> None:
        """Refuses settings that it cannot serve, as they are loaded."""
