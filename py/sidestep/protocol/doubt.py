"""Reads the odometry's account of how sure its motion is, which every scan carries."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sidestep.common.poses import Pose, between
from sidestep.protocol.messages import Cloud, Covariance, leeway

# Each scan's pose has this much noise of its own, in metres and radians, which does not add up.
JITTER = 0.004
NO_DRIFT = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0


class StepDoubt(NamedTuple):
    """How sure the motion from one scan to a later one is."""

    covariance: Covariance
    """Along the axes of the robot at the later one."""
    guessed: float = 0.0
    """The metres of it that no scan confirmed; negative if earlier guesses have been confirmed."""
    was_carried: bool = False


def doubt_between(before: Cloud, cloud: Cloud) -> StepDoubt:
    step = between(before.pose, cloud.pose)
    # A lidar actor that was restarted may have lost the last of its sum.
    if before.drift and cloud.drift and cloud.drift[5] >= before.drift[5]:
        added = [now - then for now, then in zip(cloud.drift, before.drift, strict=True)]
        xx, xy, xh, yy, yh, hh = felt_at(cloud.pose, added)
        # Where an outside pose and the scans differ, either may be right.
        seen = between(before.matched or before.pose, cloud.matched or cloud.pose)
        x, y, h = (JITTER**2 + part**2 for part in between(step, seen))
        covariance = xx + x, xy, xh, yy + y, yh, hh + h
    else:
        covariance = unchecked(step)
    return StepDoubt(covariance, leeway(cloud) - leeway(before), cloud.carries > before.carries)


def unchecked(step: Pose) -> Covariance:
    """The covariance of a step that comes with none, as in the recordings of earlier releases."""
    way, turn = math.hypot(*step[:2]), abs(step[2])
    # Wheels report out of step with the scans, which is worth a centimetre.
    metres, radians = 0.01 + 0.04 * way, JITTER + 0.05 * way + 0.08 * turn
    return metres**2, 0.0, 0.0, metres**2, 0.0, radians**2


def drifted(cloud: Cloud) -> float:
    """The metres by which the pose may have drifted since the start: three standard deviations."""
    xx, _, _, yy, _, _ = felt_at(cloud.pose, cloud.drift or NO_DRIFT)
    return 3 * math.sqrt(xx + yy) + disputed(cloud)


def disputed(cloud: Cloud) -> float:
    """The metres between a pose from outside and where the scans alone put the robot."""
    return math.dist(cloud.pose[:2], (cloud.matched or cloud.pose)[:2])


def felt_at(pose: Pose, drift: Sequence[float]) -> Covariance:
    """A drift of the whole frame, as the covariance of a robot at `pose`, along its own axes."""
    (x, y, heading), (xx, xy, xh, yy, yh, hh) = pose, drift
    # A turn of the frame about its origin swings the robot along (-y, x).
    xx, yy = xx - 2 * y * xh + y * y * hh, yy + 2 * x * yh + x * x * hh
    xy, xh, yh = xy + x * xh - y * yh - x * y * hh, xh - y * hh, yh + x * hh
    c, s = math.cos(heading), math.sin(heading)
    ahead, aside = (
        c * c * xx + 2 * c * s * xy + s * s * yy,
        s * s * xx - 2 * c * s * xy + c * c * yy,
    )
    both = c * s * (yy - xx) + (c * c - s * s) * xy
    return ahead, both, c * xh + s * yh, aside, c * yh - s * xh, hh
