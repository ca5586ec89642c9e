"""The settings, with their types and ranges. `docs/reference/settings.md` says what each is for."""

import builtins
import copy
import functools
import itertools
import math
import re
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, get_args

from sidestep import _core
from sidestep.common.errors import InputError, suggest
from sidestep.common.schema import Between, FaultError, build
from sidestep.settings.hardware import Board, Bridge, Lidar, Motor, Servo
from sidestep.settings.home import Home, Mqtt
from sidestep.settings.signals import require_usable_names
from sidestep.settings.values import (
    Angle,
    Corners,
    FileName,
    Name,
    NotNegative,
    Placement,
    Point,
    Positive,
    Seconds,
    Seed,
    Share,
    require_distinct,
    require_order,
)

Options = dict[str, Any]
"""A plug-in's own settings, which it checks itself."""
Actor = Literal["lidar", "planner", "executor", "motor"]
AngleUnit = Literal["deg", "rad"]
DistanceUnit = Literal["mm", "cm", "m", "in", "ft"]
Direction = Literal["clockwise", "anticlockwise"]
Learnt = Literal["mount", "rate", "min_range"]
ROS_TOPICS = (
    "scan",
    "cmd_vel",
    "odom",
    "battery_state",
    "goal_pose",
    "initialpose",
    "amcl_pose",
    "clock",
    "plan",
    "map",
    "tf",
    "tf_static",
)
PAPERS_PROPERTY = "safe U (safe & horizon)"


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
    footprint: Annotated[tuple[Point, ...], Between(3, 64)] | None = None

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

    @property
    def inner_radius(self) -> float:
        """Half the width of the narrowest gap that it can drive through."""
        return max(abs(y) for _, y in self.footprint) if self.footprint else self.radius


@dataclass(frozen=True)
class Log:
    """How to read a file of scans, where the file leaves it open."""

    topic: str | None = None
    columns: str | None = None
    angle_unit: AngleUnit | None = None
    distance_unit: DistanceUnit | None = None
    direction: Direction | None = None


@dataclass(frozen=True)
class Network:
    remote: Annotated[tuple[Actor, ...], Between(0, 4)]
    host: Annotated[str, Between(1, 255)]
    port: Annotated[int, Between(1, 65534)]
    keys: str | None = None

    def __post_init__(self) -> None:
        require_distinct("network.remote", self.remote)
        if {"lidar", "motor"} & set(self.remote) and not self.is_loopback:
            raise InputError(
                "the lidar and the motor must stay on the robot's host, where one clock shows how "
                "old a command is: network.remote may name them only if network.host is 127.0.0.1"
            )
        if self.remote and not self.keys and not self.is_loopback:
            raise InputError(
                f"network.host {self.host!r} is beyond loopback, so network.keys is needed: "
                "make the folder with `sidestep keys`"
            )

    @property
    def is_loopback(self) -> bool:
        return self.host in ("127.0.0.1", "localhost")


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
    property: str

    @builtins.property
    def stop(self) -> float:
        """The distance from an obstacle at which a straight ends."""
        return self.d_safe + self.margin


@dataclass(frozen=True)
class Shield:
    level: Literal["static", "ahead", "passive", "friendly"]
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
    pose: Literal["scans", "wheels", "exact"]
    slip: Share
    engine: Literal["kinematic", "physics"]
    battery: Positive | None = None
    """The metres that a full battery lasts. With none, the robot has no battery."""
    charge: Share = 1.0


@dataclass(frozen=True)
class Rule:
    formula: str
    action: Literal["warn", "stop", "avoid", "route"]


_NOT_GIVEN = math.nan, math.nan
_polygon = functools.lru_cache(maxsize=2048)(_core.Region.polygon)


@dataclass(frozen=True)
class Region:
    centre: Point = _NOT_GIVEN
    """A polygon that is given none gets a point well inside it."""
    radius: Positive | None = None
    size: tuple[Positive, Positive] | None = None
    heading: Angle | None = None
    spread: Annotated[float, Between(0.05, 3.1416)] = math.radians(15)
    keep_out: bool = False
    slow: bool = False
    corners: Corners | None = None
    room: bool = False
    """A polygon that is keep-out or slow counts as a room only if it says so."""

    def __post_init__(self) -> None:
        if self.corners is None:
            if self.centre is _NOT_GIVEN:
                raise FaultError("is missing: add it, or give corners", ".centre")
            return
        if self.radius or self.size:
            other = "radius" if self.radius else "size"
            raise FaultError(f"has both corners and a {other}: remove one")
        try:
            middle = _polygon(self.corners).centre
        except InputError as error:
            raise FaultError(str(error), ".corners") from None
        if self.centre is _NOT_GIVEN:
            object.__setattr__(self, "centre", middle)

    @property
    def has_own_centre(self) -> bool:
        """False if the centre only follows from the corners."""
        return not self.corners or self.centre != _polygon(self.corners).centre

    def _outline(self, radius: float) -> _core.Region:
        """With no shape of its own, it is a disc of that `radius`."""
        if self.corners:
            return _polygon(self.corners)
        if self.size:
            return _core.Region.rectangle(self.centre, self.size)
        return _core.Region.disc(self.centre, self.radius or radius)


@dataclass(frozen=True)
class Goal:
    tolerance: Annotated[float, Between(0.01, 1000)]
    patience: Annotated[float, Between(1, 1e9)]
    origin: Placement
    count_from_start: bool
    point: Point | None = None
    property: Annotated[str, Between(1, 10_000)] | None = None
    forever: Annotated[str, Between(1, 10_000)] | None = None
    inputs: Annotated[tuple[Name, ...], Between(0, 16)] = ()
    outputs: Annotated[tuple[Name, ...], Between(0, 8)] = ()
    heading: Annotated[float, Between(-100, 100)] | None = None

    def __post_init__(self) -> None:
        require_usable_names(self.inputs, self.outputs)


@dataclass(frozen=True)
class Map:
    explore: bool
    file: FileName | None = None
    start: Placement | None = None
    save: FileName | None = None
    update: bool = True

    def __post_init__(self) -> None:
        if self.file and self.save and not self.explore:
            raise InputError(
                "map.file and map.save are both given: use a map, make a new one, "
                "or set map.explore to extend the first and save it as the second"
            )
        if self.start and not self.file:
            raise InputError("map.start is a pose in a map: give that map as map.file, or --map")
        if self.explore and not self.save:
            raise InputError("map.explore needs map.save: or give --explore FILE, which sets both")

    @property
    def is_used(self) -> bool:
        return bool(self.file or self.save)


@dataclass(frozen=True)
class Ros:
    namespace: Annotated[str, Between(0, 200)]
    upside_down: bool
    remap: Annotated[dict[str, Name], Between(0, 100)] = field(default_factory=dict, hash=False)
    use_sim_time: bool | None = None
    """With none, it is true if the robot's scans are stamped by `/clock`."""
    wheel_speed: Positive | None = None
    """With none, a wheel is taken to be no faster than the robot's two top speeds need."""
    learn: tuple[Learnt, ...] = field(default=get_args(Learnt), compare=False)
    """The scanner's settings that the user has left for the robot to tell."""

    def __post_init__(self) -> None:
        for name in filter(None, (self.namespace.strip("/"), *self.remap.values())):
            if not re.fullmatch(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.ASCII):
                raise InputError(f"ros: {name!r} is no ROS name: write it as in /robot1/scan")

    def topic(self, name: str) -> str:
        """Its full name. The transforms and the clock have no namespace, unless remapped."""
        usual = f"/{name}" if name in ("tf", "tf_static", "clock") else name
        given = self.remap.get(name) or self.remap.get(f"/{name}") or usual
        return (
            given if given[0] == "/" else f"/{self.namespace.strip('/')}/{given}".replace("//", "/")
        )


@dataclass(frozen=True)
class Route:
    passages: Annotated[tuple[tuple[str, str], ...], Between(0, 100_000)]
    one_way: Annotated[tuple[tuple[str, str], ...], Between(0, 100_000)]


@dataclass(frozen=True)
class Window:
    horizon: Annotated[float, Between(0.05, 30)]
    margin: Annotated[float, Between(0, 10)]
    speeds: Annotated[int, Between(3, 200)]
    turn_rates: Annotated[int, Between(3, 200)]


@dataclass(frozen=True)
class Config:
    """A robot's settings. Make one with `load_config`."""

    planner: Name
    robot: Robot
    lidar: Lidar
    log: Log
    motor: Motor
    servo: Servo
    bridge: Bridge
    board: Board
    network: Network
    ros: Ros
    tasks: Tasks
    window: Window
    goal: Goal
    map: Map
    route: Route
    shield: Shield
    sim: Sim
    rules: Annotated[dict[str, Rule], Between(0, 1000)] = field(hash=False)
    regions: Annotated[dict[str, Region], Between(0, 10_000)] = field(hash=False)
    mission: str | None = None
    options: Annotated[dict[str, Options], Between(0, 100)] = field(
        default_factory=dict, hash=False
    )
    home: Home = field(default_factory=Home)
    mqtt: Mqtt = field(default_factory=Mqtt)

    def __post_init__(self) -> None:
        if self.goal.point and self.mission:
            raise InputError("goal.point and mission are both given: remove one")
        if self.map.explore and (self.goal.point or self.mission):
            raise InputError("map.explore picks its own way: leave goal.point and mission unset")
        if self.goal.forever and (self.goal.point or self.mission or self.map.explore):
            other = "a goal" if self.goal.point else "a mission" if self.mission else "exploring"
            raise InputError(
                f"goal.forever never ends, so it cannot go with {other}: "
                "remove one, or write both in the formula"
            )
        signals = {"inputs": self.goal.inputs, "outputs": self.goal.outputs}
        topics = [*ROS_TOPICS, *(f"{kind}/{name}" for kind in signals for name in signals[kind])]
        for name in self.ros.remap:
            if name.removeprefix("/") not in topics:
                raise InputError(f"ros.remap.{name} is no topic: {suggest(name, topics)}")
        if self.map.file and any(self.goal.origin):
            raise InputError("with a map, the robot's start is map.start: take out goal.origin")
        if math.hypot(*self.lidar.mount[:2]) > self.robot.reach + 1:
            raise InputError("lidar.mount is over a metre outside the robot: give it in metres")
        pins = [*self.outputs.pins, self.lidar.spin_pin]
        if self.motor.kind == "bridge":
            pins += itertools.chain(*self.bridge.direction_pins)
        require_distinct(f"the {self.motor.kind}'s pins and lidar.spin_pin", pins)

    @property
    def _has_errand(self) -> bool:
        """Whether it is sent somewhere. A property can be kept on the way to anywhere."""
        return bool(self.goal.point or self.mission or self.map.explore or self.goal.forever)

    @property
    def has_destination(self) -> bool:
        """Whether the settings ask anything of the robot. If not, it roams or waits for a job."""
        return self._has_errand or bool(self.goal.property)

    @property
    def outputs(self) -> Servo | Bridge:
        """The wiring and calibration of the kind of motor that the robot has."""
        return self.servo if self.motor.kind == "servo" else self.bridge

    @property
    def period(self) -> float:
        """The time from one scan to the next."""
        return 1 / self.lidar.rate

    @property
    def ttl(self) -> float:
        """A command's lifetime. It lets a scan be late, but not missing."""
        return 1.5 * self.period + 0.03


def require_usable_tasks(config: Config) -> None:
    """Only the planners that use the `tasks` settings are held to these."""
    tasks, stop = config.tasks, "the stop distance, tasks.d_safe + tasks.margin"
    require_order(stop, tasks.stop, "tasks.d_min", tasks.d_min)
    require_order(stop, tasks.stop, "tasks.look", tasks.look)
    require_order("tasks.d_min", tasks.d_min, "tasks.d_max", tasks.d_max)
    size = "the reach of robot.footprint" if config.robot.footprint else "robot.radius"
    require_order(size, config.robot.reach, "tasks.d_safe", tasks.d_safe)
    require_order("tasks.look", tasks.look, "lidar.max_range", config.lidar.max_range)


def has_papers_property(config: Config) -> bool:
    return config.tasks.property.replace(" ", "") == PAPERS_PROPERTY.replace(" ", "")


def options_for(config: Config, name: str) -> Options:
    """The table `[options.NAME]`, as a copy that its reader is free to change."""
    return copy.deepcopy(config.options.get(name, {}))


def goal_point(point: object) -> tuple[float, float]:
    try:
        x, y = build(Point, point)
    except InputError as error:
        raise InputError(f"the goal's point: {error}") from None
    return x, y


def with_goal(config: Config, point: object) -> Config:
    """`config` with this goal in place of any goal or mission."""
    return replace(config, goal=replace(config.goal, point=goal_point(point)), mission=None)


def require_config(config: object) -> None:
    if not isinstance(config, Config):
        raise InputError(f"{config!r:.60} is not a Config: make one with sidestep.load_config")


def _is_simple_polygon_round_origin(corners: tuple[tuple[float, float], ...]) -> bool:
    """Seen from the origin, its sides sweep a whole turn if that is inside, and none if not."""
    points = [complex(x, y) for x, y in corners]
    turns = [b * a.conjugate() for a, b in itertools.pairwise([*points, points[0]])]
    angle = sum(math.atan2(turn.imag, turn.real) for turn in turns)
    return abs(angle) > math.pi and not _core.crosses_itself(corners)
