"""Turns the stamps and poses in ROS messages into plain numbers, from a bag or a live topic."""

import math
from typing import Any

from sidestep.common.poses import Pose


def seconds(stamped: Any) -> float:
    """The time in the header of a message."""
    return float(stamped.header.stamp.sec + stamped.header.stamp.nanosec / 1e9)


def planar_pose(position: Any, quaternion: Any) -> Pose | None:
    """The pose as seen from above, or `None` if part of it is not a finite number."""
    x, y, z, w = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    pose = position.x, position.y, math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
    return pose if math.isfinite(sum(pose)) else None
