"""Shows the robot on the broker, and takes commands from there."""

import json
import math
import queue
import threading
from collections.abc import Callable
from pathlib import Path

from sidestep.actors.regions import is_located, map_pose, with_regions
from sidestep.api.commands import Commands
from sidestep.common.errors import InputError, UnconfirmedError, warn
from sidestep.common.poses import Pose
from sidestep.home.grid import as_grid
from sidestep.home.history import history_path, read_history
from sidestep.home.rounds import rounds_path
from sidestep.home.rounds_watch import RoundsWatch
from sidestep.protocol.jobs import MOST_JOBS, Orders, Request, Status, as_plain
from sidestep.protocol.messages import Cloud, Message, Sketch
from sidestep.runtime.client import Client, require_planner_here
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.runtime.first_map import first_map
from sidestep.runtime.mqtt import discovery, remote
from sidestep.runtime.mqtt.broker import Broker
from sidestep.runtime.mqtt.picture import Picture
from sidestep.runtime.mqtt.state import State
from sidestep.runtime.mqtt.topics import Topics
from sidestep.settings.sections import Config

# The map is drawn at most once in this many seconds.
DRAWING = 3.0


class Bridge:
    def __init__(self, config: Config, folder: Path, publish: Callable[[Request], object]) -> None:
        self._loaded = self._config = config
        self._topics, self.broker = Topics(config.mqtt.name), Broker(config.mqtt)
        self._client, self._stop = Client(publish), EmergencyStop()
        self._commands = Commands(lambda: self._config, self._send)
        self._rounds = RoundsWatch(rounds_path(config, folder))
        self._state = State(read_history(history_path(config, folder), MOST_JOBS))
        self._waiting: queue.Queue[tuple[str, bytes]] = queue.Queue(MOST_JOBS)
        self._former: dict[str, str] = {}
        self._has_status = False
        self._grid = first_map(config)
        self._pose: Pose | None = None
        self._picture: Picture | None = None
        self._drawn: tuple[Pose | None, Pose | None] = None, None
        self._drawn_at = -math.inf
        subjects = ["emergency", *remote.subjects(config.goal.inputs)]
        self._subjects = {self._topics.of(subject): subject for subject in subjects}
        self.broker.join([self._topics.discovery, *self._subjects], self._hear)
        threading.Thread(target=self._obey, daemon=True).start()

    def take(self, message: Message) -> None:
        match message:
            case Status():
                self._client.take(message)
                self._state.take(message)
                self._has_status = True
            case Orders():
                if message.regions and message.regions != self._state.orders.regions:
                    self._config, self._picture = with_regions(self._loaded, message.regions), None
                self._state.orders = message
            case Sketch():
                self._grid, self._picture = as_grid(message), None
            case Cloud() if is_located(message):
                # Rounded, so that a robot at rest makes no new pictures.
                x, y, heading = (round(part, 1) for part in map_pose(self._config, message))
                self._pose = x, y, heading
            case Cloud():
                self._pose = None

    def show(self, now: float, *, is_online: bool) -> None:
        if not self._has_status:
            return
        self.broker.keep_going()
        self._rounds.look(now)
        show, of, config = self.broker.show, self._topics.of, self._config
        own = discovery.components(config, self._rounds.rounds)
        show(self._topics.discovery, discovery.announcement(config, own, self._former))
        state = self._state.as_plain(discovery.places_of(config), is_stopped=self._stop.is_set())
        show(of("state"), json.dumps(state).encode())
        show(of("status"), json.dumps(as_plain(self._state.status)).encode())
        show(of("availability"), b"online" if is_online else b"offline")
        moving = self._pose, self._state.status.dock
        is_new = not self._picture or moving != self._drawn
        if self._grid and is_new and now - self._drawn_at >= DRAWING:
            self._picture = self._picture or Picture(config, self._grid)
            show(of("map"), self._picture.png(*moving))
            self._drawn, self._drawn_at = moving, now

    def _hear(self, topic: str, payload: bytes, is_retained: bool) -> None:
        """A retained command was given at some unknown time, and an empty one only clears that."""
        if topic == self._topics.discovery:
            self._former = self._former | discovery.platforms_in(payload)
        elif payload and not is_retained and (subject := self._subjects.get(topic)):
            if subject == "emergency":  # It waits behind no other command.
                self._answer(lambda: self._heed_emergency(payload))
            elif self._waiting.full():
                self._refuse(f"{MOST_JOBS} earlier commands are still waiting")
            else:
                self._waiting.put((subject, payload[: remote.MOST_BYTES + 1]))

    def _heed_emergency(self, payload: bytes) -> None:
        """Whatever is not a release is taken for a stop."""
        if payload == b"release":
            self._stop.release()
        elif warning := self._stop.set():
            warn(warning)

    def _obey(self) -> None:
        while True:
            self._answer(lambda: remote.obey(self._commands, *self._waiting.get()))

    def _answer(self, command: Callable[[], int | None]) -> None:
        try:
            number = command()
        except (InputError, UnconfirmedError) as error:
            self._refuse(f"{error!s:.1000}".encode(errors="replace").decode())
        else:
            self._state.refusal = None
            self.broker.tell(self._topics.of("answer"), json.dumps({"id": number}).encode())

    def _refuse(self, why: str) -> None:
        if why != self._state.refusal:
            warn(f"a command from MQTT has failed: {why}")
        self._state.refusal = why
        self.broker.tell(self._topics.of("answer"), json.dumps({"refusal": why}).encode())

    def _send(self, request: Request) -> int | None:
        require_planner_here(self._config)
        return self._client.send(request)
