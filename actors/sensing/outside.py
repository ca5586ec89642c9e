"""Takes poses from the user's own odometry, and copes with its origin and with resets."""

import math
import warnings

from sidestep.common.poses import ORIGIN, Pose, between, then
from sidestep.settings.sections import Config

# Two poses that differ by no more than this count as the same.
NEAR_METRES = 0.05
NEAR_RADIANS = 0.1
# A pose that moves over this many times the top speed has jumped.
IMPOSSIBLE = 2.0
# The warnings point at the caller of `Navigator.step`, which is this many calls up.
CALLER = 7

OTHER_FRAME = (
    "the pose from outside starts at ({:.2f}, {:.2f}, {:.2f}), so goals and regions are in that "
    "odometry's frame: to count them from where the robot starts, set goal.count_from_start"
)
RESET = "the pose from outside has been reset, so Sidestep counts on from where the robot was"


class OutsidePose:
    def __init__(self, config: Config) -> None:
        self.frame: tuple[Pose, Pose] | None = None
        """The first pose that was given, and the shift that is applied to each."""
        self._config = config
        self._last: tuple[float, Pose] | None = None

    def place(self, given: Pose, stamp: float, *, is_repeat: bool) -> Pose:
        """That pose in the frame that goals are in."""
        if not self.frame:
            is_counted = self._config.goal.count_from_start
            self.frame = given, between(given, ORIGIN) if is_counted else ORIGIN
            if not (is_counted or _is_near(given, ORIGIN, 0.0)):
                warnings.warn(OTHER_FRAME.format(*given), stacklevel=CALLER)
        first, shift = self.frame
        pose = given if shift == ORIGIN else then(shift, given)
        if self._last and not is_repeat and self._has_reset(given, first, pose, stamp):
            self.frame = first, then(self._last[1], between(given, ORIGIN))
            pose = self._last[1]
            warnings.warn(RESET, stacklevel=CALLER)
        self._last = stamp, pose
        return pose

    def _has_reset(self, given: Pose, first: Pose, pose: Pose, stamp: float) -> bool:
        assert self._last is not None
        robot, (before, last) = self._config.robot, self._last
        seconds = IMPOSSIBLE * max(self._config.period, stamp - before)
        x, y, turn = between(last, pose)
        has_jumped = (
            math.hypot(x, y) > robot.max_speed * seconds + NEAR_METRES
            or abs(turn) > robot.max_turn_rate * seconds + NEAR_RADIANS
        )
        # After its reset, the odometry may have counted up to one scan's motion.
        since = self._config.period * robot.max_speed, self._config.period * robot.max_turn_rate
        return has_jumped and any(_is_near(given, start, *since) for start in (ORIGIN, first))


def _is_near(pose: Pose, other: Pose, metres: float, radians: float = 0.0) -> bool:
    x, y, turn = between(other, pose)
    return math.hypot(x, y) <= NEAR_METRES + metres and abs(turn) <= NEAR_RADIANS + radians
