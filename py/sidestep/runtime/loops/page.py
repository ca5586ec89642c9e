"""The work loop of the live page."""

import socket
import threading
import time
from typing import Any

from sidestep.common.errors import InputError
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Cloud, Destination
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.settings.registry import PLANNERS
from sidestep.settings.sections import Config, goal_point
from sidestep.viewing.pages import page
from sidestep.viewing.server import Server
from sidestep.viewing.snapshots import Snapshot, Snapshots, stage

# A request is sent again this often, until the supervisor has made it the goal.
REPEAT = 0.2
# Seconds. It is less than the browser waits for an answer.
FRESH = 2.5


class PageState:
    """What the browsers' threads read and set."""

    def __init__(self, config: Config, *, takes_goals: bool) -> None:
        self.snapshots = Snapshots(config)
        self.destination: Destination | None = None
        self.request: Destination | None = None
        self._takes_goals = takes_goals
        self.scanned: float | None = None
        self._config, self._stop = config, EmergencyStop()

    def snapshot(self) -> Snapshot:
        age = None if self.scanned is None else time.monotonic() - self.scanned
        return (
            self.snapshots.now()
            | {"stopped": self._stop.is_set(), "age": age}
            | {
                "is_sent": bool(self.destination and self.destination.point),
                "clock": time.monotonic(),
            }
        )

    def stop(self, _: Any) -> str:
        self._stop.set()
        return "Stopped."

    def release(self, request: Any) -> str:
        _require_fresh(request)
        self._stop.release()
        return "Released."

    def goal(self, request: Any) -> str:
        _require_fresh(request)
        point = request.get("point")
        if "planner" in self._config.network.remote:
            raise InputError("a planner on another host takes its goal there")
        if not (point is None or self._takes_goals):
            raise InputError(f"{PLANNERS.title(self._config.planner)} only roams: choose another")
        point = None if point is None else goal_point(point)
        self.request = Destination(point, time.monotonic())
        errand = "the run's own goal" if self._config.has_destination else "roaming"
        return f"Heading for ({point[0]:.2f}, {point[1]:.2f})." if point else f"Back to {errand}."


def _require_fresh(request: Any) -> None:
    """What sets the robot moving must not be done after the browser has given it up for failed."""
    seen = request.get("clock") if isinstance(request, dict) else None
    if not (isinstance(seen, float) and 0 <= time.monotonic() - seen < FRESH):
        raise InputError("the page was out of date, so try again")


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    assert launch.page is not None
    state, html = (
        PageState(launch.config, takes_goals=launch.takes_goals),
        page("live", {"stage": stage(launch.config)}),
    )
    controls = {"stop": state.stop, "release": state.release, "goal": state.goal}
    listener = socket.socket(fileno=launch.page.descriptor)
    server = Server(listener, launch.page.token, html, state.snapshot, controls)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    due = 0.0
    while True:
        for frame, now in bus.receive(REPEAT):
            state.snapshots.take(frame.message)
            if isinstance(frame.message, Cloud):
                state.scanned = now
            elif isinstance(frame.message, Destination):
                state.destination = frame.message
        if (now := time.monotonic()) >= due:
            if state.request and state.request != state.destination:
                bus.publish("request", state.request, now)
            heartbeat.beat(bus.dropped)
            due = now + REPEAT
