"""The ROS 2 messages that we use, with ROS's own names for them and their fields."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple, TypeVar

from sidestep.common.poses import Pose as PlanePose
from sidestep.ros.layouts import float32, float64, int8, int32, uint8, uint32

Kind = TypeVar("Kind", bound=type)
Covariance = Annotated[Sequence[float64], 36]
_packages: dict[type, str] = {}


def part_of(package: str) -> Callable[[Kind], Kind]:
    def note(kind: Kind) -> Kind:
        _packages[kind] = package
        return kind

    return note


def kind_of(message: type) -> str:
    """Such as `sensor_msgs/msg/LaserScan`."""
    return f"{_packages[message]}/msg/{message.__name__}"


@part_of("builtin_interfaces")
class Time(NamedTuple):
    sec: int32
    nanosec: uint32


@part_of("rosgraph_msgs")
class Clock(NamedTuple):
    clock: Time


@part_of("std_msgs")
class Bool(NamedTuple):
    data: bool


@part_of("std_msgs")
class Header(NamedTuple):
    stamp: Time
    frame_id: str


@part_of("geometry_msgs")
class Vector3(NamedTuple):
    x: float64
    y: float64
    z: float64


@part_of("geometry_msgs")
class Point(NamedTuple):
    x: float64
    y: float64
    z: float64


@part_of("geometry_msgs")
class Quaternion(NamedTuple):
    x: float64
    y: float64
    z: float64
    w: float64


@part_of("geometry_msgs")
class Pose(NamedTuple):
    position: Point
    orientation: Quaternion


@part_of("geometry_msgs")
class PoseStamped(NamedTuple):
    header: Header
    pose: Pose


@part_of("geometry_msgs")
class PoseWithCovariance(NamedTuple):
    pose: Pose
    covariance: Covariance


@part_of("geometry_msgs")
class PoseWithCovarianceStamped(NamedTuple):
    header: Header
    pose: PoseWithCovariance


@part_of("geometry_msgs")
class Twist(NamedTuple):
    linear: Vector3
    angular: Vector3


@part_of("geometry_msgs")
class TwistStamped(NamedTuple):
    header: Header
    twist: Twist


@part_of("geometry_msgs")
class TwistWithCovariance(NamedTuple):
    twist: Twist
    covariance: Covariance


@part_of("geometry_msgs")
class Transform(NamedTuple):
    translation: Vector3
    rotation: Quaternion


@part_of("geometry_msgs")
class TransformStamped(NamedTuple):
    header: Header
    child_frame_id: str
    transform: Transform


@part_of("tf2_msgs")
class TFMessage(NamedTuple):
    transforms: Sequence[TransformStamped]


@part_of("sensor_msgs")
class LaserScan(NamedTuple):
    header: Header
    angle_min: float32
    angle_max: float32
    angle_increment: float32
    time_increment: float32
    scan_time: float32
    range_min: float32
    range_max: float32
    ranges: Sequence[float32]
    intensities: Sequence[float32]


@part_of("sensor_msgs")
class BatteryState(NamedTuple):
    header: Header
    voltage: float32
    temperature: float32
    current: float32
    charge: float32
    capacity: float32
    design_capacity: float32
    percentage: float32
    power_supply_status: uint8
    power_supply_health: uint8
    power_supply_technology: uint8
    present: bool
    cell_voltage: Sequence[float32]
    cell_temperature: Sequence[float32]
    location: str
    serial_number: str


@part_of("nav_msgs")
class Odometry(NamedTuple):
    header: Header
    child_frame_id: str
    pose: PoseWithCovariance
    twist: TwistWithCovariance


@part_of("nav_msgs")
class Path(NamedTuple):
    header: Header
    poses: Sequence[PoseStamped]


@part_of("nav_msgs")
class MapMetaData(NamedTuple):
    map_load_time: Time
    resolution: float32
    width: uint32
    height: uint32
    origin: Pose


@part_of("nav_msgs")
class OccupancyGrid(NamedTuple):
    header: Header
    info: MapMetaData
    data: Sequence[int8]


def header(seconds: float, frame: str) -> Header:
    return Header(Time(int(seconds), int(seconds % 1 * 1e9)), frame)


def pose_in_3d(pose: PlanePose) -> Pose:
    x, y, heading = pose
    return Pose(
        Point(x, y, 0.0), Quaternion(0.0, 0.0, math.sin(heading / 2), math.cos(heading / 2))
    )


def transform(parent: Header, child: str, pose: PlanePose) -> TFMessage:
    """Says where the frame `child` lies in the frame of that header."""
    move = Transform(Vector3(*pose[:2], 0.0), pose_in_3d(pose).orientation)
    return TFMessage([TransformStamped(parent, child, move)])
