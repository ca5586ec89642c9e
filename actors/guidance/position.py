"""Judges how well the robot knows where it is, and so whether it may say it has arrived.

A "fix" is the mapper's word on where the robot is in the map. "Guessed" progress is motion that the
odometry took from the wheels or the commands, because the scans did not show it.
"""

import math

from sidestep.actors.guidance.objectives.objective import Halt
from sidestep.actors.regions import STALE, is_located, map_pose
from sidestep.common.poses import Pose, between, then
from sidestep.protocol.doubt import disputed, drifted
from sidestep.protocol.messages import LOST, Cloud, Fix, since_fix, was_carried
from sidestep.settings.sections import Config

# To say "arrived", its guesses must not be able to put the robot further outside the goal's
# tolerance than this many metres, or than one more tolerance if that is larger.
SURE = 0.2
# An arrival needs a fix that is no older than this many seconds.
FRESH = 1.5
# When a fix moves the robot by more than this, the obstacles that it remembers are out of place.
SHIFT_METRES = 0.15
SHIFT_RADIANS = 0.05

MOVED = "it has been moved, or has lost track; put it back where it began, and start again"
CHECK_MAP = "check that this is the map of this building, or give map.start"
AMBIGUOUS = "lost: what it sees could be in more than one place on the map", CHECK_MAP
NOWHERE = "lost: what it sees is nowhere on the map", CHECK_MAP
LOOKING = "waiting: it is still looking for its place on the map", CHECK_MAP
SILENT = "waiting: no word comes from the process that places it on the map", "start the run again"


class PositionCheck:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._origin: Pose | None = None

    def has_shifted(self, cloud: Cloud, *, is_lost: bool) -> bool:
        """Whether the map's frame has moved under the robot, or it has just been found in it."""
        before = self._origin
        self._origin = cloud.fix.origin if cloud.fix and not is_lost else None
        if not (before and self._origin):
            return before != self._origin
        x, y, turn = between(then(before, cloud.pose), map_pose(self._config, cloud))
        return math.hypot(x, y) > SHIFT_METRES or abs(turn) > SHIFT_RADIANS

    def why_lost(self, cloud: Cloud, *, needs_map: bool) -> tuple[str, str] | None:
        """Why it has no place on its map just now, and what its owner could do about that."""
        if not (fix := self._current(cloud)):
            return (SILENT if cloud.fix else LOOKING) if needs_map else None
        if fix.standing == "torn" or was_carried(cloud):
            return AMBIGUOUS
        return NOWHERE if fix.standing == "lost" else None

    def if_moved(self, cloud: Cloud) -> Halt | None:
        """Ends the job if the robot has been moved, and has no map to find itself in."""
        has_moved = was_carried(cloud) and not self._current(cloud)
        return Halt(f"unsure where it is: {MOVED}", "unsure", "lost") if has_moved else None

    def confirm(self, arrival: Halt, cloud: Cloud, miss: float | None) -> Halt:
        """Lets an arrival stand only with evidence. The robot believes it is `miss` metres off."""
        fix, tolerance = self._current(cloud), self._config.goal.tolerance
        if fix and not (fix.standing == "sure" and cloud.stamp - fix.stamp < FRESH):
            return Halt("waiting: it is checking its place on the map")
        if moved := self.if_moved(cloud):
            return moved
        doubt = self._guessed(cloud)
        if doubt > max(SURE, tolerance) + (0.0 if miss is None else max(0.0, tolerance - miss)):
            why = (
                f"the scans do not bear out {doubt:.1f} m of its progress, so it may have "
                "slipped or stuck; check its wheels, or put something for it to see along the way"
            )
            return Halt(f"unsure where it is: {why}", "unsure", "lost")
        return arrival._replace(uncertainty=round(self.uncertainty(cloud, miss or 0.0), 3))

    def uncertainty(self, cloud: Cloud, miss: float = 0.0) -> float:
        """How far it may truly be from a point that it believes to be `miss` away.

        With no `miss`, that is the radius of its doubt, which is `LOST` if it could be anywhere.
        """
        config = self._config
        if was_carried(cloud) or (config.map.file and not is_located(cloud)):
            return LOST
        # The miss and the guesses are no chance errors, which might cancel. So they count in full.
        return miss + self._guessed(cloud) + self._by_chance(cloud)

    def _by_chance(self, cloud: Cloud) -> float:
        config = self._config
        if self._current(cloud) and (config.map.file or config.map.explore):
            return 0.0  # It is in the spread of the fix.
        # A pose that is declared true does not drift. But the scans may dispute it.
        is_true = config.sim.pose == "exact" and cloud.matched is not None
        drift = disputed(cloud) if is_true else drifted(cloud)
        return math.hypot(config.shield.position_error, drift)

    def _guessed(self, cloud: Cloud) -> float:
        fix = self._current(cloud)
        return since_fix(cloud)[1] + (fix.spread if fix else 0.0)

    @staticmethod
    def _current(cloud: Cloud) -> Fix | None:
        return cloud.fix if cloud.fix and cloud.stamp - cloud.fix.stamp < STALE else None
