"""Hears a topic whose every message counts, such as a goal.

A script waits until it sees a subscriber, sends once, and ends. But it may see ours before we have
discovered it. Cyclone DDS drops what comes from a publisher that it does not know, and asks only
another Cyclone DDS to send that again. So we subscribe only while we know of a publisher.
"""

from collections import deque
from collections.abc import Sequence
from typing import Any

from sidestep.ros.node import SENSOR, STEADY, Inbox, Node


class Subscription:
    def __init__(
        self, node: Node, name: str, kind: type, qualities: Sequence[Any] = (STEADY, SENSOR)
    ) -> None:
        """`STEADY` loses nothing from a reliable publisher, and `SENSOR` matches any other."""
        self._node, self._name, self._kind, self._qualities = node, name, kind, qualities
        self._inboxes: list[Inbox] = []
        self._heard: deque[tuple[int, int]] = deque(maxlen=16)

    def take(self) -> list[Any]:
        """Each message once, the oldest first. Call it often: it also looks for publishers."""
        has_publisher = self._node.has_publisher(self._name)
        messages = [message for inbox in self._inboxes for message in inbox.take()]
        if not has_publisher:
            while self._inboxes:
                self._inboxes.pop().close()
        elif not self._inboxes:
            self._inboxes = [self._node.inbox(self._name, self._kind, q) for q in self._qualities]
        if len(self._qualities) == 1:
            return messages
        messages.sort(key=lambda message: message.sample_info.source_timestamp)
        return list(filter(self._is_new, messages))

    def _is_new(self, message: Any) -> bool:
        key = message.sample_info.publication_handle, message.sample_info.source_timestamp
        if is_new := key not in self._heard:
            self._heard.append(key)
        return is_new
