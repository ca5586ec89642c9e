"""The room that the model's straights keep, so that the shield has no cause to stop them."""

from sidestep.actors.guidance.path import Room
from sidestep.settings.clearance import LANE_SPREAD, lane_length, margin_for
from sidestep.settings.sections import Config

# Metres beyond the shield's own margin. The robot then fits a gap that is 0.1 m wider than itself.
SPARE = 0.004

Hull = tuple[float, float]
"""Half the width of the ground that a straight needs clear, and how far ahead it needs that."""


def least_hull(config: Config) -> Hull:
    robot, level = config.robot, config.shield.level
    margin, nose = max(margin_for(config, 0.0), 3 * SPARE) + SPARE, 0.0
    half_width = (robot.inner_radius if level in ("static", "ahead") else robot.reach) + margin
    if robot.footprint:
        nose = max(x for x, _ in robot.footprint) + margin
    if level == "ahead":
        nose = max(nose, lane_length(config))
        half_width += LANE_SPREAD * nose
    return half_width, nose


def room_for(config: Config, easy: float = 0.0) -> Room:
    """For a robot that drives the witness itself, and would like to keep `easy` metres."""
    least, _ = least_hull(config)
    easy = max(easy + SPARE, least + 0.03)
    return Room(least, easy, easy + config.robot.reach)
