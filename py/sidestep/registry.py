"""The parts that a setting chooses among. To add one, write its module and give it a line here.

Each is `module:class` within `sidestep.actors`, and is imported only if it is chosen.
"""

import importlib
from typing import Any

# See `actors.planner.Method`.
PLANNERS = {
    "tasks": "planners.tasks:TaskPlanner",
    "reflex": "planners.reflex:Reflex",
    "window": "planners.window:WindowPlanner",
    "zones": "planners.zones.planner:ZonesPlanner",
    "manoeuvre": "planners.manoeuvre:ManoeuvrePlanner",
}
# See `actors.drivers`.
SCAN_DRIVERS = {
    "sim": "drivers.sim:SimScanner",
    "rplidar": "drivers.rplidar:Rplidar",
    "log": "drivers.log:LogScanner",
}
MOTOR_DRIVERS = {
    "sim": "drivers.sim:SimWheels",
    "pigpio": "drivers.wheelset:Wheelset",
    "pwm": "drivers.wheelset:Wheelset",
    "none": "drivers.none:NoWheels",
}


def load(entry: str) -> Any:
    module, name = entry.split(":")
    return getattr(importlib.import_module(f"sidestep.actors.{module}"), name)
