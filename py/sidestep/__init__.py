"""Navigation for small LiDAR robots, with every move chosen by model checking.

The names in `__all__`, here and in `sidestep.plugins` and `sidestep.testing`, and the environment
that `sidestep.gym` registers, are the whole Python interface. They keep working in later releases.
Every other submodule is private.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sidestep._core import Mission, Monitor, Plan
    from sidestep.api.config import load_config
    from sidestep.api.navigator import Navigator, Scan
    from sidestep.api.planner import Planner
    from sidestep.checking.model import Checker, Model
    from sidestep.checking.runs import Lasso
    from sidestep.common.errors import AssumptionError, InputError
    from sidestep.protocol.messages import Command
    from sidestep.settings.sections import Config
    from sidestep.synthesis.controller import Controller
    from sidestep.synthesis.solver import Synthesis, synthesise

__all__ = [
    "AssumptionError",
    "Checker",
    "Command",
    "Config",
    "Controller",
    "InputError",
    "Lasso",
    "Mission",
    "Model",
    "Monitor",
    "Navigator",
    "Plan",
    "Planner",
    "Scan",
    "Synthesis",
    "load_config",
    "synthesise",
]

# Each is imported when it is first used, since every process of a run comes through here.
_HOMES = {
    "_core": "Mission Monitor Plan",
    "checking.model": "Checker Model",
    "checking.runs": "Lasso",
    "api.config": "load_config",
    "common.errors": "AssumptionError InputError",
    "protocol.messages": "Command",
    "api.navigator": "Navigator Scan",
    "api.planner": "Planner",
    "settings.sections": "Config",
    "synthesis.controller": "Controller",
    "synthesis.solver": "Synthesis synthesise",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names.split():
                value = globals()[name] = getattr(
                    importlib.import_module(f"sidestep.{module}"), name
                )
                return value
        raise AttributeError(f"module 'sidestep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
