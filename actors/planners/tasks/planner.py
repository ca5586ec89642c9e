"""The model-checking planner, with a watch on whether its plans get the robot anywhere."""

import math

from sidestep import _core
from sidestep.actors.control.primitives import CREEP, approach_speed
from sidestep.actors.control.sequencer import OFF_COURSE, allowed_turns
from sidestep.actors.guidance.path import PlannedPath, Room, as_seen
from sidestep.actors.planners.gaps import tightest
from sidestep.actors.planners.protocol import LocalPlanner
from sidestep.actors.planners.shapes import shape
from sidestep.actors.planners.tasks.drawing import explain_plan
from sidestep.actors.planners.tasks.squeeze import Squeeze
from sidestep.protocol.messages import (
    REST,
    Cloud,
    Evidence,
    Intent,
    Steps,
    Velocity,
)
from sidestep.settings.clearance import margin_for, widened
from sidestep.settings.sections import Config, Options

# It creeps for so many seconds after the last narrow place, or it would dither between the two.
LINGER = 1.5


class TaskPlanner(LocalPlanner):
    roams = True
    _checks_task_model = True

    def __init__(self, config: Config, options: Options) -> None:
        config = widened(config)
        self._allowed = allowed_turns(config)
        self._planner = _core.Planner(config.tasks)
        self._trail = _core.Trail(config.tasks)
        self._explore = config.tasks.explore
        self._span = 1.5 * config.tasks.d_safe
        robot = self._robot = config.robot
        # Time to cross that span and to make a full turn, twice over.
        self._patience = 2 * (self._span / robot.max_speed + math.tau / robot.max_turn_rate)
        self._latency = config.period + robot.delay
        self._anchor: Cloud | None = None
        self._squeezed = -math.inf
        tasks = self._tasks = config.tasks
        self.room = Room(tasks.d_safe, tasks.stop + 0.02, tasks.stop + tasks.d_safe)
        margin = margin_for(config, 0.0)
        self._tightest = tightest(config, margin)
        self._squeeze = Squeeze(config, margin) if self._tightest else None

    def plan(self, cloud: Cloud, path: PlannedPath | None) -> Intent:
        plan = self._plan = self._planner.plan(cloud.x, cloud.y)
        self._path = path
        if path:
            self._anchor = None
            return self._follow(cloud, plan, path)
        waited = self._time_without_progress(cloud)
        self._trail.visit(cloud.pose)
        if plan.disturbance and waited > self._patience:
            # Safe plans can still alternate for ever, with straights of no length between them.
            return Intent(cloud.stamp, Steps(()), f"no progress for over {self._patience:.0f} s")
        if plan.disturbance and self._explore:
            turn = self._trail.way_out(cloud.x, cloud.y, plan.disturbance[0])
            if turn is not None:
                reason = f"in a loop; a clear way to new ground is at {math.degrees(turn):.0f} deg"
                turn = self._allowed.by(turn)
                steps = Steps(("L" if turn > 0 else "R", "0"), turn=abs(turn))
                return Intent(cloud.stamp, steps, reason)
        return Intent(cloud.stamp, Steps(plan.tasks, plan.straight), plan.reason)

    def explain(self, cloud: Cloud, intent: Intent) -> Evidence:
        evidence = explain_plan(self._tasks, self._plan, cloud, intent.motion)
        if self._path:
            evidence.shapes += (shape("line", "guide", as_seen(self._path)),)
        return evidence

    def _follow(self, cloud: Cloud, plan: _core.Plan, path: PlannedPath) -> Intent:
        """The course is the route's. What to do at an obstacle is still the model's to say."""
        if not path.corners:
            return Intent(cloud.stamp, REST, path.reason)
        # Within half a margin of the safe zone, a straight would end at the gap's edges.
        if path._room_ahead(1.5 * self._span) < self._tasks.stop - self._tasks.margin / 2:
            self._squeezed = cloud.stamp
        if self._squeeze and 0 <= cloud.stamp - self._squeezed < LINGER:
            velocity = self._squeeze.step(cloud, path)
            return Intent(cloud.stamp, velocity, f"creeping through a gap, {path.reason}")
        bearing = path.bearing(self._span / 2)
        robot, left = self._robot, math.dist(path.corners[-1], path.pose[:2])
        speed = approach_speed(left, 2 * self._latency, robot.braking / 2)
        is_near_the_end = left < self._span if plan.disturbance else speed < robot.max_speed
        if is_near_the_end:
            # The way ends short of any obstacle, so there is nothing to avoid.
            omega = max(-1.0, min(1.0, bearing)) * robot.max_turn_rate / 2
            speed = max(CREEP * robot.max_speed / 2, min(speed, robot.max_speed / 2))
            velocity = Velocity(speed * (abs(bearing) < OFF_COURSE), omega, may_edge=True)
            return Intent(cloud.stamp, velocity, f"closing in, {path.reason}")
        tasks = plan.tasks
        side = "L" if path.bearing(2 * self._span) > 0 else "R"
        if plan.straight is None:  # That length belongs to the planner's own choice.
            tasks = next((each for each in plan.alternatives if each[0] == side), tasks)
        reason = f"{path.reason}; {plan.reason if tasks == plan.tasks else 'the route is this way'}"
        steps = Steps(tasks, plan.straight, course=cloud.pose[2] + bearing, errand=path.reason)
        return Intent(cloud.stamp, steps, reason)

    def _time_without_progress(self, cloud: Cloud) -> float:
        if self._anchor is None or math.dist(cloud.pose[:2], self._anchor.pose[:2]) > self._span:
            self._anchor = cloud
        return cloud.stamp - self._anchor.stamp
