"""Why the robot cannot go on, or cannot say that it has arrived, in its owner's words."""

import math
from array import array

from sidestep.actors.guidance.darkness import AHEAD, dark_sectors
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# A guess may put it so many metres outside the tolerance of its goal, or one tolerance if more.
SURE = 0.2
# The odometry's doubt, in metres, once the robot has been moved to who knows where.
LOST = 1000.0
# As the shield has it, a scanner is covered if under this share of bearings have a reading.
COVERED = 0.05

STUCK = "it is stuck; free its wheels, or move what it is pushing against"


def is_lost(cloud: Cloud) -> bool:
    return cloud.doubt[0] >= LOST / 2


def doubts(config: Config, cloud: Cloud, miss: float) -> str | None:
    """Why a robot that believes itself `miss` from its goal cannot know that it is there."""
    tolerance = config.goal.tolerance
    if is_lost(cloud):
        return "it has been moved, or has lost track; put it back where it began, and start again"
    if cloud.doubt[0] > max(SURE, tolerance) + max(0.0, tolerance - miss):
        return (
            f"the scans do not bear out {cloud.doubt[0]:.1f} m of its progress, so it may have "
            "slipped or stuck; check its wheels, or put something for it to see along the way"
        )
    return None


def blindness(config: Config, cloud: Cloud) -> str | None:
    """What is wrong with the scanner's view, if it could be what stops the robot."""
    view = array("f", cloud.view)
    if sum(map(bool, view)) < COVERED * len(view):
        return "the scanner is covered, or sees nothing; uncover it"
    for middle, half in dark_sectors(cloud, config.shield.dark_sector):
        if abs(math.remainder(middle, math.tau)) < half + AHEAD:
            return (
                "it is too dark ahead; uncover the scanner, or if the walls there are black or "
                "out of its range, lower lidar.max_range or raise shield.dark_sector"
            )
    return None
