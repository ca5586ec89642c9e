"""Plans whose reachable sets stay clear of the scan, and end at rest further along the route."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from sidestep import _core
from sidestep.actors.guidance.path import PlannedPath, Room, as_seen, length_of
from sidestep.actors.guidance.shapes import shape
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.common.poses import Pose, between, then
from sidestep.manoeuvres.robot import manoeuvres_for
from sidestep.protocol.messages import REST, Cloud, Evidence, Intent, Manoeuvre, Velocity
from sidestep.settings.clearance import margin_for
from sidestep.settings.sections import Config, Options

REACHING = "obstacle- U (obstacle- & goal+ & rest)"
STOPPING = "obstacle- U (obstacle- & rest)"
HERE = 0.0, 0.0, 0.0
# If a turn on the spot ends within this many radians of its start, the shield has refused it.
NO_TURN = 0.1


@dataclass
class Plan:
    """The manoeuvres still to drive, with the first one's start and its current control period."""

    manoeuvres: list[int]
    origin: Pose
    began: float
    period: int = -1


class ManoeuvrePlanner(LocalPlanner):
    _motions: ClassVar[set[type]] = {Velocity, Manoeuvre}

    def __init__(self, config: Config, options: Options) -> None:
        self._config, self._known = config, manoeuvres_for(config)
        known, given = self._known, self._known.description.manoeuvre
        self._margin = margin_for(config, 0.0)
        self._from_rest, self._hops, self._under_way = (
            [number for number, name in enumerate(known.names) if name.startswith(verb)]
            for verb in ("set off ", "hop ", "go ")
        )
        self._stop = known.number("stop")
        self._stride = known.core.ending(self._under_way[0])[0][0]
        # How far from its reference the robot can be after one manoeuvre, and after two.
        boxes = [each.initial for each in given[self._stop :] if each.initial]
        self._spread = [math.hypot(box.x, box.y) for box in boxes]
        least = config.robot.reach + self._margin + boxes[0].y
        self.room = Room(least, least + boxes[0].y, least + 3 * self._spread[0])
        self._sight = 3 * self._stride + 2 * self._spread[1] + 2 * config.robot.reach
        self._plan: Plan | None = None
        self._could_not_turn = self._is_blocked = False
        self._still_from, self._why = -math.inf, ""

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        assert path is not None
        self._path = path
        if self._plan:
            self._follow(self._plan, cloud, path)
        elif self._still_from == -math.inf:  # A planner before this one may have left it moving.
            self._brake(cloud, "starting")
        if not self._plan and path.corners and cloud.stamp >= self._still_from:
            self._set_off(cloud, path)
        if not (plan := self._plan):
            return Intent(cloud.stamp, REST, f"{self._why}, {path.reason}", self._is_blocked)
        self._is_blocked = False
        names = tuple(self._known.names[number] for number in plan.manoeuvres)
        leg = Manoeuvre(names, plan.origin, plan.period)
        return Intent(cloud.stamp, leg, f"{names[0]}: {path.reason}")

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        shapes = [shape("line", "guide", as_seen(self._path))]
        if plan := self._plan:
            track = []
            for number, start in self._known.starts(
                plan.manoeuvres, between(cloud.pose, plan.origin)
            ):
                shapes += [
                    shape("area", "open", sets[0]) for sets in self._known.core.sets(number, start)
                ]
                track += [
                    then(start, (x, y, 0.0))[:2] for (x, y, _), *_ in self._known.core.laws(number)
                ]
            shapes.append(shape("line", "chosen", track))
        return Evidence(cloud.stamp, cloud.pose, tuple(shapes))

    @property
    def _is_committed(self) -> bool:
        return self._plan is not None

    def _follow(self, plan: Plan, cloud: Cloud, path: PlannedPath) -> None:
        known, number = self._known, plan.manoeuvres[0]
        period = math.floor((cloud.stamp - plan.began + self._config.period / 2) / known.period)
        if period > plan.period + 1:
            return self._brake(cloud, "stopped: scans were missed")
        if period == known.periods[number]:
            if len(plan.manoeuvres) == 1:
                self._plan, self._still_from, self._why = None, cloud.stamp, "at rest"
                return None
            end = then(plan.origin, known.core.ending(number)[0])
            plan, period = Plan(plan.manoeuvres[1:], end, cloud.stamp), 0
            self._plan = plan
        pose = between(plan.origin, cloud.pose)
        if period > plan.period and not known.core.command(plan.manoeuvres[0], period, 0, pose)[1]:
            is_pivot = number in self._from_rest[1:] or number in self._hops[1:]
            self._could_not_turn = is_pivot and abs(pose[2]) < NO_TURN
            return self._brake(cloud, "stopped: the robot is outside what was checked")
        # Only a first manoeuvre is known to end steadily enough for a new plan to take over.
        may_renew = plan.period < 0 and number in (*self._from_rest, *self._under_way)
        plan.period = period
        if may_renew and (not path.corners or self._would_overshoot(path)):
            plan.manoeuvres = [self._stop]
        elif may_renew and self._search(cloud, path, self._under_way, self._margin):
            return None
        self._check_again(plan, cloud, keep_going=bool(path.corners))
        return None

    def _check_again(self, plan: Plan, cloud: Cloud, *, keep_going: bool) -> None:
        """Holds the rest of the plan against this scan, and cuts it short if need be."""
        current, start = plan.manoeuvres[0], between(cloud.pose, plan.origin)
        areas = [("obstacle", self._obstacles(cloud, 0.0))]
        for script in [plan.manoeuvres] * keep_going + [[current, self._stop], plan.manoeuvres]:
            search = self._known.core.search
            if search(STOPPING, areas, start, [current], 0, script, plan.period)[0]:
                plan.manoeuvres = script
                return
        self._brake(cloud, "stopped: something has come into the plan's sets")

    def _brake(self, cloud: Cloud, why: str) -> None:
        self._plan, self._still_from, self._why = None, cloud.stamp + self._known.period, why

    def _set_off(self, cloud: Cloud, path: PlannedPath) -> None:
        # The shield lets a polygon swing only over ground that it has seen. Driving on shows that.
        if self._could_not_turn:
            self._could_not_turn = False
            if self._start_one(cloud, self._from_rest[0]):
                return
        bearing = path.bearing(1.5 * self._stride)

        def astray(number: int) -> float:
            return abs(math.remainder(self._known.core.ending(number)[0][2] - bearing, math.tau))

        if self._would_overshoot(path) and self._start_one(cloud, min(self._hops, key=astray)):
            return
        nearest = sorted(self._from_rest, key=astray)
        # One that stands within its margin must still be able to get away.
        if self._search(cloud, path, nearest[:3], self._margin) or self._search(
            cloud, path, nearest, self._margin / 2, is_stuck=True
        ):
            return
        self._why, self._is_blocked = "blocked: no manoeuvre keeps clear", True

    def _would_overshoot(self, path: PlannedPath) -> bool:
        return length_of(path) < self._stride - self._config.goal.tolerance / 2

    def _start_one(self, cloud: Cloud, number: int) -> bool:
        """Takes up that manoeuvre and then a stop, if they keep clear."""
        areas = [("obstacle", self._obstacles(cloud, self._margin / 2))]
        if found := self._known.core.search(STOPPING, areas, HERE, [number], 2)[0]:
            self._plan = Plan(found, cloud.pose, cloud.stamp, period=0)
        return bool(found)

    def _search(
        self,
        cloud: Cloud,
        path: PlannedPath,
        first: list[int],
        margin: float,
        *,
        is_stuck: bool = False,
    ) -> bool:
        obstacles = self._obstacles(cloud, margin)
        for goal in self._goals(path, is_stuck=is_stuck):
            areas = [("obstacle", obstacles), ("goal", goal)]
            if found := self._known.core.search(REACHING, areas, HERE, first, 3)[0]:
                self._plan = Plan(found, cloud.pose, cloud.stamp, period=0)
                return True
        return False

    def _goals(self, path: PlannedPath, *, is_stuck: bool) -> Iterator[_core.Area]:
        """Discs on the route: two manoeuvres on, and then one, ever less exactly."""
        one, two = self._spread
        tries = [(2, 1.2 * two), (1, 1.5 * one), (1, 2 * one)]
        for strides, radius in [(1, one + 1.5 * self._stride)] if is_stuck else tries:
            goal, place = _core.Area(), path.ahead(strides * self._stride)
            goal.add_disc(between(path.pose, (*place, 0.0))[:2], radius, None)
            yield goal

    def _obstacles(self, cloud: Cloud, margin: float) -> _core.Area:
        obstacles = _core.Area()
        obstacles.add_scan(cloud.x, cloud.y, margin, self._sight)
        return obstacles
