"""Drives an actor that only turns messages into messages."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from sidestep.bus import Bus
from sidestep.messages import Message
from sidestep.runtime.lifeline import Lifeline
from sidestep.runtime.loops import IDLE


def relay(
    bus: Bus, lifeline: Lifeline, step: Callable[[Any, float], Message | None], topic: str
) -> Iterator[float]:
    """Yields the time of each step whose output it has published."""
    due = 0.0
    while True:
        # Before the wait, so that no heartbeat is in the way of the next input.
        if (now := time.monotonic()) >= due:
            lifeline.beat(bus.dropped)
            due = now + IDLE
        for frame, now in bus.receive(IDLE):
            if output := step(frame.message, now):
                bus.publish(topic, output, now)
                yield now
