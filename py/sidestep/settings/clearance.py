"""The room that planners keep, so that the shield has no cause to stop them."""

import dataclasses

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config, require_usable_tasks

# Allows for range noise, and for the time that a scan takes to reach the shield.
SPARE = 0.025
# At the ahead level, each side of the shield's lane spreads by this many metres for each metre.
LANE_SPREAD = 0.05


def shield_distance(config: Config) -> float:
    """The distance from the centre beyond which nothing makes the shield slow the robot."""
    return _core.full_speed_distance(config, config.period) + SPARE


def lane_length(config: Config) -> float:
    """How far the ahead level needs the lane clear, from the centre, for the robot to creep on."""
    robot = config.robot
    return _shield_distance_at(config, robot.max_speed / 6, robot.max_turn_rate / 6)


def margin_for(config: Config, least: float) -> float:
    """The room to keep round the outline: `least`, or as much as the shield will insist on."""
    if config.shield.level in ("static", "ahead"):
        return max(least, 1.5 * config.shield.position_error)
    robot = config.robot
    at_half_speed = _shield_distance_at(config, robot.max_speed / 2, robot.max_turn_rate)
    return max(least, at_half_speed - robot.reach)


def widened(config: Config) -> Config:
    """`config` with each of the task planner's distances grown by what the shield's level adds."""
    require_usable_tasks(config)
    tasks = config.tasks
    beside, ahead = _room_needed(config)
    wider = max(0.0, beside - tasks.d_safe)
    further = max(wider, ahead - tasks.stop)
    if further <= 1e-9:
        return config
    grown = {name: getattr(tasks, name) + further for name in ("d_min", "d_max", "look")}
    grown |= {"d_safe": tasks.d_safe + wider, "margin": tasks.margin + (further - wider)}
    if grown["look"] > config.lidar.max_range:
        raise InputError(
            f"at shield.level {config.shield.level!r} the robot must see {grown['look']:.2f} m, "
            "which is past lidar.max_range: lower shield.obstacle_speed or robot.max_speed"
        )
    # The last corridor of a plan is to reach as far past the safe zone as before.
    beta = tasks.beta * tasks.d_safe / grown["d_safe"]
    return dataclasses.replace(config, tasks=dataclasses.replace(tasks, beta=beta, **grown))


def _shield_distance_at(config: Config, speed: float, turn_rate: float) -> float:
    slower = dataclasses.replace(config.robot, max_speed=speed, max_turn_rate=turn_rate)
    return shield_distance(dataclasses.replace(config, robot=slower))


def _room_needed(config: Config) -> tuple[float, float]:
    """The least half-width of the task planner's corridors, and its least stop distance."""
    to_turn = config.robot.reach + config.shield.position_error + SPARE
    if config.shield.level == "static":
        return to_turn, to_turn
    if config.shield.level == "ahead":
        # The corridor holds the lane, and the robot plans before the shield would halt it.
        length = lane_length(config)
        return to_turn + LANE_SPREAD * length, length
    distance = shield_distance(config)
    return distance, distance
