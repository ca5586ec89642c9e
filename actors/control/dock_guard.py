"""Decides whether a move gets the shield's exception for the dock. It trusts no planner."""

import math

from sidestep import _core
from sidestep.actors.berth import CRAWL, CRAWLING_TURN
from sidestep.actors.control.primitives import Move
from sidestep.actors.regions import map_pose
from sidestep.common.poses import between
from sidestep.protocol.jobs import Dock
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Config

# It looks for the dock while the robot is within this many metres of it, and has been asked to
# crawl within this many seconds.
NEAR, WATCHFUL = 1.2, 10.0


class DockGuard:
    def __init__(self, config: Config, shield: _core.Shield) -> None:
        self._config, self._shield = config, shield
        self._dock: Dock | None = None
        self._approach: _core.DockApproach | None = None
        self._crawled = self._observed = -math.inf

    def take(self, dock: Dock | None) -> None:
        if dock != self._dock:
            self._dock, self._approach = dock, None

    def observe(self, cloud: Cloud, asked: Move) -> None:
        """Is shown the whole scan, before the moves that are made from it are checked."""
        if not self._dock or cloud.stamp == self._observed:
            return
        self._observed, guess = cloud.stamp, between(self._dock.pose, map_pose(self._config, cloud))
        if (asked.v or asked.omega) and abs(asked.v) <= CRAWL and abs(asked.omega) <= CRAWLING_TURN:
            self._crawled = cloud.stamp
        if math.hypot(*guess[:2]) > NEAR or not 0 <= cloud.stamp - self._crawled < WATCHFUL:
            self._approach = None
            return
        self._approach = self._approach or _core.DockApproach(self._config, self._dock)
        self._approach.observe(cloud, guess)

    def allows(self, move: Move, now: float) -> bool:
        approach = self._approach
        return bool(approach and approach.allows(move.v, move.omega, now, self._shield))
