"""Hears a topic whose every message counts, such as a goal.

A script waits until it sees a subscriber, sends once, and ends. But it may see ours before we have
discovered it. Cyclone DDS drops what comes from a publisher that it does not know, and asks only
another Cyclone DDS to send that again. So we subscribe only while we know of a publisher.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any

from sidestep.ros.dds import Inbox, Quality, Sample
from sidestep.ros.node import SENSOR, STEADY, Node


class Subscription:
    def __init__(
        self, node: Node, name: str, kind: type, qualities: Sequence[Quality] = (STEADY, SENSOR)
    ) -> None:
        """`STEADY` loses nothing from a reliable publisher, and `SENSOR` matches any other."""
        self._node, self._name, self._kind, self._qualities = node, name, kind, qualities
        self._inboxes: list[Inbox] = []
        self._heard: deque[tuple[int, float]] = deque(maxlen=16)

    def take(self) -> list[Any]:
        """Each message once, the oldest first. Call it often: it also looks for publishers."""
        has_publisher = self._node.has_publisher(self._name)
        samples = [sample for inbox in self._inboxes for sample in inbox.samples()]
        if not has_publisher:
            self.close()
        elif not self._inboxes:
            self._inboxes = [self._node.inbox(self._name, self._kind, q) for q in self._qualities]
        if len(self._qualities) > 1:
            samples = list(filter(self._is_new, sorted(samples, key=lambda sample: sample.sent)))
        return [sample.message for sample in samples]

    def close(self) -> None:
        while self._inboxes:
            self._inboxes.pop().close()

    def _is_new(self, sample: Sample) -> bool:
        key = sample.sender, sample.sent
        if is_new := key not in self._heard:
            self._heard.append(key)
        return is_new
