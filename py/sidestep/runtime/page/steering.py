"""The calls that stop the robot, and send it off."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Literal

from sidestep.actors.planner import Planner
from sidestep.common.errors import InputError
from sidestep.common.schema import Between
from sidestep.protocol.messages import Destination
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.page.requests import fields_of, read
from sidestep.settings.sections import Config
from sidestep.settings.values import Name, Point

# To drive by hand, the page's picture of the robot must be at most this many seconds old.
IN_SIGHT = 0.7
Share = Annotated[float, Between(-1, 1)]
TASKS = {"roam": "Roaming.", "explore": "Exploring.", "wait": "Waiting."}


@dataclass(frozen=True)
class Goal:
    point: Point | None = None
    place: Name | None = None
    mission: Annotated[str, Between(1, 1000)] | None = None
    task: Literal["roam", "explore", "wait"] | None = None


@dataclass(frozen=True)
class Drive:
    """Shares of the top speed, and of the top turn rate."""

    forward: Share = 0.0
    left: Share = 0.0


class Steering:
    def __init__(self, settings: Callable[[], Config], send: Callable[[Destination], None]) -> None:
        self._settings, self._send = settings, send
        self._stop, self._stopped_at = EmergencyStop(), -math.inf

    def stop(self, _: object) -> str:
        self._stopped_at = time.monotonic()
        return f"Stopped. {self._stop.set()}".strip()

    def release(self, request: object) -> str:
        fields, seen = fields_of(request)
        if fields:
            raise InputError("a release takes nothing but the clock")
        if seen < self._stopped_at:
            raise InputError("someone has pressed STOP since")
        self._stop.release()
        if seen < self._stopped_at:  # STOP was pressed just now, in another thread.
            self._stop.set()
        return "Released."

    def goal(self, request: object) -> str:
        goal, config = read(Goal, request), self._local()
        if sum(value is not None for value in vars(goal).values()) > 1:
            raise InputError("give only one of point, place, mission and task")
        if goal.task == "explore" and not config.map.save:
            raise InputError("only a new map can be explored: start the run with --map NEW.yaml")
        asked = Destination(asked=time.monotonic(), **vars(goal))
        if goal.task != "wait":
            # The running planner cannot answer the page, so a bad goal is found with a spare one.
            Planner(config).head_for(asked)
        self._send(asked)
        if goal.point:
            return f"Sent to ({goal.point[0]:.2f}, {goal.point[1]:.2f})."
        if goal.place or goal.mission:
            return f"Sent to {goal.place}." if goal.place else "Setting out on the mission."
        errand = "the run's own goal" if config.has_destination else "roaming"
        return TASKS[goal.task] if goal.task else f"Back to {errand}."

    def drive(self, request: object) -> str:
        drive, robot = read(Drive, request, IN_SIGHT), self._local().robot
        if self._stop.is_set():
            raise InputError("the robot is stopped, so release it first")
        hand = drive.forward * robot.max_speed, drive.left * robot.max_turn_rate
        self._send(Destination(None, time.monotonic(), hand=hand))
        return "Driving by hand." if any(hand) else "Let go."

    def _local(self) -> Config:
        if "planner" in (config := self._settings()).network.remote:
            raise InputError("a planner on another host takes its goal there")
        return config
