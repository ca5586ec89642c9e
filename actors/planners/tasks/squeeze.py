"""Creeps along the path where there is no room for the model's turns and straights."""

import dataclasses

from sidestep import _core
from sidestep.actors.guidance.path import PlannedPath
from sidestep.protocol.messages import REST, Cloud, Velocity
from sidestep.settings.sections import Config

# It creeps at no more than so many metres a second, and looks so many of its own radii ahead.
SPEED, LOOK = 0.12, 1.7
SPEEDS, TURN_RATES = 7, 21


class Squeeze:
    def __init__(self, config: Config, margin: float) -> None:
        robot = dataclasses.replace(config.robot, max_speed=min(SPEED, config.robot.max_speed))
        steps = max(2, min(64, round(LOOK * robot.reach / robot.max_speed / config.period)))
        samples = SPEEDS, TURN_RATES
        self._window = _core.Window(robot, config.period, steps, samples, margin, 0.0, [])

    def step(self, cloud: Cloud, path: PlannedPath) -> Velocity:
        velocity, _ = self._window.choose(
            cloud.x, cloud.y, path.pose, cloud.velocity, path.corners, False
        )
        return Velocity(*velocity, may_edge=True) if velocity else REST
