"""The work loop of the live page."""

import math
import os
import socket
import threading
import time
from functools import partial
from pathlib import Path

from sidestep.actors.mapper import read_map
from sidestep.home.grid import as_grid
from sidestep.home.places import table_of
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Orders, Status, as_plain
from sidestep.protocol.messages import Cloud, Message, Sketch, Wheels
from sidestep.runtime.client import Client
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import NICENESS
from sidestep.runtime.page.home import Home
from sidestep.runtime.page.steering import Steering
from sidestep.viewing.pages import live_page
from sidestep.viewing.server import Answer, Server, View
from sidestep.viewing.snapshots import Snapshots, stage
from sidestep.viewing.tiles import Tiles

# With no scans, a new snapshot is still made this often.
REFRESH = 0.25


class LivePage:
    """What the work loop shares with the browsers' threads."""

    def __init__(self, launch: Launch, bus: Bus) -> None:
        self._launch, self._bus, self._sending = launch, bus, threading.Lock()
        self._snapshots, self._stop = Snapshots(launch.config), EmergencyStop()
        self._tiles = Tiles(launch.config.goal.origin)
        self.home = Home(launch.config, Path(launch.folder), launch.places)
        self._client = Client(partial(self._publish, "page-job"))
        self.steering = Steering(
            lambda: self.home.config, self._client, partial(self._publish, "hand")
        )
        self._jobs_edition: float | None = None
        self._scan: tuple[Cloud, float] | None = None
        self._sketch: Sketch | None = None
        self._news, self.clock = threading.Condition(), -math.inf
        self.show()
        if grid := read_map(launch.config):
            self._tiles.take(grid)

    def views(self) -> dict[str, View]:
        def places(_: object) -> Answer:
            return Answer({name: table_of(each) for name, each in self.home.config.regions.items()})

        return {
            "moment": self._moment,
            "map": lambda since: Answer(self._tiles.since(since if since and since < 1e18 else 0)),
            "places": places,
            "status": lambda _: Answer(as_plain(self._client.status())),
            "stage": lambda _: Answer(stage(self.home.config) | self._offers()),
        }

    def take(self, message: Message, now: float) -> None:
        self._snapshots.take(message)
        if isinstance(message, Cloud):
            self._scan = message, now
        elif isinstance(message, Status):
            self._client.take(message)
            self._jobs_edition = now
        elif isinstance(message, Orders):
            self.steering.roams = message.roams
        elif isinstance(message, Sketch) and message != self._sketch:
            self._sketch, self.home.grid = message, as_grid(message)
            self._tiles.take(self.home.grid)

    def show(self) -> None:
        """Makes one snapshot for all viewers, and wakes those that are waiting for it."""
        now = time.monotonic()
        cloud, scanned = self._scan or (None, None)
        state = {
            "stopped": self._stop.is_set(),
            "age": scanned and now - scanned,
            "standing": cloud and cloud.fix and cloud.fix.standing,
            "edition": self.home.edition,
            "jobs_edition": self._jobs_edition,
            "clock": now,
        }
        with self._news:
            self._answer, self.clock = Answer(self._snapshots.now() | state), now
            self._news.notify_all()

    def _moment(self, since: float | None) -> Answer:
        with self._news:
            self._news.wait_for(lambda: self.clock != since, 4 * REFRESH)
            return self._answer

    def _offers(self) -> dict[str, bool]:
        config = self._launch.config
        return {
            "has_map": config.map.is_used,
            "makes_map": bool(config.map.save),
            "has_errand": config.has_destination,
            "takes_goals": self._launch.takes_goals,
        }

    def _publish(self, topic: str, message: Message) -> None:
        with self._sending:
            self._bus.publish(topic, message, time.monotonic())


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    assert launch.page is not None
    os.nice(NICENESS)
    live = LivePage(launch, bus)
    steering, home = live.steering, live.home
    calls = steering.stop, steering.release, steering.drive
    edits = home.place, home.delete, home.rooms, home.join, home.split, home.save
    orders = steering.jobs, steering.pause, steering.resume, steering.cancel, steering.goal
    controls = {call.__name__: call for call in (*orders, steering.input, *calls, *edits)}
    listener = socket.socket(fileno=launch.page.descriptor)
    server = Server(listener, launch.page.token, live_page(), live.views(), controls)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    due = 0.0
    while True:
        # Viewers are updated after `wheels`, a cycle's last message, so as not to delay control.
        is_done = False
        for frame, now in bus.receive(live.clock + REFRESH - time.monotonic()):
            live.take(frame.message, now)
            is_done |= isinstance(frame.message, Wheels) and frame.message.stamp is not None
        if is_done or time.monotonic() >= live.clock + REFRESH:
            live.show()
        if (now := time.monotonic()) >= due:
            heartbeat.beat(bus.dropped)
            due = now + REFRESH
