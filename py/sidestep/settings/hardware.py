"""The sections of the settings that describe the scanner and the motors."""

from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep.common.errors import InputError
from sidestep.common.schema import Between
from sidestep.settings.scanners import MODELS, model_called, models_of
from sidestep.settings.values import (
    Angle,
    Baud,
    Channel,
    Gain,
    Name,
    NotNegative,
    Percent,
    Pin,
    Placement,
    Positive,
    Pulse,
    require_distinct,
    require_order,
)


@dataclass(frozen=True)
class Lidar:
    driver: Name
    port: str
    model: Name
    rate: Annotated[float, Between(0.5, 200)]
    min_range: NotNegative
    max_range: Positive
    mount: Placement
    mask: Annotated[tuple[tuple[Angle, Angle], ...], Between(0, 64)]
    inf_is_failure: bool
    express: bool
    baud: Baud | None = None
    spin_pin: Pin | None = None

    def __post_init__(self) -> None:
        require_order("lidar.min_range", self.min_range, "lidar.max_range", self.max_range)
        object.__setattr__(self, "model", model_called(self.model))
        if (known := models_of(self.driver)) and self.model not in known:
            raise InputError(
                f"lidar.model {self.model!r} needs lidar.driver {MODELS[self.model].driver!r}: "
                f"change that, or choose {' or '.join(map(repr, known))}"
            )

    @property
    def baud_rate(self) -> int:
        return self.baud or MODELS[self.model].baud


@dataclass(frozen=True)
class Motor:
    driver: Name
    kind: Literal["servo", "bridge"]
    daemon: str
    chip: str
    gpio: str
    port: str
    baud: Baud | None = None
    volts: tuple[Positive, Positive] | None = None
    """Those of an empty battery and of a full one, for a base that reports only its voltage."""
    scrub: Annotated[float, Between(0, 2)] = 0.0
    """The m/s that each wheel loses in a tight turn, on a robot that turns by skidding."""

    def __post_init__(self) -> None:
        if self.volts and self.volts[0] >= self.volts[1]:
            raise InputError("motor.volts must be [empty, full], with the lower voltage first")
        port = self.daemon_address[1]
        if port is not None and not (port.isdecimal() and 0 < int(port) < 65536):
            raise InputError(f"motor.daemon must be HOST or HOST:PORT, not {self.daemon!r}")

    @property
    def daemon_address(self) -> tuple[str, str | None]:
        """The host, and the port if one is given. An IPv6 host needs brackets to be given one."""
        host, colon, port = self.daemon.rpartition(":")
        if not colon or (":" in host and not host.endswith("]")):
            return self.daemon.strip("[]"), None
        return host.strip("[]"), port


@dataclass(frozen=True)
class Servo:
    """Each pair is for the left wheel and then the right, in microseconds of pulse."""

    pins: tuple[Pin, Pin]
    channels: tuple[Channel, Channel]
    neutral: tuple[Pulse, Pulse]
    dead_band: tuple[Percent, Percent]
    gain: tuple[Gain, Gain]

    def __post_init__(self) -> None:
        require_distinct("servo.channels", self.channels)
        _require_gain("servo.gain", self.gain)


@dataclass(frozen=True)
class Bridge:
    """Each pair is for the left wheel and then the right, in percent of duty."""

    pins: tuple[Pin, Pin]
    direction_pins: tuple[tuple[Pin, Pin], tuple[Pin, Pin]]
    channels: tuple[Channel, Channel]
    dead_band: tuple[Percent, Percent]
    gain: tuple[Gain, Gain]

    def __post_init__(self) -> None:
        require_distinct("bridge.channels", self.channels)
        _require_gain("bridge.gain", self.gain)

    @property
    def neutral(self) -> tuple[float, float]:
        return 0.0, 0.0


@dataclass(frozen=True)
class Board:
    """A motor board on a serial port. Each pair is for the left wheel and then the right."""

    swapped: bool
    dead_band: tuple[NotNegative, NotNegative]
    gain: tuple[Gain, Gain] | None = None

    def __post_init__(self) -> None:
        if self.gain:
            _require_gain("board.gain", self.gain)


def _require_gain(name: str, gains: tuple[float, float]) -> None:
    if min(map(abs, gains)) < 1:
        raise InputError(f"{name} is too near 0 to turn a wheel: find it with `sidestep calibrate`")
