"""How narrow a gap the dynamic window can creep through."""

from sidestep.settings.sections import Config

# Such a gap is this many metres wider than the robot on each side.
SPARE = 0.05
# The path's grid can make it seem narrower by up to this many metres.
GRID_ERROR = 0.035


def tightest(config: Config, margin: float) -> float | None:
    """The clearance that a path needs, for a robot that keeps no more than `margin` to spare."""
    return config.robot.inner_radius + SPARE - GRID_ERROR if margin < SPARE else None
