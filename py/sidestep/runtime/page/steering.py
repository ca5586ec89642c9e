"""The calls that stop the robot, give it jobs, and drive it by hand."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

from sidestep.api.commands import Commands
from sidestep.common.errors import InputError, UnconfirmedError
from sidestep.common.schema import Between, build
from sidestep.protocol.jobs import Hand, Speed, Status
from sidestep.runtime.client import Client, require_planner_here
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.page.requests import Named, fields_of, read
from sidestep.settings.sections import Config
from sidestep.viewing.server import Answer

# To drive by hand, the page's picture of the robot must be at most this many seconds old.
IN_SIGHT = 0.7
Share = Annotated[float, Between(-1, 1)]
TASKS = {
    "roam": "Roaming.",
    "explore": "Exploring.",
    "dock": "Sent to the dock.",
    "remember_dock": "Learning the dock.",
}


@dataclass(frozen=True)
class Drive:
    """Shares of the top speed, and of the top turn rate."""

    forward: Share = 0.0
    left: Share = 0.0


@dataclass(frozen=True)
class Input:
    name: str
    value: bool


@dataclass(frozen=True)
class Pace:
    speed: Speed


class Steering:
    def __init__(
        self, settings: Callable[[], Config], client: Client, send_hand: Callable[[Hand], object]
    ) -> None:
        self._settings, self._client, self._send_hand = settings, client, send_hand
        self.commands = Commands(settings, client.send)
        self._stop, self._stopped_at, self._born = EmergencyStop(), -math.inf, time.monotonic()
        self.roams = False
        """Whether the robot roams for want of a job."""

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

    def jobs(self, request: object) -> Answer:
        return Answer({"id": self.commands.add(self._fields(request))})

    def pause(self, request: object) -> str:
        self._take_nothing(request)
        self.commands.pause()
        return "Paused."

    def resume(self, request: object) -> str:
        self._take_nothing(request)
        self.commands.resume()
        return "Resumed."

    def cancel(self, request: object) -> str:
        fields = self._fields(request)
        number = fields.pop("id", None)
        if fields:  # Or a misspelt id would cancel every job.
            raise InputError(f"/cancel takes only an id, and not {min(fields)!r:.60}")
        self.commands.cancel(number)
        if number is None:
            return "Cancelled every job."
        states = {entry.job.id: entry.state for entry in self._client.status().entries}
        was_left = states.get(number) == "cancelled"
        return f"Cancelled job {number}." if was_left else f"Job {number} had already ended."

    def input(self, request: object) -> str:
        given = build(Input, self._fields(request))
        self.commands.set_input(given.name, given.value)
        return f"The input {given.name} is {'on' if given.value else 'off'}."

    def speed(self, request: object) -> str:
        share = build(Pace, self._fields(request)).speed
        self.commands.set_speed(share)
        return f"The speed is {100 * share:.0f} %."

    def start_round(self, request: object) -> Answer:
        return Answer({"id": self.commands.start_round(build(Named, self._fields(request)).name)})

    def goal(self, request: object) -> str:
        fields = {key: value for key, value in self._fields(request).items() if value is not None}
        if len(fields.keys() & {"point", "place", "mission", "task"}) > 1:
            raise InputError("give only one of point, place, mission and task")
        if not fields:
            self.commands.go_back()
            return self._back_to(self._client.status())
        if fields == {"task": "wait"}:
            self.commands.pause()
            return "Waiting."
        self.commands.go(fields)
        if point := fields.get("point"):
            return f"Sent to ({point[0]:.2f}, {point[1]:.2f})."
        if "place" in fields:
            return f"Sent to {fields['place']}."
        if "task" in fields:
            return TASKS[fields["task"]]
        return "Setting out on the mission." if "mission" in fields else "Setting out."

    def drive(self, request: object) -> str:
        drive, robot = read(Drive, request, IN_SIGHT), self._local().robot
        if self._stop.is_set():
            raise InputError("the robot is stopped, so release it first")
        v, omega = drive.forward * robot.max_speed, drive.left * robot.max_turn_rate
        self._send_hand(hand := Hand(time.monotonic(), v, omega))
        # The hand has been sent either way. This only lets the next status show the pause.
        with contextlib.suppress(UnconfirmedError):
            self._client.status(lambda status: self._has_yielded(status, hand))
        return "Driving by hand." if v or omega else "Let go."

    def _has_yielded(self, status: Status, hand: Hand) -> bool:
        """Whether the queue has made way for the hand, or a later request has overruled it."""
        is_idle = not self.roams and not status.job_in_hand()
        is_overruled = any(receipt.asked >= hand.asked for receipt in status.receipts)
        return status.is_paused or is_idle or is_overruled

    def _back_to(self, status: Status) -> str:
        job = status.job_in_hand()
        if job and job.is_from_settings:
            return "Back to the run's own goal."
        if job.task == "roam" if job else self.roams:
            return "Back to roaming."
        return "Back to its job." if job else "Waiting, since it has no job to go back to."

    def _fields(self, request: object) -> dict[str, Any]:
        """Those of a call that changes the queue."""
        self._local()
        fields, seen = fields_of(request)
        # A browser sends a request again, unasked, if the process that took it dies.
        if seen < self._born:
            raise UnconfirmedError("the page has restarted. Look at the jobs before you try again.")
        return fields

    def _take_nothing(self, request: object) -> None:
        if fields := self._fields(request):
            raise InputError(f"this call takes no {min(fields)!r:.60}")

    def _local(self) -> Config:
        require_planner_here(config := self._settings())
        return config
