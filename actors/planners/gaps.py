"""How narrow a gap the dynamic window can creep through."""

from sidestep.settings.sections import Config

# Such a gap is this much wider than the robot on each side. The path's grid can make it seem
# narrower by up to so much.
SPARE, GRID_ERROR = 0.05, 0.035


def tightest(config: Config, margin: float) -> float | None:
    """The clearance that a path needs, for a robot that keeps no more than `margin` to spare."""
    return config.robot.inner_radius + SPARE - GRID_ERROR if margin < SPARE else None
