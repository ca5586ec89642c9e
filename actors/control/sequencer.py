"""Runs the tasks of one plan after another."""

import itertools
import math
from collections import deque
from typing import NamedTuple

from sidestep import _core
from sidestep.actors.control.primitives import TURN_TOLERANCE, Move, Straight, Turn, wrap
from sidestep.common.errors import InputError
from sidestep.protocol.messages import Cloud, Steps
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config

# Further off the route than this, in radians, the robot stops to turn.
OFF_COURSE = 0.4


class AllowedTurns(NamedTuple):
    """The ways in which `tasks.property` lets the robot turn, for turns that no plan chose."""

    left: bool
    right: bool

    def by(self, angle: float) -> float:
        """That angle, or the same heading the long way round."""
        allowed = self.left if angle > 0 else self.right
        return angle if allowed else angle - math.copysign(math.tau, angle)


def allowed_turns(config: Config) -> AllowedTurns:
    try:
        turns = AllowedTurns(*_core.Planner(config.tasks)._turns)
    except InputError as error:
        raise InputError(f"tasks.property: {error}") from None
    if not any(turns):
        raise InputError("tasks.property accepts no plan, whatever the scan: weaken it")
    return turns


class Sequencer:
    """Drives straight to the stop line, takes up the newest plan there, and sees it through."""

    def __init__(self, config: Config, *, keeps_property: bool) -> None:
        self._config = config = widened(config)
        self._corridors = _core.Corridors(config.tasks)
        self._allowed = allowed_turns(config) if keeps_property else AllowedTurns(True, True)
        self._default: Straight | None = None
        self._tasks: deque[Straight | Turn] = deque()
        self._plan, self._is_for_route = "", False
        self._detour: tuple[float, float] | None = None

    def step(self, cloud: Cloud, steps: Steps, reason: str) -> Move:
        return (
            self._continue_plan(cloud)
            or self._drive_on(cloud, steps, reason)
            or self._start_plan(cloud, steps, reason)
        )

    def drop_plan(self) -> None:
        """Is called when the robot is being driven some other way."""
        self._tasks.clear()
        self._default = self._detour = None

    def excuse(self) -> None:
        if task := self._tasks[0] if self._tasks else self._default:
            task.stalls.excuse()

    def turn_from(self, cloud: Cloud, point: tuple[float, float], what: str) -> None:
        self._detour = cloud.pose[:2]
        self._turn_by(cloud, math.atan2(-point[1], -point[0]), f"a way off {what}")

    def cannot_turn(self, cloud: Cloud) -> None:
        if self._is_for_route:
            self._tasks.clear()
            self._default, self._detour = None, cloud.pose[:2]

    def _continue_plan(self, cloud: Cloud) -> Move | None:
        while self._tasks:
            if move := self._tasks[0].step(cloud):
                return Move(move.v, move.omega, f"{move.reason} for {self._plan}")
            self._default = Straight(self._config, self._tasks.popleft().heading)
        return None

    def _drive_on(self, cloud: Cloud, steps: Steps, reason: str) -> Move | None:
        self._default = self._default or Straight(self._config, cloud.pose[2])
        # A plan's last straight is given its chance, or the route would turn the robot right back.
        if self._detour and math.dist(self._detour, cloud.pose[:2]) > self._config.tasks.d_safe:
            self._detour = None
        if steps.course is not None and not self._detour:
            if abs(error := wrap(steps.course - cloud.pose[2])) > OFF_COURSE:
                why = f"the route: {steps.errand or reason}"
                return self._turn_by(cloud, error, why, is_for_route=True)
            self._default.heading = steps.course
        # With no plan yet, creep up to the line: the planner may not be looking beyond it.
        return self._default.step(cloud, coast=steps.tasks != ("0",))

    def _start_plan(self, cloud: Cloud, steps: Steps, reason: str) -> Move:
        # Looked for first, since a plan that turns round takes the way back on trust.
        way_out = self._corridors.clear_heading(cloud.x, cloud.y)
        if way_out is None:
            width = 2 * self._config.tasks.d_safe
            why = f"blocked: no corridor {width:.2f} m wide is clear, any way round"
            return Move(0.0, 0.0, why, "no_way")

        self._detour = cloud.pose[:2]
        heading = cloud.pose[2]
        for name, run in itertools.groupby(itertools.takewhile("0".__ne__, steps.tasks)):
            if name == "S":
                length = math.inf if steps.straight is None else steps.straight
                self._tasks.append(Straight(self._config, heading, length))
            else:
                turns = len(list(run)) * (1 if name == "L" else -1)
                self._tasks.append(Turn(self._config, heading, turns * steps.turn))
            heading = self._tasks[-1].heading
        self._plan, self._is_for_route = f"plan {''.join(steps.tasks)}: {reason}", False
        why = f"a corridor at {math.degrees(way_out):.0f} deg, with no plan: {reason}"
        return self._continue_plan(cloud) or self._turn_by(cloud, way_out, why)

    def _turn_by(self, cloud: Cloud, angle: float, why: str, *, is_for_route: bool = False) -> Move:
        # Too small a turn would count as done before it began.
        angle = math.copysign(max(abs(angle), 2 * TURN_TOLERANCE), angle)
        self._tasks = deque([Turn(self._config, cloud.pose[2], self._allowed.by(angle))])
        self._plan, self._is_for_route = why, is_for_route
        return self._continue_plan(cloud) or Move(0.0, 0.0, f"settling for {why}")
