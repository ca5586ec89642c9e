"""Holds every move to the keep-out regions and the speed limits, whoever asked for it.

`docs/method/regions.md` says what that promises. The trajectories are followed in Rust.
"""

import math

from sidestep import _core
from sidestep.actors.constraints import Constraints
from sidestep.actors.control.primitives import CREEP, Move, is_held
from sidestep.actors.regions import is_located, map_pose
from sidestep.common.poses import Pose, then
from sidestep.protocol.messages import Cloud, Command
from sidestep.settings.sections import Config

CANNOT_APPLY = "keep-out regions cannot be applied, as the robot does not know its place on the map"


class RegionGuard:
    def __init__(self, config: Config) -> None:
        self._config, self._core = config, _core.Guard(config)
        self.constrain(Constraints(config))
        self._is_by_hand = self._has_had_fix = False
        self._pose: Pose | None = None
        """In the regions' frame, if that is known."""
        self.barrier: tuple[float, float] | None = None
        """The direction, as the robot sees it, of a region that has held it at this scan."""

    def constrain(self, constraints: Constraints) -> None:
        self._keep_out, self._limited = list(constraints.keep_out), list(constraints.speed_limits)
        self._areas = list(constraints.keep_out.values())
        limits = list(constraints.speed_limits.values())
        self._least_limit = min((limit.speed for limit in limits), default=math.inf)
        self._core.set(self._areas, limits)

    def observe(self, cloud: Cloud, age: float, *, is_by_hand: bool) -> None:
        """Is called before the moves that are made from this scan are checked."""
        self._is_by_hand, self._has_had_fix = is_by_hand, cloud.fix is not None
        self._pose, self.barrier = self._locate(cloud), None
        if self._pose:
            self._core.observe(self._pose, cloud.velocity, cloud.stamp, age)

    def check(self, move: Move) -> Move:
        """The move itself, or what is left of it and why."""
        if not self._pose:
            return self._check_unlocated(move)
        v, omega, region, limit = self._core.check(move.v, move.omega)
        if limit is not None:
            why = f"slowed, as {self._limited[limit]} has a speed limit, while {move.reason}"
            return Move(v, omega, why, move.blocked)
        if region is None:
            return move
        cause = f"{self._keep_out[region]} is a keep-out region"
        if v:
            return Move(v, omega, f"slowed, as {cause}, while {move.reason}", move.blocked)
        if not is_held(self._config.robot, move, v, omega):
            return Move(v, omega, f"held back: {cause}", move.blocked)
        self.barrier = _inwards(self._areas[region], self._pose)
        return Move(v, omega, f"held back: {cause}", "keep_out")

    def record(self, command: Command) -> None:
        """Is told what was sent to the wheels in the end."""
        self._core.record(command.v, command.omega, command.stamp + command.age)

    def save(self) -> dict[str, float]:
        """For each keep-out region that the robot is in, the least depth at which it could stop."""
        return {self._keep_out[number]: depth for number, depth in self._core.trespasses()}

    def restore(self, depths: dict[str, float]) -> None:
        for name in depths.keys() & self._keep_out:
            self._core.resume(self._keep_out.index(name), depths[name])

    def _locate(self, cloud: Cloud) -> Pose | None:
        config = self._config
        if not config.map.file or is_located(cloud):
            return map_pose(config, cloud)
        # Until the localiser has spoken, a person may drive on the word of `map.start`.
        if self._is_by_hand and config.map.start and not cloud.fix and not cloud.carries:
            return then(config.map.start, cloud.pose)
        return None

    def _check_unlocated(self, move: Move) -> Move:
        """The robot could be in any region. But it may have to be driven, to find its place."""
        if not (move.v or move.omega):
            return move
        if not self._keep_out:
            if abs(move.v) <= self._least_limit:
                return move
            why = f"slowed, as it could be in a slow region, while {move.reason}"
            return at_most(self._least_limit, move, why)
        if not (self._is_by_hand and self._has_had_fix):
            return Move(0.0, 0.0, f"held back: {CANNOT_APPLY}", "keep_out")
        crawl = min(CREEP * self._config.robot.max_speed, self._least_limit)
        return at_most(crawl, move, f"driven by hand at a crawl: {CANNOT_APPLY}")


def _inwards(area: _core.Region, pose: Pose) -> tuple[float, float]:
    """How much deeper in the region it is a little way ahead, and a little way to the left."""
    here = area.depth(*pose[:2])
    ahead, left = (area.depth(*then(pose, step)[:2]) for step in ((0.01, 0, 0), (0, 0.01, 0)))
    return ahead - here, left - here


def at_most(speed: float, move: Move, reason: str) -> Move:
    """The same arc, at no more than that speed."""
    if abs(move.v) <= speed:
        return move._replace(reason=reason)
    return Move(
        math.copysign(speed, move.v), move.omega * speed / abs(move.v), reason, move.blocked
    )
