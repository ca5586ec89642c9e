"""The supervisor's care of the queue of jobs, which there outlives every other process."""

from sidestep.actors.guidance.jobs import Queue, own_job
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Hand, Report, Request
from sidestep.runtime.launch import Launch


class Dispatcher:
    def __init__(self, launch: Launch, bus: Bus) -> None:
        # A planner on another host goes by the settings there.
        is_here = "planner" not in launch.config.network.remote or "planner" in launch.only
        self.queue = Queue(own_job(launch.config) if is_here else None, roams=not launch.waits)
        self._bus = bus

    def step(self, messages: list[Request | Hand | Report], now: float) -> None:
        for message in messages:
            self.queue.step(message)
        self._bus.announce("orders", self.queue.orders, now)
        self._bus.announce("status", self.queue.status, now)
