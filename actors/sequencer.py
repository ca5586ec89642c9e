"""Runs the tasks of one plan after another."""

import itertools
import math
from collections import deque

from sidestep import _core
from sidestep.actors.tasks import TURN_TOLERANCE, Move, Straight, Turn, TurnTimeoutError
from sidestep.messages import Cloud, Intent
from sidestep.settings import Config

# After a turn times out, the motors are spared for this long before the next try.
REST = 3.0


class Sequencer:
    """Drives straight to the stop line, takes up the newest plan there, and sees it through."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._corridors = _core.Corridors(config.tasks)
        self._default: Straight | None = None
        self._tasks: deque[Straight | Turn] = deque()
        self._plan = ""
        self._failed = -math.inf

    def step(self, cloud: Cloud, intent: Intent) -> Move:
        if 0 <= cloud.stamp - self._failed < REST:
            return Move(0.0, 0.0, "blocked: a turn timed out, because the wheels do not move")
        try:
            move = self._continue_plan(cloud) or self._drive_on(cloud, intent)
            return move or self._start_plan(cloud, intent)
        except TurnTimeoutError:
            self._tasks.clear()
            self._default, self._failed = None, cloud.stamp
            return self.step(cloud, intent)

    def _continue_plan(self, cloud: Cloud) -> Move | None:
        while self._tasks:
            if move := self._tasks[0].step(cloud):
                return Move(move.v, move.omega, f"{move.reason} for {self._plan}")
            self._default = Straight(self._config, self._tasks.popleft().heading)
        return None

    def _drive_on(self, cloud: Cloud, intent: Intent) -> Move | None:
        self._default = self._default or Straight(self._config, cloud.pose[2])
        # With no plan yet, creep up to the line: the planner may not be looking beyond it.
        return self._default.step(cloud, coast=intent.tasks != ("0",))

    def _start_plan(self, cloud: Cloud, intent: Intent) -> Move:
        # Looked for first, since a plan that turns round takes the way back on trust.
        way_out = self._corridors.clear_heading(cloud.x, cloud.y)
        if way_out is None:
            width = 2 * self._config.tasks.d_safe
            return Move(
                0.0, 0.0, f"blocked: no corridor {width:.2f} m wide is clear, any way round"
            )

        heading = cloud.pose[2]
        for name, run in itertools.groupby(itertools.takewhile("0".__ne__, intent.tasks)):
            if name == "S":
                length = math.inf if intent.straight is None else intent.straight
                self._tasks.append(Straight(self._config, heading, length))
            else:
                turns = len(list(run)) * (1 if name == "L" else -1)
                self._tasks.append(Turn(self._config, heading, turns * intent.turn))
            heading = self._tasks[-1].heading
        self._plan = f"plan {''.join(intent.tasks)}: {intent.reason}"
        why = f"a corridor at {math.degrees(way_out):.0f} deg, with no plan: {intent.reason}"
        return self._continue_plan(cloud) or self._turn_by(cloud, way_out, why)

    def _turn_by(self, cloud: Cloud, angle: float, why: str) -> Move:
        # Too small a turn would count as done before it began.
        angle = math.copysign(max(abs(angle), 2 * TURN_TOLERANCE), angle)
        self._tasks = deque([Turn(self._config, cloud.pose[2], angle)])
        self._plan = why
        return self._continue_plan(cloud) or Move(0.0, 0.0, f"settling for {why}")
