"""Turns a command from the page's manual controls into an intent. The shield still checks it."""

import math

from sidestep.actors.regions import SLOW, map_pose, region
from sidestep.common.poses import then
from sidestep.protocol.messages import REST, Cloud, Destination, Intent, Velocity
from sidestep.settings.sections import Config

# A manual command lasts this many seconds. The robot stops at the first scan after that.
LIFETIME = 0.25
WAITING = "waiting: it has nowhere to go"


def by_hand(config: Config, asked: Destination, cloud: Cloud, now: float) -> Intent:
    return Intent(cloud.stamp, *_allowed(config, asked, cloud, now), is_by_hand=True)


def _allowed(config: Config, asked: Destination, cloud: Cloud, now: float) -> tuple[Velocity, str]:
    if not (asked.hand and any(asked.hand) and abs(now - asked.asked) < LIFETIME):
        return REST, WAITING
    robot, pose, (v, omega) = config.robot, map_pose(config, cloud), asked.hand
    v = math.copysign(min(abs(v), robot.max_speed), v)
    omega = math.copysign(min(abs(omega), robot.max_turn_rate), omega)
    # A robot that has no place on its map cannot tell where the regions are.
    if cloud.fix and cloud.fix.standing in ("torn", "lost"):
        return Velocity(v, omega), "driven by hand"
    # Look for regions as far ahead as the robot could get before it stops.
    distance = robot.max_speed * (config.ttl + robot.delay) + robot.max_speed**2 / robot.braking
    distance = math.copysign(distance + config.shield.position_error, v)
    ahead = [then(pose, (distance * step / 8, 0.0, 0.0))[:2] for step in range(1, 9)]
    for name, given in config.regions.items():
        if v and (given.keep_out or given.slow):
            area = region(config, name, "regions")
            depth, deepest = area.depth(*pose[:2]), max(area.depth(*point) for point in ahead)
            if given.keep_out and deepest > max(0.0, depth) and area.depth(*ahead[0]) > depth:
                return Velocity(0.0, omega), f"held back: {name} is a keep-out region"
            if given.slow and max(depth, deepest) > 0:
                v = math.copysign(min(abs(v), SLOW * robot.max_speed), v)
    return Velocity(v, omega), "driven by hand"
