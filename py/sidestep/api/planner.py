"""The first paper's planner on its own."""

from typing import Self

from sidestep import _core
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config, require_config, require_usable_tasks


class Planner(_core.Planner):
    """Finds the shortest safe way round whatever is ahead, in the first paper's 15-state model.

    `plan` is inherited from the native class, so a call goes through no Python code.
    """

    def __new__(cls, config: Config) -> Self:
        require_config(config)
        require_usable_tasks(config)
        # At the static level, the corridors are exactly those that were asked for.
        exact = config.shield.level == "static"
        return super().__new__(cls, (config if exact else widened(config)).tasks)
