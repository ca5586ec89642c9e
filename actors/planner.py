"""Turns each scan into an intent, with the planner that the settings name."""

import contextlib
from collections.abc import Callable
from typing import Protocol, overload

from sidestep import _core
from sidestep.actors.planners.manoeuvre import ManoeuvrePlanner
from sidestep.actors.planners.reflex import Reflex
from sidestep.actors.planners.tasks import TaskPlanner
from sidestep.actors.planners.window import WindowPlanner
from sidestep.actors.planners.zones.planner import ZonesPlanner
from sidestep.clearance import widened
from sidestep.errors import InputError
from sidestep.goal import with_goal
from sidestep.messages import Cloud, Destination, Evidence, Intent
from sidestep.settings import Config


class Method(Protocol):
    def plan(self, cloud: Cloud) -> Intent: ...

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        """What lay behind its last plan. It is asked only while someone is watching."""


METHODS: dict[str, Callable[[Config], Method]] = {
    "tasks": TaskPlanner,
    "reflex": Reflex,
    "window": WindowPlanner,
    "zones": ZonesPlanner,
    "manoeuvre": ManoeuvrePlanner,
}


class Planner:
    def __init__(self, config: Config) -> None:
        self._config = widened(config)
        self._method = METHODS[config.planner](self._config)
        # This one checks nothing. It lets the planner see what the executor's will see.
        self._shield = _core.Shield(config)
        self._destination: Destination | None = None

    @overload
    def step(self, message: Cloud, now: float) -> Intent: ...
    @overload
    def step(self, message: Destination, now: float) -> None: ...
    def step(self, message: Cloud | Destination, now: float) -> Intent | None:
        if isinstance(message, Destination):
            self._head_for(message)
            return None
        self._cloud = message.showing(*self._shield.observe(message))
        self._intent = self._method.plan(self._cloud)
        return self._intent

    def explain(self) -> Evidence:
        return self._method.explain(self._cloud, self._intent)

    def _head_for(self, destination: Destination) -> None:
        if destination != self._destination:
            self._destination, config = destination, self._config
            with contextlib.suppress(InputError):  # Whoever sent it could have known.
                config = with_goal(config, destination.point) if destination.point else config
                self._method = METHODS[config.planner](config)
