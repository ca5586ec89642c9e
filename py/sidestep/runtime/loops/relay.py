"""The work loops of the planner and the executor, which only turn messages into messages."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Message
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE


def run_planner(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    # Each process imports only its own actor.
    from sidestep.actors.planner import Planner

    planner = Planner(launch.config)
    for now in _relay(bus, heartbeat, planner.step, "intent"):
        if launch.is_watched:
            bus.publish("evidence", planner.explain(), now)


def run_executor(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    from sidestep.actors.executor import Executor

    for _ in _relay(bus, heartbeat, Executor(launch.config).step, "command"):
        pass


def _relay(
    bus: Bus, heartbeat: Heartbeat, step: Callable[[Any, float], Message | None], topic: str
) -> Iterator[float]:
    """Yields the time of each step whose output it has published."""
    due = 0.0
    while True:
        # Before the wait, so that no heartbeat is in the way of the next input.
        if (now := time.monotonic()) >= due:
            heartbeat.beat(bus.dropped)
            due = now + IDLE
        for frame, now in bus.receive(IDLE):
            if output := step(frame.message, now):
                bus.publish(topic, output, now)
                yield now
