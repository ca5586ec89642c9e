"""Gives settings a goal."""

import dataclasses

from sidestep.errors import InputError
from sidestep.schema import build
from sidestep.settings import Config, Goal


def with_goal(config: Config, point: object) -> Config:
    """`config` with this goal in place of any goal or mission."""
    try:
        goal = build(Goal, vars(config.goal) | {"point": point})
    except InputError as error:
        raise InputError(f"the goal's {error}") from None
    return dataclasses.replace(config, goal=goal, mission=None)
