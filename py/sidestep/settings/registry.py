"""The parts that a setting chooses among. To add one, write its module and give it a line here.

Each is `module:class` within `sidestep.actors`, and is imported only if it is chosen.
"""

import importlib
from typing import Any

# See `actors.planner.LocalPlanner`.
PLANNERS = {
    "tasks": "planners.tasks.planner:TaskPlanner",
    "reflex": "planners.reflex:Reflex",
    "window": "planners.window:WindowPlanner",
    "zones": "planners.zones.planner:ZonesPlanner",
    "manoeuvre": "planners.manoeuvre:ManoeuvrePlanner",
}
# See `actors.drivers`.
SCANNERS = {
    "sim": "drivers.scanners.sim:SimScanner",
    "rplidar": "drivers.scanners.rplidar:Rplidar",
    "log": "drivers.scanners.log:LogScanner",
}
BASES = {
    "sim": "drivers.bases.sim:SimWheels",
    "pigpio": "drivers.bases.wheelset:Wheelset",
    "pwm": "drivers.bases.wheelset:Wheelset",
    "none": "drivers.bases.none:NoWheels",
}


def load(entry: str) -> Any:
    module, name = entry.split(":")
    return getattr(importlib.import_module(f"sidestep.actors.{module}"), name)
