"""Heads for each place from which the mapper expects to see more, and then back to the start."""

import math

from sidestep.actors.guidance.objectives.arrival import Arrival
from sidestep.actors.guidance.objectives.objective import Halt, Objective, Target
from sidestep.common.poses import Point, Pose, then
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Goal

# The robot makes for within this many metres of each place.
NEAR = 0.15
# Its way may be this many metres longer than the map's. Any other would lead over unknown ground,
# and a robot that does not fit a nook would go round the whole home in search of another way in.
DETOUR = 1.0


class Exploring(Objective):
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._home: Arrival | None = None
        self._frontier: Point | None = None
        self._is_tight = False
        self.unreachable: Point | None = None
        """The last frontier that it has given up on. The mapper hears that, and offers another."""

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        fix = cloud.fix
        self._frontier, self._is_tight = (fix.frontier, fix.is_tight) if fix else (None, False)
        if fix and fix.frontier and fix.frontier != self.unreachable:
            longest = math.inf if fix.way_length is None else fix.way_length + DETOUR
            return Target(fix.frontier, NEAR, "exploring", fix.frontier, longest)
        if not (fix and fix.is_whole):
            return Halt("waiting: it is looking for more to explore")
        if not self._home:
            home = then(self._goal.origin, (*(fix.home or (0.0, 0.0)), 0.0))[:2]
            self._home = Arrival(home, self._goal.tolerance)
        target = self._home.next(pose, cloud, overrun)
        if isinstance(target, Target):
            return target._replace(reason="the map is whole, so heading back to the start")
        return Halt("explored the floor, and came back", "reached") if target.outcome else target

    def try_another_passage(self, stamp: float) -> None:
        """A gap that is too tight will not widen, so there is nothing to wait for."""
        if self._is_tight:
            self.try_another_goal()

    def try_another_goal(self) -> bool:
        self.unreachable = self._frontier
        return self._frontier is not None
