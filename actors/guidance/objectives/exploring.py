"""Heads for each place from which the mapper expects to see more, and then back to the start."""

import math

from sidestep.actors.guidance.objectives.arrival import Arrival
from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.common.poses import Point, Pose, then
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Goal

# The robot makes for within this many metres of each place.
NEAR = 0.15
# If a tight gap will not do, it seeks no way round that is this many metres longer.
DETOUR = 1.0


class Exploring(Objective):
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._home: Arrival | None = None
        self._frontier: Point | None = None
        self._tight_way: float | None = None
        self.unreachable: Point | None = None
        """The last frontier that it has given up on. The mapper hears that, and offers another."""

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        self._frontier = frontier = cloud.fix.frontier if cloud.fix else None
        self._tight_way = cloud.fix.tight_way if cloud.fix else None
        if frontier and frontier != self.unreachable:
            longest = (self._tight_way or math.inf) + DETOUR
            return Target(frontier, NEAR, "exploring", frontier, longest)
        if not (cloud.fix and cloud.fix.is_whole):
            return Halt("waiting: it is looking for more to explore")
        if not self._home:
            home = then(self._goal.origin, (*(cloud.fix.home or (0.0, 0.0)), 0.0))[:2]
            self._home = Arrival(home, self._goal.tolerance)
        target = self._home.next(pose, cloud, overrun)
        if isinstance(target, Target):
            return target._replace(reason="the map is whole, so heading back to the start")
        return Halt("explored the floor, and came back", "reached") if target.outcome else target

    def try_another_passage(self, stamp: float) -> None:
        """A gap that is too tight will not widen, so there is nothing to wait for."""
        if self._tight_way:
            self.try_another_goal()

    def try_another_goal(self) -> bool:
        self.unreachable = self._frontier
        return self._frontier is not None
