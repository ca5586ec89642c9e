"""The time that the lidar and the motor go by: this host's, or a simulator's from `/clock`."""

import functools
import math
import time

from sidestep.ros.messages import Clock
from sidestep.ros.node import SENSOR, Node

# A simulator's clock has stopped if it stands still for this many of the host's seconds.
STOPPED = 1.0


class HostClock:
    is_simulated = False

    def __call__(self) -> float:
        return time.monotonic()

    def why_stopped(self) -> str | None:
        """`None` while it runs."""
        return None


class SimulatedClock(HostClock):
    """It reads 0 until its first tick, as in ROS, and counts as stopped until then."""

    is_simulated = True

    def __init__(self, node: Node) -> None:
        self._node, self._inbox = node, node.inbox("clock", Clock, SENSOR)
        self._now, self._ticked = 0.0, -math.inf

    def __call__(self) -> float:
        for tick in self._inbox.take():
            if (now := tick.clock.sec + tick.clock.nanosec / 1e9) != self._now:
                self._now, self._ticked = now, time.monotonic()
        return self._now

    def why_stopped(self) -> str | None:
        self()
        if time.monotonic() - self._ticked < STOPPED:
            return None
        topic = self._node.names.topic("clock")
        if self._node.has_publisher("clock"):
            return f"{topic} stands still: let the simulator run"
        return f"nothing publishes {topic}: start the simulator, or set ros.use_sim_time = false"


_simulated = functools.cache(SimulatedClock)


def clock_of(node: Node) -> HostClock:
    """A process has one simulated clock, so that all its parts agree on the time."""
    return _simulated(node) if node.names.use_sim_time else HostClock()
