"""Navigation for small LiDAR robots, with every move chosen by model checking."""

from sidestep._core import Mission, Monitor, Plan
from sidestep.checking.model import Checker, Model
from sidestep.config import load_config
from sidestep.errors import AssumptionError, InputError
from sidestep.messages import Command
from sidestep.navigator import Navigator, Scan
from sidestep.planner import Planner
from sidestep.settings import Config
from sidestep.synthesis.controller import Controller
from sidestep.synthesis.solver import Synthesis, synthesise

__all__ = [
    "AssumptionError",
    "Checker",
    "Command",
    "Config",
    "Controller",
    "InputError",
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
