"""Where the robot heads when its target cannot be had: beside it, or out of someone's way."""

import math
from collections.abc import Callable

from sidestep import _core
from sidestep.actors.guidance.objectives.objective import SETTLING, Target
from sidestep.actors.guidance.progress import Trouble
from sidestep.actors.guidance.way import SEARCHING, NoWay, Way
from sidestep.actors.regions import inside
from sidestep.common.poses import Point
from sidestep.settings.sections import Config

# Someone who has lately been this near to the robot, or to its goal, may be why there is no way.
COMPANY = 1.0


class Detours:
    def __init__(
        self, config: Config, checker: _core.TaskChecker, search: Callable[[Target], Way | NoWay]
    ) -> None:
        self._checker, self._search = checker, search
        self._tolerance, self._reach = config.goal.tolerance, config.robot.reach
        self._here, self._stamp = (0.0, 0.0), 0.0
        self.begin()

    def begin(self) -> None:
        """Is called when the robot sets out for another target."""
        self._beside: Point | None = None
        """If the goal is occupied, the nearest that the robot can get."""
        self._lay_by: Point | None = None
        """Where it is going, to let someone pass."""
        self._looked, self._seeks_lay_by = -math.inf, False

    def find(self, target: Target, here: Point, stamp: float) -> Way | NoWay:
        self._here, self._stamp = here, stamp
        return self._go_aside(target) or self._go_beside(target) or self._go_to(target)

    def has_company(self, place: Point) -> bool:
        return self._checker.company(place) < COMPANY

    def step_aside(self) -> None:
        """The lay-by is looked for at the next scan, since this one has had its search."""
        self._seeks_lay_by = self.has_company(self._here)

    def is_spot(self, target: Target) -> bool:
        """Whether the target is so small that one thing could stand on all of it."""
        is_small = 0 < target.radius <= 2 * self._tolerance
        return is_small and not target.is_in_room and target.point != self._beside

    @property
    def _is_beside(self) -> bool:
        """Whether the robot is as near to an occupied goal as it can get."""
        return bool(self._beside and math.dist(self._here, self._beside) < self._tolerance / 2)

    def _go_to(self, target: Target) -> Way | NoWay:
        if isinstance(found := self._search(target), Way):
            self._beside = None
            return found
        if found is SEARCHING and not self._beside:
            return found
        if self.has_company(target.point) or self.has_company(self._here):
            self._beside = None  # Whoever is on the goal, or hides it, will soon move on.
        elif self.is_spot(target) and not 0 <= self._stamp - self._looked < SETTLING:
            self._looked = self._stamp  # To find this out takes a search, so it is done seldom.
            if place := self._checker.beside(target.point, target.radius):
                # It is not worth going round a sofa to be a little nearer to its middle.
                gain = math.dist(self._here, target.point) - math.dist(place, target.point)
                self._beside = place if gain > self._tolerance else self._here
        # From further off, it may only be that the robot remembers something that has gone.
        if self._is_beside:
            return NoWay(Trouble.GOAL_OCCUPIED, "something stands on the goal", target.point)
        return found

    def _go_aside(self, target: Target) -> Way | NoWay | None:
        """The way to the lay-by. It puts off the places to reach, and keeps every ban."""
        if self._seeks_lay_by:
            self._lay_by, self._seeks_lay_by = self._checker.lay_by(), False
        if not self._lay_by or math.dist(self._here, self._lay_by) < 1.5 * self._reach:
            self._lay_by = None
            return None
        places = *(f"F {inside(name)}" for name in target.demand.regions), "F goal", "F G goal"
        parts = *(part for part in target.demand.parts if part not in places), "F G goal"
        demand = target.demand._replace(parts=parts, has_point=True, words="")
        reason = f"making room for someone to pass, {target.reason}"
        way = self._detour(Target(self._lay_by, self._reach, reason, None, demand=demand))
        self._lay_by = self._lay_by if way else None
        return way

    def _go_beside(self, target: Target) -> Way | NoWay | None:
        """The way to the place beside an occupied goal. From there, the goal is tried again."""
        if not self._beside or self._is_beside:
            return None
        reason = f"{target.reason}, as near as it can get"
        demand = target.demand._replace(parts=("F G goal",), has_point=True, words="")
        way = self._detour(Target(self._beside, self._tolerance / 2, reason, None, demand=demand))
        self._beside = self._beside if way else None
        return way

    def _detour(self, target: Target) -> Way | NoWay | None:
        """Gives nothing once it is sure that there is no way there."""
        if isinstance(found := self._search(target), Way):
            return found._replace(is_exact=True)
        return found if found is SEARCHING else None
