"""Turns each scan into an intent, with the planner that the settings name."""

from collections.abc import Callable
from typing import Protocol

from sidestep.actors.planners.reflex import Reflex
from sidestep.actors.planners.tasks import TaskPlanner
from sidestep.messages import Cloud, Intent
from sidestep.settings import Config


class Method(Protocol):
    def plan(self, cloud: Cloud) -> Intent: ...


METHODS: dict[str, Callable[[Config], Method]] = {"tasks": TaskPlanner, "reflex": Reflex}


class Planner:
    def __init__(self, config: Config) -> None:
        self._method = METHODS[config.planner](config)

    def step(self, cloud: Cloud, now: float) -> Intent:
        return self._method.plan(cloud)
