"""Runs the planner's intent in closed loop on the newest scan."""

from sidestep.actors.sequencer import Sequencer
from sidestep.actors.tasks import Move
from sidestep.messages import Cloud, Command, Intent
from sidestep.settings import Config


class Executor:
    """Makes one command for each intent. If either input stops, so do the commands."""

    def __init__(self, config: Config) -> None:
        self._ttl = config.ttl
        self._sequencer = Sequencer(config)
        self._cloud: Cloud | None = None
        self._cloud_received = 0.0
        self._intent: Intent | None = None

    def step(self, message: Cloud | Intent, now: float) -> Command | None:
        if isinstance(message, Cloud):
            self._cloud, self._cloud_received = message, now
        else:
            self._intent = message
        cloud, intent = self._cloud, self._intent
        # The two come by different routes, so an intent can overtake its scan.
        if cloud is None or intent is None or intent.stamp > cloud.stamp:
            return None
        self._intent = None

        age = cloud.age + now - self._cloud_received
        if age > self._ttl:
            move = Move(0.0, 0.0, "stopped: the scan is stale")
        elif age + cloud.stamp - intent.stamp > self._ttl:
            move = Move(0.0, 0.0, "stopped: the plan is stale")
        else:
            move = self._sequencer.step(cloud, intent)
        return Command(move.v, move.omega, self._ttl, move.reason, cloud.stamp)
