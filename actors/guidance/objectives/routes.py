"""Finds routes over the graph of named places, keeping the rules whose action is `route`."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterable

from sidestep import _core
from sidestep.actors.regions import named, region
from sidestep.actors.rules import monitors
from sidestep.common.poses import Point
from sidestep.settings.sections import Config

# A search for a route tries no more paths than this, which takes under a second.
MAX_PATHS = 20_000


class Routes:
    """Remembers the visits made so far, since they decide which routes the rules still allow."""

    def __init__(self, config: Config) -> None:
        self._exits: dict[str, dict[str, float]] = {}
        self._regions: dict[str, _core.Region] = {}
        route = config.route
        for ends in [
            *route.one_way,
            *route.passages,
            *(ends[::-1] for ends in route.passages),
        ]:
            start, end = (named(config, name, "route") for name in ends)
            for name in start, end:
                if name not in self._exits:
                    self._regions[name], self._exits[name] = region(config, name, "route"), {}
            centres = config.regions[start].centre, config.regions[end].centre
            self._exits[start][end] = math.dist(*centres)
        self.monitors = monitors(config, ["route"])
        self._monitors = list(self.monitors.values())
        self._visited = {
            signal: named(config, signal[len("visit(") : -1], "route")
            for monitor in self._monitors
            for signal in monitor.signals
        }
        self.last: str | None = None
        """The place that the robot was last in."""

    @property
    def names(self) -> Collection[str]:
        return self._exits.keys()

    def visit(self, name: str) -> None:
        self.last = name
        for monitor in self._monitors:
            if not self._accepts(monitor, name):
                monitor.reset()  # Or it might forbid every route from now on.

    def pass_by(self, point: Point) -> None:
        """Counts a visit that the robot makes on its way to something else."""
        here = [name for name, area in self._regions.items() if area.contains(*point)]
        if here and self.last not in here:
            self.visit(here[0])

    def allows(self, name: str) -> bool:
        """Whether the robot may go straight there."""
        return all(self._accepts(monitor.copy(), name) for monitor in self._monitors)

    def is_one_way(self, start: str, end: str) -> bool:
        return start not in self._exits[end]

    def route(
        self, start: str, goals: Iterable[str], blocked: Collection[tuple[str, str]] = ()
    ) -> list[str] | None:
        """The shortest simple path that the rules accept, from `start` to any of the goals.

        Paths come in order of length, as from Yen's algorithm. They are grown a place at a time, so
        one that breaks a rule takes with it all that begin in the same way.
        """
        left, order = self._distances(goals, blocked), itertools.count()
        histories = self._monitors if start == self.last else self._after(self._monitors, start)
        if start not in left or histories is None:
            return None
        paths = [(left[start], next(order), 0.0, [start], histories)]
        while paths and next(order) < MAX_PATHS:
            _, _, length, path, histories = heapq.heappop(paths)
            if left[path[-1]] == 0:
                return path
            for name, step in self._exits[path[-1]].items():
                is_open = name in left and name not in path and (path[-1], name) not in blocked
                if is_open and (later := self._after(histories, name)) is not None:
                    entry = length + step + left[name], next(order), length + step
                    heapq.heappush(paths, (*entry, [*path, name], later))
        return None

    def _distances(
        self, goals: Iterable[str], blocked: Collection[tuple[str, str]]
    ) -> dict[str, float]:
        """From each place to the nearest goal, whatever the rules."""
        entrances: dict[str, list[str]] = {name: [] for name in self._exits}
        for start, exits in self._exits.items():
            for end in exits:
                entrances[end] += [start] * ((start, end) not in blocked)
        front, left = sorted((0.0, goal) for goal in goals), {}
        while front:
            distance, name = heapq.heappop(front)
            if name not in left:
                left[name] = distance
                for start in entrances[name]:
                    heapq.heappush(front, (distance + max(1e-9, self._exits[start][name]), start))
        return left

    def _accepts(self, monitor: _core.Monitor, name: str) -> bool:
        return monitor.step({signal: self._visited[signal] == name for signal in monitor.signals})

    def _after(self, histories: list[_core.Monitor], name: str) -> list[_core.Monitor] | None:
        copies = [monitor.copy() for monitor in histories]
        return copies if all(self._accepts(monitor, name) for monitor in copies) else None
