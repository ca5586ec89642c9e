"""All that a planner, a scanner or a base of your own needs. `docs/how-to/plugins.md` is the guide.

The names in `__all__` keep working in later releases.
"""

from sidestep.actors.drivers.protocol import Base, Check, Scanner
from sidestep.actors.guidance.path import PlannedPath, Room
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.common.errors import DeviceError
from sidestep.protocol.messages import (
    Cloud,
    Evidence,
    Feedback,
    Intent,
    Notes,
    Shape,
    Steps,
    Sweep,
    Velocity,
    Wheels,
)
from sidestep.protocol.tracks import Track

__all__ = [
    "Base",
    "Check",
    "Cloud",
    "DeviceError",
    "Evidence",
    "Feedback",
    "Intent",
    "LocalPlanner",
    "Notes",
    "PlannedPath",
    "Room",
    "Scanner",
    "Shape",
    "Steps",
    "Sweep",
    "Track",
    "Velocity",
    "Wheels",
]
