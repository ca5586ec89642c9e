"""The room that the model's straights keep, so that the shield has no cause to stop them."""

from collections.abc import Iterable

from sidestep import _core
from sidestep.actors.guidance.path import Room
from sidestep.settings.clearance import LANE_SPREAD, lane_length, margin_for
from sidestep.settings.sections import Config

# Metres beyond the shield's own margin. The robot then fits a gap that is 0.1 m wider than itself.
SPARE = 0.004
# A way keeps this many metres more than a rule asks, if that is under this many centimetres.
RULE_SPARE, MOST_RULED = 0.03, 300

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
        lane = robot.inner_radius + config.shield.position_error + LANE_SPREAD * nose + SPARE
        half_width = max(half_width, lane)
    return half_width, nose


def room_for(config: Config, easy: float = 0.0) -> Room:
    """For a robot that drives the witness itself, and would like to keep `easy` metres."""
    least, _ = least_hull(config)
    easy = max(easy + SPARE, least + 0.03)
    return Room(least, easy, easy + config.robot.reach)


def ruled_clearance(monitors: Iterable[_core.Monitor]) -> float:
    """The metres from its centre that rules about `nearest` alone make the robot keep."""
    rules = [monitor for monitor in monitors if list(monitor.signals) == ["nearest"]]
    distances = (centimetres / 100 for centimetres in range(MOST_RULED) if rules)
    kept = (at for at in distances if all(rule.copy().step({"nearest": at}) for rule in rules))
    return least + RULE_SPARE if (least := next(kept, 0.0)) else 0.0
