"""Makes a map from a recording, with whatever that holds of the robot's motion."""

import dataclasses
import math
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.files import open_binary
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.common.schema import build
from sidestep.home.flaws import Flaw, flaws_of
from sidestep.home.grid import Grid
from sidestep.protocol.doubt import doubt_between
from sidestep.protocol.messages import Cloud, confirmed
from sidestep.recording.reader import Recording
from sidestep.scans import OPENING, bags, own, read_scans, ros2
from sidestep.scans.motion import Motion, motion_in
from sidestep.scans.timing import timed
from sidestep.settings.sections import Config
from sidestep.settings.values import Offset
from sidestep.simulation.rescan import whole_frames
from sidestep.simulation.sweeps import Order, Scan, SweepTracker

# An order of the beams is ruled out once its misfit is over another's by this much.
DECISIVE = 0.3
# If none has been after the robot has turned through this many radians, the order hardly matters.
LONGEST_TRIAL = 4 * math.tau


class Survey:
    """Builds a map from scans, and keeps the pose of each scan on that map."""

    def __init__(self, scanner: tuple[float, float]) -> None:
        """`scanner` is where that sits on the robot."""
        self._mapper = _core.Mapper(scanner, ORIGIN)
        self._ended = -math.inf
        self._places = array("d")
        """Five numbers for each scan: its stamp, its submap's number, and its pose there."""
        self.fit, self.turn = 0.0, 0.0
        """The share of the last scan that fitted the map, and how far the robot turned for it."""

    @property
    def scans(self) -> int:
        return len(self._places) // 5

    @property
    def loops(self) -> int:
        return self._mapper.loops

    def add(self, scan: Scan) -> None:
        stamp, cloud, odometry, doubt = scan
        self._mapper.update(cloud.x, cloud.y, odometry, doubt)
        (submap, pose), (x, y, turn) = self._mapper.place(), self._mapper.step
        # The trajectory has the pose at the scan's own stamp, which is part of a step back.
        if (since := cloud.stamp - stamp) > 0:
            share = since / max(since, cloud.stamp - self._ended)
            pose = then(pose, between((share * x, share * y, share * turn), ORIGIN))
        self._places.extend((stamp, submap, *pose))
        self.fit, self.turn = self._mapper.fit, abs(turn)
        self._ended = cloud.stamp

    def finish(self) -> Grid:
        if not self.scans:
            raise InputError("the recording holds no scans")
        self._mapper.finish()
        return Grid(*self._mapper.grid())

    def flaws(self) -> list[Flaw]:
        return flaws_of(self._mapper)

    def trajectory(self) -> Iterator[tuple[float, Pose]]:
        frames = self._mapper.submap_poses()
        for at in range(0, len(self._places), 5):
            stamp, submap, x, y, heading = self._places[at : at + 5]
            yield stamp, then(frames[int(submap)], (x, y, heading))


def survey_of(path: Path, config: Config, tick: Callable[[], object] = lambda: None) -> Survey:
    """Takes in every scan of a file, and calls `tick` after each."""
    main, opening = ros2.main_file(path), b""
    if main.is_file():  # A pipe can be read only once.
        with open_binary(main) as file:
            opening = file.read(OPENING)
    if own.recognises(opening):
        return _of_clouds(Recording(main), tick)
    motion = motion_in(main, config.log.topic) if bags.recognises(opening) else Motion()
    if motion.mount and not any(config.lidar.mount):
        lidar = dataclasses.replace(config.lidar, mount=motion.mount)
        config = dataclasses.replace(config, lidar=lidar)
    return _of_sweeps(path, config, motion, tick)


def _of_clouds(recording: Recording, tick: Callable[[], object]) -> Survey:
    """One of Sidestep's own recordings has the points and poses that the robot had found."""
    mount = recording.settings().get("lidar", {}).get("mount", ORIGIN)
    survey = Survey(build(tuple[Offset, Offset, Offset], mount)[:2])
    last: Cloud | None = None
    for time, frame in whole_frames(recording):
        if isinstance(frame.message, Cloud):
            cloud = dataclasses.replace(confirmed(frame.message), stamp=time)
            survey.add(Scan(time, cloud, cloud.pose, doubt_between(last or cloud, cloud)))
            last = cloud
            tick()
    return survey


def _of_sweeps(path: Path, config: Config, motion: Motion, tick: Callable[[], object]) -> Survey:
    """No file can be trusted to say in which order its beams were measured, so the map is begun in
    every order. A wrong one bends the walls at the robot's first turn, and is then dropped."""
    surveys = {
        SweepTracker(config, motion, order): Survey(config.lidar.mount[:2]) for order in Order
    }
    misfits, turned = dict.fromkeys(surveys, 0.0), 0.0
    best = next(iter(surveys))
    for stamp, duration, record in timed(read_scans(path, config), config.period):
        if not duration or turned > LONGEST_TRIAL:
            surveys = {best: surveys[best]}
        for tracker, survey in surveys.items():
            survey.add(tracker.track(record, stamp, duration))
        if len(surveys) > 1:
            # A scan tells the orders apart only as far as the robot turned during it.
            turned += (turn := surveys[best].turn)
            misfits = {each: misfits[each] + turn * (1 - surveys[each].fit) for each in surveys}
            best = min(misfits, key=misfits.__getitem__)
            surveys = {
                each: surveys[each] for each in misfits if misfits[each] < misfits[best] + DECISIVE
            }
        tick()
    return surveys[best]
