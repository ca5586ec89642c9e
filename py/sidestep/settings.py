"""Every setting, with its type and range. `docs/settings.md` says what each is for."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep.errors import InputError
from sidestep.schema import Between

Positive = Annotated[float, Between(0.001, 1000)]
NotNegative = Annotated[float, Between(0, 1000)]
Share = Annotated[float, Between(0, 1)]
Seconds = Annotated[float, Between(0, 10)]
Offset = Annotated[float, Between(-1000, 1000)]
Angle = Annotated[float, Between(-6.2832, 6.2832)]
Seed = Annotated[int, Between(0, 2**63)]


@dataclass(frozen=True)
class Robot:
    radius: Positive
    max_speed: Positive
    max_turn_rate: Positive
    acceleration: Positive
    braking: Positive
    turn_acceleration: Positive
    delay: Seconds
    track: Positive
    speed_error: Share
    veer: NotNegative
    footprint: Annotated[tuple[tuple[Offset, Offset], ...], Between(3, 64)] | None = None

    def __post_init__(self) -> None:
        if self.footprint and not _is_simple_polygon_round_origin(self.footprint):
            raise InputError(
                "robot.footprint must go once round the point between the wheels, (0, 0), "
                "without crossing itself: list its corners in order"
            )

    @property
    def reach(self) -> float:
        """The radius of the circle that the robot sweeps when it turns on the spot."""
        return max(math.hypot(x, y) for x, y in self.footprint) if self.footprint else self.radius


@dataclass(frozen=True)
class Lidar:
    driver: Literal["sim"]
    rate: Annotated[float, Between(0.5, 200)]
    min_range: NotNegative
    max_range: Positive
    mount: tuple[Offset, Offset, Offset]
    mask: Annotated[tuple[tuple[Angle, Angle], ...], Between(0, 64)]

    def __post_init__(self) -> None:
        _require_order("lidar.min_range", self.min_range, "lidar.max_range", self.max_range)


@dataclass(frozen=True)
class Motor:
    driver: Literal["sim"]


@dataclass(frozen=True)
class Tasks:
    d_safe: Positive
    margin: NotNegative
    d_min: Positive
    d_max: Positive
    beta: Positive
    look: Positive
    ties: Literal["room", "random"]
    seed: Seed
    explore: bool

    def __post_init__(self) -> None:
        stop = "the stop distance, tasks.d_safe + tasks.margin"
        _require_order(stop, self.stop, "tasks.d_min", self.d_min)
        _require_order(stop, self.stop, "tasks.look", self.look)
        _require_order("tasks.d_min", self.d_min, "tasks.d_max", self.d_max)

    @property
    def stop(self) -> float:
        """The distance from an obstacle at which a straight ends."""
        return self.d_safe + self.margin


@dataclass(frozen=True)
class Shield:
    level: Literal["static", "passive", "friendly"]
    obstacle_speed: NotNegative
    obstacle_reaction: Seconds
    obstacle_braking: Positive
    position_error: Annotated[float, Between(0.005, 10)]
    braking_share: Annotated[float, Between(0.01, 1)]
    dark_sector: Annotated[float, Between(0.05, 7)]
    trust_blind_spots: bool
    memory: Annotated[float, Between(0, 600)]


@dataclass(frozen=True)
class Sim:
    beams: Annotated[int, Between(1, 100_000)]
    field_of_view: Annotated[float, Between(0.01, 6.2832)]
    noise: Share
    dropouts: Share
    speed_error: Share
    veer: NotNegative
    dead_band: NotNegative
    delay: Seconds
    far_zeros: bool


@dataclass(frozen=True)
class Config:
    """A robot's settings. Make one with `load_config`."""

    planner: Literal["tasks", "reflex"]
    robot: Robot
    lidar: Lidar
    motor: Motor
    tasks: Tasks
    shield: Shield
    sim: Sim

    def __post_init__(self) -> None:
        size = "the reach of robot.footprint" if self.robot.footprint else "robot.radius"
        _require_order(size, self.robot.reach, "tasks.d_safe", self.tasks.d_safe)
        if math.hypot(*self.lidar.mount[:2]) > self.robot.reach + 1:
            raise InputError("lidar.mount is over a metre outside the robot: give it in metres")
        _require_order("tasks.look", self.tasks.look, "lidar.max_range", self.lidar.max_range)

    @property
    def period(self) -> float:
        """The time from one scan to the next."""
        return 1 / self.lidar.rate

    @property
    def ttl(self) -> float:
        """A command's lifetime. It lets a scan be late, but not missing."""
        return 1.5 * self.period + 0.03


def _require_order(small_name: str, small: float, large_name: str, large: float) -> None:
    if large < small - 1e-9:
        raise InputError(
            f"{large_name} ({large:g}) is under {small_name} ({small:g}): "
            f"raise {large_name} to at least {small:g}"
        )


def _is_simple_polygon_round_origin(corners: tuple[tuple[float, float], ...]) -> bool:
    points = [complex(x, y) for x, y in corners]
    sides = list(zip(points, points[1:] + points[:1], strict=True))

    def splits(a: complex, b: complex, c: complex, d: complex) -> bool:
        """Whether c and d lie on opposite sides of the line through a and b."""
        return ((c - a) * (b - a).conjugate()).imag * ((d - a) * (b - a).conjugate()).imag < 0

    if any(splits(*one, *other) and splits(*other, *one) for one in sides for other in sides):
        return False
    turns = [b * a.conjugate() for a, b in sides]
    return abs(sum(math.atan2(turn.imag, turn.real) for turn in turns)) > math.pi
