"""The lidar, planner and executor in lock step: the control path with no processes and no clock."""

from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.planner import Planner
from sidestep.protocol.messages import Cloud, Command, Intent, Sweep
from sidestep.settings.sections import Config


class Pipeline:
    def __init__(self, config: Config) -> None:
        self._ttl = config.ttl
        self._lidar, self.planner, self._executor = Lidar(config), Planner(config), Executor(config)

    def step(self, sweep: Sweep, now: float) -> tuple[Cloud | None, Intent | None, Command]:
        intent = command = None
        if cloud := self._lidar.step(sweep, now):
            self._executor.step(cloud, now)
            intent = self.planner.step(cloud, now)
            command = self._executor.step(intent, now)
        if command is None:
            reason = "stopped: stale scan, stamped no later than the one before"
            command = Command(0.0, 0.0, self._ttl, reason, sweep.stamp, "stale")
        self._lidar.step(command, now)
        return cloud, intent, command
