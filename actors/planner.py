"""Turns each scan into an intent, with the planner that the settings name."""

import contextlib
from typing import Protocol, overload

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.protocol.messages import Cloud, Destination, Evidence, Intent
from sidestep.settings.clearance import widened
from sidestep.settings.registry import PLANNERS, load
from sidestep.settings.sections import Config, with_goal


class LocalPlanner(Protocol):
    """A planner. It is made from the settings, and raises `InputError` if they will not do."""

    def plan(self, cloud: Cloud) -> Intent: ...

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        """What lay behind its last plan. It is asked only while someone is watching."""


def method_for(config: Config) -> LocalPlanner:
    method: LocalPlanner = load(PLANNERS[config.planner])(config)
    return method


class Planner:
    def __init__(self, config: Config) -> None:
        self._config = widened(config)
        self._method = method_for(self._config)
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
                self._method = method_for(config)
