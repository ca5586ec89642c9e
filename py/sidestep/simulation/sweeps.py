"""Takes a file's sweeps through the robot's own odometry, which corrects them for its motion."""

import enum
import math
from array import array
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.lidar import track
from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.protocol.doubt import StepDoubt, doubt_between, unchecked
from sidestep.protocol.messages import Cloud, Sweep, confirmed
from sidestep.scans.motion import Motion
from sidestep.scans.record import Record
from sidestep.settings.sections import Config

# A CARMEN pose of all zeros may mean "no odometry", or "at the start". If the next pose is within
# this many metres of zero, it meant the start, and the step to that pose counts.
FIRST_STEP = 2.0
# The least speed at which anyone would make a map, in metres a second.
SLOW = 0.1


class Scan(NamedTuple):
    stamp: float
    """As the file has it. That may be from before the sweep ended."""
    cloud: Cloud
    pose: Pose
    """Where odometry puts the robot at the sweep's end."""
    doubt: StepDoubt


class Order(enum.Enum):
    """The order in which a scan's beams were measured."""

    AS_LISTED = enum.auto()
    BACKWARDS = enum.auto()
    """ROS lists beams anticlockwise, and the heads of most cheap scanners turn clockwise."""
    AT_ONCE = enum.auto()
    """As in a simulator, or after another program has corrected them."""


class SweepTracker:
    """Reads the sweeps in one order. Each step is the wheels' if the file has it, since the mapper
    checks that against the scans. Otherwise it is found by matching."""

    def __init__(self, config: Config, motion: Motion, order: Order) -> None:
        self._config, self._motion, self._order = config, motion, order
        self._odometry = self._begin()
        self._pose = ORIGIN
        self._last: Cloud | None = None
        self._wheels: Pose | None = None

    def track(self, record: Record, began: float, duration: float) -> Scan:
        sweep = self._sweep(record, began, duration)
        wheels = record.odometry or self._motion.pose_at(sweep.stamp)
        last, last_wheels = self._last, self._wheels
        if bool(wheels) != bool(last_wheels):
            self._odometry, last = self._begin(), None
        if wheels and not duration:  # There is no motion to correct, so matching would be wasted.
            x, y, view = self._odometry.glance(sweep.angles, sweep.ranges)
            cloud = Cloud(began, 0.0, 0.0, x, y, view, wheels, (0.0, 0.0))
        else:
            cloud = track(self._odometry, sweep, wheels)

        if wheels:
            is_first_step = record.odometry and math.hypot(*wheels[:2]) < FIRST_STEP
            step = between(last_wheels or (ORIGIN if is_first_step else wheels), wheels)
            doubt = StepDoubt(unchecked(step))
        else:
            last = last or cloud
            step = between(last.pose, cloud.pose)
            # With no wheels and no commands, a robot that seems to stand still may be driving.
            guessed = max(math.hypot(*step[:2]), SLOW * self._config.period)
            doubt = StepDoubt(doubt_between(last, cloud).covariance, guessed)
        self._pose, self._last, self._wheels = then(self._pose, step), cloud, wheels
        return Scan(began, confirmed(cloud), self._pose, doubt)

    def _begin(self) -> _core.Odometry:
        config = self._config
        return _core.Odometry(config)

    def _sweep(self, record: Record, began: float, duration: float) -> Sweep:
        angles, ranges = record.angles, record.ranges
        if self._order is Order.BACKWARDS:
            angles, ranges = (array("f", values)[::-1].tobytes() for values in (angles, ranges))
        elif self._order is Order.AT_ONCE:
            duration = 0.0
        return Sweep(angles, ranges, began + duration, duration)
