"""Heads for each place from which the mapper expects to see more, and then back to the start."""

from sidestep.actors.guidance.arrival import Arrival
from sidestep.actors.guidance.objective import Ending, Objective, Target
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.settings.sections import Goal

# The robot makes for within this many metres of each place.
NEAR = 0.15


class Exploring(Objective):
    def __init__(self, goal: Goal) -> None:
        self._home, self._is_whole = Arrival(goal, (0.0, 0.0)), False

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Ending:
        fix = cloud.fix
        self._is_whole = bool(fix and fix.is_whole)
        if fix and fix.frontier:
            return Target(fix.frontier, NEAR, "exploring", fix.frontier)
        if not self._is_whole:
            return Ending(None, "waiting: it is looking for more to explore")
        target = self._home.next(pose, cloud, overrun)
        if isinstance(target, Target):
            return target._replace(reason="the map is whole, so heading back to the start")
        return Ending("reached", "explored the floor, and came back") if target.outcome else target

    def try_another_goal(self) -> bool:
        """The mapper gives up on a place by itself, when the robot gets no nearer."""
        return not self._is_whole
