"""Follows the path to its goal. With no goal, it drives on until the shield stops it."""

from typing import Any

from sidestep import Config, InputError
from sidestep.plugins import Cloud, Intent, PlannedPath, Room, Velocity


class Creep:
    roams = True  # With no goal it chooses its own way, so `path` is None.

    def __init__(self, config: Config, options: dict[str, Any]) -> None:
        self.speed = options.get("speed", 0.1)
        if not isinstance(self.speed, int | float) or self.speed <= 0:
            raise InputError("options.creep.speed must be a number above 0, in m/s")
        reach = config.robot.reach
        # The distances from its centre to obstacles that its path needs, prefers, and finds plenty.
        self.room = Room(least=reach + 0.08, easy=reach + 0.15, ample=reach + 0.3)

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        if path is None:
            return Intent(cloud.stamp, Velocity(self.speed, 0.0), "straight on")
        bearing = path.bearing(0.2)
        speed = self.speed if abs(bearing) < 0.4 else 0.0
        return Intent(cloud.stamp, Velocity(speed, 1.5 * bearing), path.reason)
