"""The work loop of the live page."""

import math
import os
import socket
import threading
import time
from datetime import datetime
from functools import partial
from pathlib import Path

from sidestep.home.grid import Grid, as_grid
from sidestep.home.history import history_path
from sidestep.home.places import table_of
from sidestep.home.rounds import rounds_path
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Orders, Status, as_plain
from sidestep.protocol.messages import Cloud, Message, Sketch, Wheels
from sidestep.protocol.roles import ROLES, VIEWED, topics
from sidestep.runtime.client import Client
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.first_map import first_map
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import NICENESS
from sidestep.runtime.page.activity import Activity
from sidestep.runtime.page.history import History
from sidestep.runtime.page.home import Home
from sidestep.runtime.page.rounds import Rounds
from sidestep.runtime.page.steering import Steering
from sidestep.runtime.wall_clock import WallClock
from sidestep.viewing.app import public_files
from sidestep.viewing.server import Answer, Control, Query, Server, View
from sidestep.viewing.snapshots import Snapshots, stage
from sidestep.viewing.tiles import Tiles

# With no scans, a new snapshot is still made this often.
REFRESH = 0.25
# With no viewer, it wakes only this often, to give a sign of life.
DOZE = 1.0
# It hears of the scans for this many seconds after a browser last asked for a snapshot.
LINGERING = 5.0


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
        folder = Path(launch.folder)
        self._rounds = Rounds(rounds_path(launch.config, folder), self.steering.commands)
        self._history = History(history_path(launch.config, folder))
        self._activity = Activity(launch.config.goal.origin, Path(launch.folder))
        self._wall_clock = WallClock(is_trusted=launch.config.home.trust_clock)
        self._jobs_edition: float | None = None
        self._cloud: Cloud | None = None
        self._scanned = 0.0
        """When that came, or else when the page began to listen for one."""
        self._sketch: Sketch | None = None
        self._news, self.clock = threading.Condition(), 0.0
        self._answer: Answer | None = None
        self._asked_at = -math.inf
        self._grid, self._tiling = first_map(launch.config), threading.Lock()
        self._tiled: Grid | None = None

    @property
    def is_viewed(self) -> bool:
        return time.monotonic() - self._asked_at < LINGERING

    def views(self) -> dict[str, View]:
        def places(_: object) -> Answer:
            return Answer({name: table_of(each) for name, each in self.home.config.regions.items()})

        return {
            "moment": self._moment,
            "map": self._map,
            "places": places,
            "status": lambda _: Answer(as_plain(self._client.status())),
            "stage": lambda _: Answer(stage(self.home.config) | self._offers()),
            "rounds": self._rounds.listing,
            "history": self._history.listing,
            "recording": self._history.recording,
        }

    def controls(self) -> dict[str, Control]:
        steering, home, rounds = self.steering, self.home, self._rounds
        calls = (
            *(steering.jobs, steering.pause, steering.resume, steering.cancel, steering.goal),
            *(steering.input, steering.speed, steering.stop, steering.release, steering.drive),
            *(home.place, home.delete, home.rooms, home.join, home.split, home.save),
            *(rounds.round, rounds.delete_round, steering.start_round),
        )
        return {call.__name__: call for call in calls}

    def take(self, message: Message, now: float) -> None:
        self._snapshots.take(message)
        self._activity.take(message)
        if isinstance(message, Cloud):
            self._cloud, self._scanned = message, now
        elif isinstance(message, Status):
            self._client.take(message)
            self._jobs_edition = now
        elif isinstance(message, Orders):
            self.steering.roams = message.roams
        elif isinstance(message, Sketch) and message != self._sketch:
            self._sketch = message
            self._grid = self.home.grid = as_grid(message)

    def forget_scans(self) -> None:
        self._cloud, self._scanned = None, time.monotonic()
        self._snapshots.forget_scans()
        self._activity.forget_scans()

    def show(self) -> None:
        """Wakes the viewers that are waiting for a new snapshot."""
        with self._news:
            self._answer, self.clock = None, time.monotonic()
            self._news.notify_all()

    def _map(self, query: Query) -> Answer:
        """The map is cut into tiles only when someone wants to see it."""
        with self._tiling:
            if (grid := self._grid) and grid is not self._tiled:
                self._tiles.take(grid)
                self._tiled = grid
            return Answer(self._tiles.since(since if (since := query.since or 0) < 1e18 else 0))

    def _moment(self, query: Query) -> Answer:
        """The first to ask makes it for all. One from before a lull would be out of date."""
        with self._news:
            was_viewed, now = self.is_viewed, time.monotonic()
            self._asked_at = now
            if not was_viewed:
                self._bus.wake()
            self._news.wait_for(
                lambda: self.clock != query.since and self.clock > now - 2 * REFRESH, 4 * REFRESH
            )
            self._answer = self._answer or self._snapshot(self.clock)
            return self._answer

    def _snapshot(self, now: float) -> Answer:
        cloud = self._cloud
        state = {
            "stopped": self._stop.is_set(),
            "age": max(0.0, now - self._scanned),
            "standing": cloud and cloud.fix and cloud.fix.standing,
            # A browser asks for one of these views only when it has a new edition.
            "editions": {
                "stage": self.home.edition,
                "status": self._jobs_edition,
                "rounds": _edition_of(self._rounds.path),
                "history": _edition_of(self._history.path, self._history.path.parent),
            },
            "minute_of_week": _minute_of_week(self._wall_clock.read()),
            "clock": now,
        }
        return Answer(self._snapshots.now() | state | self._activity.now())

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


def _edition_of(*paths: Path) -> str:
    """It is another whenever one of those files has changed."""
    try:
        return " ".join(f"{file.st_mtime_ns}:{file.st_size}" for file in map(Path.stat, paths))
    except OSError:
        return ""


def _minute_of_week(now: datetime | None) -> int | None:
    """Since Monday began."""
    return 60 * (24 * now.weekday() + now.hour) + now.minute if now else None


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    assert launch.page is not None
    os.nice(NICENESS)
    live = LivePage(launch, bus)
    listener = socket.socket(fileno=launch.page.descriptor)
    server = Server(listener, launch.page.token, public_files(), live.views(), live.controls())
    threading.Thread(target=server.serve_forever, args=[None], daemon=True).start()
    while True:
        heartbeat.beat(bus.dropped)
        for frame, now in bus.receive(DOZE):
            live.take(frame.message, now)
        if live.is_viewed:
            _serve_viewers(live, bus, heartbeat, launch.config.period)


def _serve_viewers(live: LivePage, bus: Bus, heartbeat: Heartbeat, period: float) -> None:
    """The actors' frames are sent here, and the planner's evidence is made, only meanwhile."""
    live.forget_scans()
    for topic in (viewed := topics(ROLES["page"].inputs, [VIEWED])):
        bus.subscribe(topic)
    due, has_scan = time.monotonic() + 2.5 * min(REFRESH, period), False
    while live.is_viewed:
        heartbeat.beat(bus.dropped)
        # Viewers are updated after `wheels`, a cycle's last message, so as not to delay control.
        is_done = False
        for frame, now in bus.receive(due - time.monotonic()):
            live.take(message := frame.message, now)
            has_scan |= isinstance(message, Cloud)
            is_done |= isinstance(message, Wheels) and message.stamp is not None
        if (is_done and has_scan) or time.monotonic() >= due:
            live.show()
            due = live.clock + REFRESH
    for topic in viewed:
        bus.unsubscribe(topic)
