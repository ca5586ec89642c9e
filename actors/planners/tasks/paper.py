"""Roams by the paper's 15-state model, with a watch on whether its plans get the robot anywhere."""

import math

from sidestep import _core
from sidestep.actors.planners.tasks.drawing import explain_plan
from sidestep.protocol.messages import Cloud, Evidence, Intent, Steps
from sidestep.settings.sections import Config


class PapersModel:
    def __init__(self, config: Config) -> None:
        self._tasks, self._planner = config.tasks, _core.Planner(config.tasks)
        self._span, robot = 1.5 * config.tasks.d_safe, config.robot
        # Time to cross that span and to make a full turn, twice over.
        self._patience = 2 * (self._span / robot.max_speed + math.tau / robot.max_turn_rate)
        self._anchor: Cloud | None = None

    def plan(self, cloud: Cloud) -> Intent:
        plan = self._plan = self._planner.plan(cloud.x, cloud.y)
        if self._anchor is None or math.dist(cloud.pose[:2], self._anchor.pose[:2]) > self._span:
            self._anchor = cloud
        if plan.disturbance and cloud.stamp - self._anchor.stamp > self._patience:
            # Safe plans can still alternate for ever, with straights of no length between them.
            return Intent(cloud.stamp, Steps(()), f"no progress for over {self._patience:.0f} s")
        return Intent(cloud.stamp, Steps(plan.tasks, plan.straight), plan.reason)

    def pause(self) -> None:
        """Restarts the watch on progress, because the robot is being driven some other way."""
        self._anchor = None

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        return explain_plan(self._tasks, self._plan, cloud, intent.motion)
