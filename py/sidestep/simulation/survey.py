"""Makes a map from a recording, with whatever that holds of the robot's motion."""

import dataclasses
import math
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.files import open_binary
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.common.schema import build
from sidestep.home.grid import Grid
from sidestep.protocol.doubt import StepDoubt, doubt_between, unchecked
from sidestep.protocol.messages import Cloud, confirmed
from sidestep.recording.reader import Recording
from sidestep.scans import OPENING, bags, own, read_scans, ros2
from sidestep.scans.motion import Motion, motion_in
from sidestep.settings.sections import Config
from sidestep.settings.values import Offset
from sidestep.simulation.rescan import whole_frames

# A CARMEN pose of all zeros may mean "no odometry", or "at the start". If the next pose is within
# this many metres of zero, it meant the start, and the step to that pose counts.
FIRST_STEP = 2.0


class Scan(NamedTuple):
    stamp: float
    x: bytes
    y: bytes
    pose: Pose
    """Where odometry puts the robot."""
    scanner: tuple[float, float]
    """Where the scanner sits on the robot."""
    doubt: StepDoubt | None = None
    """How sure the step since the scan before is, if anything has checked it."""


def scans_to_map(path: Path, config: Config) -> Iterator[Scan]:
    main, opening = ros2.main_file(path), b""
    if main.is_file():  # A pipe can be read only once.
        with open_binary(main) as file:
            opening = file.read(OPENING)
    if own.recognises(opening):
        return _recorded(main)
    motion = motion_in(main, config.log.topic) if bags.recognises(opening) else Motion()
    if motion.mount and not any(config.lidar.mount):
        lidar = dataclasses.replace(config.lidar, mount=motion.mount)
        config = dataclasses.replace(config, lidar=lidar)
    return _with_odometry(path, config, motion)


def _recorded(path: Path) -> Iterator[Scan]:
    """The scans of one of Sidestep's own recordings, with the poses that the robot had found."""
    recording, before = Recording(path), None
    mount = recording.settings().get("lidar", {}).get("mount", ORIGIN)
    scanner = build(tuple[Offset, Offset, Offset], mount)[:2]
    for time, frame in whole_frames(recording):
        if isinstance(frame.message, Cloud):
            cloud = confirmed(frame.message)
            doubt, before = doubt_between(before or cloud, cloud), cloud
            yield Scan(time, cloud.x, cloud.y, cloud.pose, scanner, doubt)


def _with_odometry(path: Path, config: Config, motion: Motion) -> Iterator[Scan]:
    """The scans of any other file. Poses come from its wheel odometry, or else by scan matching."""
    odometry = _core.Odometry(config.robot, config.lidar, config.shield.dark_sector)
    pose: Pose = ORIGIN
    # Whether the last scan's pose came from the wheels, and that pose. The two sources have
    # different origins, so a step is taken only between two poses from the same one.
    last: tuple[bool, Pose] | None = None
    for number, record in enumerate(read_scans(path, config)):
        stamp = number * config.period if record.stamp is None else record.stamp
        if rolled := record.odometry or motion.pose_at(stamp):
            (x, y, _), now = odometry.glance(record.angles, record.ranges), rolled
        else:
            x, y, _, now, *_ = odometry.update(record.angles, record.ranges, stamp, 0.0, None)
        if last and last[0] == bool(rolled):
            pose = then(pose, between(last[1], now))
        elif last and record.odometry and math.hypot(*now[:2]) < FIRST_STEP:
            pose = then(pose, now)
        last = bool(rolled), now
        yield Scan(stamp, x, y, pose, config.lidar.mount[:2])


class Survey:
    """Builds a map from scans, and keeps the pose of each scan on that map."""

    def __init__(self) -> None:
        self._mapper: _core.Mapper | None = None
        self._pose: Pose | None = None
        self._places = array("d")
        """Five numbers for each scan: its stamp, its submap's number, and its pose there."""

    @property
    def scans(self) -> int:
        return len(self._places) // 5

    @property
    def loops(self) -> int:
        return self._mapper.loops if self._mapper else 0

    def add(self, scan: Scan) -> None:
        self._mapper = self._mapper or _core.Mapper(scan.scanner, ORIGIN)
        doubt = scan.doubt or StepDoubt(unchecked(between(self._pose or scan.pose, scan.pose)))
        self._mapper.update(scan.x, scan.y, scan.pose, doubt)
        self._pose = scan.pose
        submap, pose = self._mapper.place()
        self._places.extend((scan.stamp, submap, *pose))

    def finish(self) -> Grid:
        if not self._mapper:
            raise InputError("the recording holds no scans")
        self._mapper.finish()
        return Grid(*self._mapper.grid())

    def trajectory(self) -> Iterator[tuple[float, Pose]]:
        frames = self._mapper.submap_poses() if self._mapper else []
        for at in range(0, len(self._places), 5):
            stamp, submap, x, y, heading = self._places[at : at + 5]
            yield stamp, then(frames[int(submap)], (x, y, heading))
