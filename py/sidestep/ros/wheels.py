"""Publishes `cmd_vel` in whichever form is subscribed to, and hears `odom`."""

import math
import time
from collections import deque
from typing import Any, NamedTuple, Self

from sidestep.common.poses import Pose, between, then
from sidestep.ros import messages
from sidestep.ros.clock import clock_of
from sidestep.ros.dds import Outbox, Quality, Sample
from sidestep.ros.layouts import text_of
from sidestep.ros.messages import Odometry, Twist, TwistStamped, Vector3, kind_of
from sidestep.ros.node import PERISHABLE, QUEUED, Node
from sidestep.scans.ros_values import planar_pose, seconds

KINDS: list[type] = [Twist, TwistStamped]
# The seconds between checks for new subscribers to `cmd_vel`.
LOOKING = 0.5


class _Report(NamedTuple):
    """All that we want of an `Odometry`."""

    pose: Pose | None
    stamp: float
    frame: str
    body: str

    @classmethod
    def of(cls, held: Any) -> Self:
        pose, frames = held.pose.pose, map(text_of, (held.header.frame_id, held.child_frame_id))
        return cls(planar_pose(pose.position, pose.orientation), seconds(held), *frames)


class Odometer:
    """Subscribes to `odom`, and keeps the recent poses."""

    def __init__(self, node: Node, quality: Quality = QUEUED) -> None:
        self._inbox = node.inbox("odom", Odometry, quality)
        self._now = clock_of(node)
        self.frame, self.body = "odom", "base_link"
        self._offset: float | None = None
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=200)

    def read(self) -> Pose | None:
        """The newest pose, or `None` if none has come since the last call."""
        samples, now, newest = self._inbox.samples(pick=_Report.of), self._now(), None
        for sample in samples:
            if (report := sample.message).pose:
                made = now - (self._sent(samples[-1]) - self._sent(sample))
                self._poses.append((made, newest := report.pose))
                self.frame, self.body = report.frame or self.frame, report.body or self.body
                if report.stamp:
                    self._offset = report.stamp - made
        return newest

    def clock(self) -> float:
        """The robot's own time, which may be a simulator's. Until that is known, this host's."""
        if self._now.is_simulated:
            return self._now()
        return time.time() if self._offset is None else self._now() + self._offset

    @property
    def knows_clock(self) -> bool:
        return self._offset is not None

    def pose_at(self, stamp: float) -> Pose | None:
        """The pose at `stamp` on the actors' clock, or `None` if the reports have stopped."""
        after = None
        for before in reversed(self._poses):
            if before[0] <= stamp:
                break
            after = before
        else:
            return None
        if stamp - before[0] > 1:
            return None
        if not after:
            return before[1]
        share = (stamp - before[0]) / (after[0] - before[0])
        x, y, turn = between(before[1], after[1])
        return then(before[1], (share * x, share * y, share * turn))

    def _sent(self, sample: Sample) -> float:
        return float(sample.message.stamp) if self._now.is_simulated else sample.sent


class Throttle:
    """Publishes `cmd_vel`, as a `Twist`, a `TwistStamped` or both."""

    def __init__(self, node: Node, odometer: Odometer) -> None:
        self._node, self._odometer, self._looked = node, odometer, -math.inf
        self._outboxes: dict[type, Outbox] = {}

    def is_heard(self) -> bool:
        """Whether anyone subscribes. It also starts to publish each type that is newly wanted."""
        if not self._is_matched() or time.monotonic() > self._looked + LOOKING:
            self._looked, topic = time.monotonic(), self._node.names.topic("cmd_vel")
            wanted = {peer.kind for peer in self._node.subscribers() if peer.topic == topic}
            for kind in KINDS:
                if kind_of(kind) in wanted and kind not in self._outboxes:
                    self._outboxes[kind] = self._node.outbox("cmd_vel", kind, PERISHABLE)
        return self._is_matched()

    def why_unheard(self) -> str:
        node = self._node
        return node.why_none("cmd_vel", KINDS, node.subscribers(), "subscribes to") or (
            f"the subscriber to {node.names.topic('cmd_vel')} asks for a QoS that we do not offer, "
            "such as transient local or a deadline: make it volatile, with no deadline"
        )

    def send(self, v: float, omega: float) -> None:
        twist = Twist(Vector3(v, 0.0, 0.0), Vector3(0.0, 0.0, omega))
        # A base times a command out from its stamp, so a wrong one could keep it driving. It takes
        # 0 for now.
        stamp = self._odometer.clock() if self._odometer.knows_clock else 0.0
        stamped = TwistStamped(messages.header(stamp, self._odometer.body), twist)
        for kind, outbox in self._outboxes.items():
            outbox.write(twist if kind is Twist else stamped)  # If not, the next follows shortly.

    def halt(self) -> None:
        """Says stop a few times, since one message can be lost."""
        for _ in range(3):
            self.send(0.0, 0.0)
            time.sleep(0.015)

    def _is_matched(self) -> bool:
        return any(outbox.is_heard() for outbox in self._outboxes.values())
