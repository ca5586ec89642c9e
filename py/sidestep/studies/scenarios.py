"""What the studies of Chandler, Porr, Lafratta and Miller share: methods, and runs with them."""

import dataclasses
from collections.abc import Iterator

from sidestep.common.errors import InputError
from sidestep.protocol.messages import Truth
from sidestep.settings.sections import PAPERS_PROPERTY, Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.world import World

METHODS = "reflex", "tasks"


def with_method(config: Config, method: str) -> Config:
    if config.has_destination:
        raise InputError(
            "the paper's robot only roams: take the goal or mission out of the settings"
        )
    return with_planner(config, method)


def with_planner(config: Config, method: str) -> Config:
    """The baseline checks no property, so it is given none of the user's."""
    tasks = (
        config.tasks
        if method == METHODS[-1]
        else dataclasses.replace(config.tasks, property=PAPERS_PROPERTY)
    )
    return dataclasses.replace(config, planner=method, tasks=tasks)


def reseeded(config: Config, seed: int) -> Config:
    """Gives the planner a seed for this run. Otherwise all runs would break ties alike."""
    tasks = dataclasses.replace(config.tasks, seed=(config.tasks.seed + seed) % 2**63)
    return dataclasses.replace(config, tasks=tasks)


def own_seeds(first: int, runs: int, case: int, cases: int) -> range:
    """Seeds that no other case has, since the rank tests take their samples to be independent."""
    return range(first * cases + case, (first + runs) * cases, cases)


def drive(
    config: Config, world: World, start: str | None, duration: float, seed: int
) -> Iterator[Truth]:
    simulator = world.simulator(config, seed, start)
    return (truth for _, truth in run_lockstep(reseeded(config, seed), simulator, duration, seed))
