"""The whole stack in the caller's own loop."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sidestep import _core
from sidestep.actors.pipeline import Pipeline
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.common.schema import build
from sidestep.protocol.messages import Command, Sweep
from sidestep.settings.sections import Config, require_config, with_goal

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Scan:
    """One sweep, in the scanner's frame, in radians and metres.

    The beams are in the order measured, spread evenly over `duration` seconds that end at `stamp`.
    A range of `+inf` means nothing within range and `-inf` too close; 0 and NaN mean unknown.
    """

    angles: "ArrayLike"
    ranges: "ArrayLike"
    stamp: float = 0.0
    duration: float = 0.0


class Navigator:
    """Runs the lidar, planner and executor logic of `sidestep run`, with no processes or clock.

    `goal` is in the frame where the robot started. Without one it follows the settings' goal or
    mission, or else roams.
    """

    def __init__(self, config: Config, goal: tuple[float, float] | None = None) -> None:
        require_config(config)
        if goal is not None:
            config = with_goal(config, goal)
        self._config, self._pipeline = config, Pipeline(config)

    def step(self, scan: Scan, pose: Pose | None = None, *, now: float | None = None) -> Command:
        """The command to follow after `scan`.

        `pose` is `(x, y, heading)` at the scan's stamp, from odometry of your own, and takes the
        place of scan matching. `now` is the present time on the scan's clock, if that is later than
        its stamp.
        """
        fields = {
            "angles": _core.float_bytes(scan.angles),
            "ranges": _core.float_bytes(scan.ranges),
            "stamp": scan.stamp,
            "duration": scan.duration,
            "pose": pose,
        }
        sweep = build(Sweep, fields)
        now = sweep.stamp if now is None else build(float, now)
        if now < sweep.stamp - self._config.period:
            raise InputError(f"now ({now}) is before the stamp ({sweep.stamp}): use one clock")
        return self._pipeline.step(sweep, now)[-1]
