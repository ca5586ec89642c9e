"""Turns a mission into the next point to head for."""

import contextlib
import math
import re
from collections.abc import Collection, Iterable

from sidestep import _core
from sidestep.actors.guidance.objectives.objective import Demand, Errand, Halt, Objective, Target
from sidestep.actors.guidance.objectives.routes import Routes
from sidestep.actors.guidance.objectives.visit import OpenFloor, Visit
from sidestep.actors.regions import inside, named, region
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud, Journey
from sidestep.settings.sections import Config

# A passage that has proved blocked is tried again after this many seconds.
REOPENS = 30.0
# A path between two places may be this many times as long as the straight line between them,
DETOUR_FACTOR = 1.1
# plus this many metres.
DETOUR_METRES = 1.5
# If the next step of a mission names more regions than this, the nearest goal is taken.
MOST_CHOICES = 8
# A property is planned together with this many of the mission's next legs.
LEGS_AHEAD = 16
# A goal that is a named place is run as a mission of this form.
_ONE_PLACE = re.compile(r'reach\("([^"]*)"\)')


class Mission(Objective):
    def __init__(self, config: Config, mission: str, routes: Routes, open_floor: OpenFloor) -> None:
        self._config, self._text, self._routes = config, mission, routes
        self._open_floor = open_floor
        try:
            self._progress = _core.Mission(mission)
        except InputError as error:
            raise InputError(f"mission: {error}") from None
        self.names = self._progress.regions
        self._own = {name: named(config, name, "mission") for name in self.names}
        """The region's own name for each that is written. All that follows goes by those."""
        place = _ONE_PLACE.fullmatch(mission)
        self.place = self._own[place[1]] if place else None
        """If it only goes to one place, that one."""
        self._success = f"arrived at {self.place}" if place else "completed the mission"
        names = [*self._own.values(), *routes.names]
        self._regions = {name: region(config, name, "mission") for name in names}
        self._rooms = {name for name in names if config.regions[name].corners}
        self._propositions = [inside(name) for name in self._own.values()]
        self._visit: Visit | None = None
        self._leg: tuple[bytes, Demand | None] = b"", None
        """The last result of `_whole_leg`, and the stage of the mission that it is for."""
        self._errand: tuple[bytes, Errand | None] = b"", None
        """The same for `errand`."""
        self._route: list[str] = []
        """The places still to pass through. The last is a goal."""
        self._goals: tuple[str, ...] = ()
        self._abandoned: set[str] = set()
        self._blocked: dict[tuple[str, str], float] = {}
        """When each passage was found blocked."""

    def save(self) -> Journey:
        abandoned = tuple(sorted(self._abandoned))
        return Journey(self._text, self._progress._save(), tuple(self._route), abandoned)

    def restore(self, saved: Journey) -> None:
        """Ignores another mission's state, which a replay under other settings may hand it."""
        if saved.mission == self._text and set(saved.route) <= self._regions.keys():
            with contextlib.suppress(InputError):
                self._progress._restore(saved.stage)
                self._route, self._abandoned = list(saved.route), set(saved.abandoned)
                self._goals = self._owned(self._progress.goals)

    def reroute(self) -> None:
        """Drops the route, because the robot has been sent somewhere else meanwhile."""
        self._route, self._abandoned, self._visit = [], set(), None

    def observe(self, pose: Pose) -> None:
        """A region that it must keep out of spoils it, even if a hand drives the robot in."""
        if any(self._regions[name].contains(*pose[:2]) for name in self._barred):
            self._step(self._progress, self._around(pose))

    def bans(self) -> tuple[str, ...]:
        return self._barred

    def errand(self) -> Errand | None:
        if (stage := self._progress._save()) != self._errand[0]:
            goals, names = self._owned(self._progress.goals), list[str]()
            formula = self._legs(self._progress, LEGS_AHEAD, names)
            is_one_leg = formula == self._legs(self._progress, len(goals), [])
            errand = Errand(formula, self._owned(names), goals, is_one_leg=is_one_leg)
            self._errand = stage, errand if formula else None
        return self._errand[1]

    def try_another_passage(self, stamp: float) -> None:
        """Routes round the passage that the robot is in, unless it could not turn back."""
        last, route = self._routes.last, self._route
        if last and route and route[0] in self._routes.names and route[0] != last:
            passage = last, route[0]
            blocked = self._blocked_at(stamp)
            goals = [name for name in self._open_goals() if name in self._routes.names]
            other = self._routes.route(last, goals, blocked | {passage, passage[::-1]})
            if other and not self._routes.is_one_way(*passage):
                self._blocked |= dict.fromkeys([passage, (route[0], last)], stamp)
                self._route = other

    def try_another_goal(self) -> bool:
        self._abandoned.update(self._route[-1:])
        self._route, self._visit = [], None
        return bool(self._open_goals())

    def next(self, pose: Pose, cloud: Cloud, overrun: float) -> Target | Halt:
        mission, stamp = self._progress, cloud.stamp
        around = self._around(pose)
        awaited = self._awaited(around, pose)
        self._choose_room(around, awaited)
        within = self._visit.next(pose, cloud, overrun) if self._visit else None
        if self._visit and isinstance(within, Halt) and within.outcome:
            awaited.discard(self._visit.name)
        counted = [name for name in around if name not in awaited]
        routes, before, goals = self._routes, mission._save(), self._step(mission, counted)
        if mission.matched and set(goals) <= set(counted):
            # The last step is taken afresh each time, in case the robot is moved while it stays.
            mission._restore(before)
            leeway = within.leeway if isinstance(within, Halt) else None
            return Halt(self._success, "reached", leeway=leeway)
        if self._has_lasted(not goals, stamp):
            return Halt("the mission can no longer be met", "failed", "formula_broken")
        if not goals:
            return Halt("waiting: the mission has no goal just now")

        here = [name for name in around if name in routes.names]
        expected = [name for name in self._route[:1] if name in here]
        if expected or (here and routes.last not in here):
            if (name := (expected or here)[0]) != routes.last:
                routes.visit(name)
            self._route = self._route[self._route.index(name) + 1 :] if name in self._route else []
        if goals != self._goals:
            self._goals, self._abandoned, self._route = goals, set(), []
        if self._visit and self._visit.name not in goals:
            self._visit = None
        if self._visit:
            self._route = [self._visit.name]
            if within and not (isinstance(within, Halt) and within.outcome):
                return within if isinstance(within, Halt) else self._for_mission(within)
        if not self._route:
            self._route = self._plan(self._open_goals(), pose, stamp, here)
            if not self._route:
                why = f"no route that the rules allow leads to {' or '.join(goals)}"
                return Halt(why, "failed", "no_way")
        return self._target(self._route[0])

    @property
    def _barred(self) -> tuple[str, ...]:
        return self._owned(self._progress._barred)

    def _owned(self, written: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._own[name] for name in written))

    def _step(self, progress: _core.Mission, around: Collection[str]) -> tuple[str, ...]:
        return self._owned(
            progress.step([name for name, own in self._own.items() if own in around])
        )

    def _legs(self, progress: _core.Mission, room: int, names: list[str]) -> str:
        """A formula for at most so many legs from that stage. It adds its regions to `names`."""
        goals, barred, ways = progress.goals, progress._barred, []
        if not 0 < len(goals) <= room:
            return ""
        names += *goals, *barred
        for goal in goals:
            later = progress.copy()
            self._step(later, [self._own[goal]])
            rest = self._legs(later, room // len(goals) - 1, names)
            ways.append(inside(self._own[goal]) + f" & {rest}" * bool(rest))
        bans = " & ".join(f"!{inside(name)}" for name in self._owned(barred))
        return f"(({bans}) U ({' | '.join(ways)}))" if bans else f"F ({' | '.join(ways)})"

    def _awaited(self, around: list[str], pose: Pose) -> set[str]:
        """The goals that count only once the robot is further inside, if they can wait for that:
        a room, and any region that the robot may not truly be in yet."""
        error, areas = self._config.shield.position_error, self._regions
        depths = {name: (areas[name].depth(*pose[:2]), areas[name].inradius) for name in around}
        grazed = {name for name, (at, most) in depths.items() if at < min(error, most / 4)}
        due = (self._rooms | grazed).intersection(around, self._owned(self._progress.goals))
        others = [name for name in around if name not in due]
        return due if due and due <= {*self._step(self._progress.copy(), others)} else set()

    def _choose_room(self, around: list[str], awaited: set[str]) -> None:
        """Among several goals, or on a route, it waits to see which room the robot comes to."""
        goals = self._open_goals()
        is_plain = len(goals) == 1 and goals[0] not in self._routes.names
        rooms = [name for name in goals if name in self._rooms]
        rooms = [name for name in rooms if name in awaited or name not in around]
        if self._visit and self._visit.name in rooms:
            return
        name = next((name for name in rooms if name in awaited or is_plain), None)
        self._visit = Visit(self._config, name, self._open_floor) if name and self._route else None

    def _for_mission(self, target: Target) -> Target:
        """That point, with the regions that the mission keeps the robot out of."""
        barred = tuple(name for name in self._barred if name != self._route[-1])
        bans = tuple(f"G !{inside(name)}" for name in barred)
        demand = target.demand._replace(owed=bans, regions=barred)
        return target._replace(stage=self._goals, demand=demand, barred=barred)

    def _around(self, pose: Pose) -> list[str]:
        return [name for name, area in self._regions.items() if area.contains(*pose[:2])]

    def _blocked_at(self, stamp: float) -> set[tuple[str, str]]:
        return {ends for ends, at in self._blocked.items() if stamp - at < REOPENS}

    def _open_goals(self) -> list[str]:
        return [name for name in self._goals if name not in self._abandoned]

    def _plan(self, goals: list[str], pose: Pose, stamp: float, here: list[str]) -> list[str]:
        def distance(name: str) -> float:
            return math.dist(self._config.regions[name].centre, pose[:2])

        routes = self._routes
        on_graph = [name for name in goals if name in routes.names]
        if on_graph:
            start = routes.last if routes.last in here else min(routes.names, key=distance)
            blocked = self._blocked_at(stamp)
            assert start is not None
            if route := routes.route(start, on_graph, blocked) or routes.route(start, on_graph):
                return route[start in here :] or route
        direct = [name for name in goals if name not in on_graph and routes.allows(name)]
        return sorted(direct, key=distance)[:1]

    def _target(self, name: str) -> Target:
        regions, last, goal = self._config.regions, self._routes.last, self._route[-1]
        area = self._regions[name]
        reason = f"heading for {goal}" + f", by way of {name}" * (name != goal)
        longest, barred = math.inf, tuple(each for each in self._barred if each != name)
        if last and last != name and name in self._routes.names:
            longest = DETOUR_FACTOR * math.dist(regions[last].centre, area.centre) + DETOUR_METRES
        demand = self._demand(name, barred)
        return Target(area.centre, area.inradius, reason, self._goals, longest, demand, barred)

    def _demand(self, name: str, barred: tuple[str, ...]) -> Demand:
        """The formula to check on the way to the region `name`.

        If no route or rule has a say, it is the mission's own formula up to its next goal. That
        leaves the planner free to choose among the goals.
        """
        if not (self._routes.names or self._routes.monitors or self._abandoned):
            if (stage := self._progress._save()) != self._leg[0]:
                self._leg = stage, self._whole_leg()
            if self._leg[1]:
                return self._leg[1]
        bans = (f"G !{inside(each)}" for each in barred)
        return Demand((*bans, f"F {inside(name)}"), (*barred, name))

    def _whole_leg(self) -> Demand | None:
        """The mission's formula up to its next goal, unless it has too many choices to check."""
        leg = self._progress._leg(self._propositions) or ""
        regions = tuple(name for name in self._owned(self.names) if inside(name) in leg)
        words = f"heading for {' or '.join(self._goals)}"
        return Demand((leg,), regions, words=words) if 0 < len(regions) <= MOST_CHOICES else None
