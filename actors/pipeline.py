"""The actors and the queue in lock step: the control path with no processes and no clock."""

from collections import deque
from typing import Any

import msgpack

from sidestep.actors.executor import Executor
from sidestep.actors.guidance.jobs import Queue, own_job
from sidestep.actors.lidar import Lidar
from sidestep.actors.mapper import Mapper, walls_of
from sidestep.actors.planner import Planner
from sidestep.common.errors import InputError, warn
from sidestep.common.schema import build
from sidestep.home.dock import read_dock, write_dock
from sidestep.protocol.jobs import Hand, Regions, Report, Request
from sidestep.protocol.messages import Cloud, Command, Fix, Intent, Message, Sweep, Wheels
from sidestep.protocol.roles import ROLES
from sidestep.settings.sections import Config

HEARERS = {
    topic: [
        name for name in ("lidar", "planner", "executor", "mapper") if topic in ROLES[name].inputs
    ]
    for role in ROLES.values()
    for topic in role.inputs
}


class Pipeline:
    def __init__(
        self, config: Config, planner: type | None = None, mapper: Mapper | None = None
    ) -> None:
        self._config, self._kind, self._report = config, planner, Report()
        self.lidar, self.planner = Lidar(config), Planner(config, planner)
        self.executor, self.queue = Executor(config), Queue(own_job(config), config.goal)
        self.mapper = mapper or (Mapper(config) if config.map.is_used else None)
        self._keeps_files = bool(mapper and mapper.keeps_files)
        self.fix: Fix | None = None
        self.walls = walls_of(config)
        if self.walls:
            self.publish("walls", self.walls, 0.0)
        if self._keeps_files and (dock := read_dock(config)):
            self.queue.dock = dock
            self._send_orders(0.0)

    def step(self, sweep: Sweep, now: float) -> tuple[Cloud | None, Intent | None, Command]:
        if self.mapper and self.mapper.walls and self.mapper.walls is not self.walls:
            self.walls = self.mapper.walls
            self.publish("walls", self.walls, now)
        made = self.publish("sweep", sweep, now)
        self.fix = made.get("fix", self.fix)
        self._pass_on_report(now)
        if self.queue.tick(now):
            self._send_orders(now)
        reason = "stopped: stale scan, stamped no later than the one before"
        command = made.get("command") or Command(
            0.0, 0.0, self._config.ttl, reason, sweep.stamp, "stale", outputs=self._report.outputs
        )
        return made.get("scan"), made.get("intent"), command

    def hear(self, wheels: Wheels, now: float) -> None:
        self.publish("wheels", wheels, now)

    def publish(self, topic: str, message: Message, now: float) -> dict[str, Any]:
        """Gives a message to all who hear its topic, and so on. Returns all that they made."""
        made, waiting = {}, deque([(topic, message)])
        while waiting:
            subject, news = waiting.popleft()
            for name in HEARERS.get(subject, ()):
                if (actor := getattr(self, name)) and (output := actor.step(news, now)):
                    made[ROLES[name].product] = output
                    waiting.append((ROLES[name].product, output))
        if isinstance(message, Hand):
            self.queue.step(message)
            self._send_orders(now)
        return made

    def ask(self, request: Request) -> int | None:
        """Gives the id of a new job. Raises `InputError` if the queue refuses the request."""
        number = self.queue.obey(request)
        self._send_orders(request.asked)
        return number

    def redraw(self, regions: Regions, now: float) -> None:
        self.queue.regions = regions
        self._send_orders(now)

    def restart(self, name: str, now: float) -> None:
        """Puts a new planner or executor in place, with no more than a new process would have."""
        if saved := getattr(self, name).save():
            saved = build(type(saved), msgpack.unpackb(msgpack.packb(saved, default=vars)))
        actor: Any = (
            Planner(self._config, self._kind) if name == "planner" else Executor(self._config)
        )
        for message in self.walls if name == "planner" else None, self.queue.orders, saved:
            if message:
                actor.step(message, now)
        setattr(self, name, actor)

    def _send_orders(self, now: float) -> None:
        self.publish("orders", self.queue.orders, now)
        self._pass_on_report(now)

    def _pass_on_report(self, now: float) -> None:
        if (report := self.planner.report) != self._report:
            if report.dock and report.dock != self._report.dock and self._keeps_files:
                try:
                    write_dock(self._config, report.dock)
                except InputError as error:
                    warn(f"{error}, so it is known only until the run ends")
            self._report = report
            self.publish("report", report, now)
            self.queue.step(report)
            self._send_orders(now)
