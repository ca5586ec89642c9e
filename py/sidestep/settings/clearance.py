"""The room that planners keep, so that the shield has no cause to stop them."""

import dataclasses

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config, require_usable_tasks

# Allows for range noise, and for the time that a scan takes to reach the shield.
SPARE = 0.025


def shield_distance(config: Config) -> float:
    """The distance from the centre beyond which nothing makes the shield slow the robot."""
    return _core.full_speed_distance(config, config.period) + SPARE


def margin_for(config: Config, least: float) -> float:
    """The room to keep round the outline: `least`, or as much as the shield will insist on."""
    if config.shield.level == "static":
        return max(least, 1.5 * config.shield.position_error)
    creeping = dataclasses.replace(config.robot, max_speed=config.robot.max_speed / 2)
    needed = shield_distance(dataclasses.replace(config, robot=creeping)) - config.robot.reach
    return max(least, needed)


def widened(config: Config) -> Config:
    """`config` with each of the task planner's distances grown by what the shield's level adds."""
    require_usable_tasks(config)
    tasks = config.tasks
    if config.shield.level == "static":
        # Enough to turn on the spot. Ahead, the stop line does the rest.
        more = config.robot.reach + config.shield.position_error + SPARE - tasks.d_safe
    else:
        more = shield_distance(config) - tasks.d_safe
    if more <= 1e-9:
        return config
    grown = {name: getattr(tasks, name) + more for name in ("d_safe", "d_min", "d_max", "look")}
    if grown["look"] > config.lidar.max_range:
        raise InputError(
            f"at shield.level {config.shield.level!r} the robot must see {grown['look']:.2f} m, "
            "which is past lidar.max_range: lower shield.obstacle_speed or robot.max_speed"
        )
    # The last corridor of a plan is to reach as far past the safe zone as before.
    beta = tasks.beta * tasks.d_safe / grown["d_safe"]
    return dataclasses.replace(config, tasks=dataclasses.replace(tasks, beta=beta, **grown))
