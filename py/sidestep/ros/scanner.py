"""Hears `scan`, and finds out from it and from `tf_static` what the scanner is like."""

import itertools
import math
import statistics
import time
from collections import deque
from typing import NamedTuple

from sidestep.common.errors import DeviceError, InputError
from sidestep.common.poses import Pose
from sidestep.protocol.messages import Sweep
from sidestep.ros.clock import SimulatedClock, clock_of
from sidestep.ros.dds import Sample
from sidestep.ros.messages import LaserScan, TFMessage
from sidestep.ros.node import ALL_LATCHED, SENSOR, Node
from sidestep.scans import laser_scan
from sidestep.scans.frames import Frames, is_base
from sidestep.scans.ros_values import seconds

# `describe` looks at up to SURVEYED scans, and waits up to PATIENCE seconds for each.
SURVEYED, PATIENCE = 4, 8.0
# Two are enough if the time between them is within this share of the period that they claim.
AS_CLAIMED = 0.05
# The sender's clock may be offset from ours. So a scan's lateness is measured against the
# quickest delivery among this many recent scans.
COMPARED = 32
# A scan is stamped by the simulator's clock if the two are within this many seconds.
AGREEING = 2.0


class Description(NamedTuple):
    frame: str
    rate: float
    ranges: tuple[float, float]
    duration: float
    mount: Pose | None
    tilt: float
    """The scanner's angle from upright, in radians."""
    transforms: str
    """The topic on which its mount was looked for."""
    publishers: list[str]
    """Every topic of fixed transforms that is published."""
    is_simulated: bool
    """Whether its scans keep a simulator's time."""


class Scans:
    def __init__(self, node: Node) -> None:
        self._node, self._inbox = node, node.inbox("scan", LaserScan, SENSOR)
        self._delays: deque[float] = deque(maxlen=COMPARED)
        self._taken, self._clock = 0.0, clock_of(node)

    def read(self, timeout: float) -> Sweep | None:
        if not (sample := self._next(timeout)) or (ended := self._ended(sample)) is None:
            return None
        geometry = laser_scan.geometry_of(scan := sample.message)
        try:
            record = laser_scan.record(geometry, scan.ranges, None, self._node.names.upside_down)
        except InputError as error:
            raise DeviceError(f"{self._node.names.topic('scan')}: {error}") from None
        # Many drivers list their beams in the reverse of the order measured. So every beam is
        # taken to have been measured at the middle of the scan.
        return Sweep(record.angles, record.ranges, ended - _duration(scan) / 2, 0.0)

    def describe(self, *, needs_mount: bool = False) -> Description:
        """If it `needs_mount`, it waits for that even while nobody is known to publish it."""
        node, simulator = self._node, SimulatedClock(self._node)
        last = (samples := self._survey())[-1].message
        if (is_simulated := node.names.use_sim_time) is None:
            is_simulated = (
                not simulator.why_stopped() and abs(simulator() - seconds(last)) < AGREEING
            )
        times = [seconds(each.message) if is_simulated else each.sent for each in samples]
        period = statistics.median(b - a for a, b in itertools.pairwise(times))
        frame, topic = last.header.frame_id, self._transforms()
        frames = self._frames(topic, frame, is_needed=needs_mount and not is_base(frame))
        topics = {peer.topic for peer in node.publishers() if peer.topic.endswith("/tf_static")}
        return Description(
            frame=frame,
            rate=1 / min(2.0, max(0.005, period)),
            ranges=(last.range_min, last.range_max),
            duration=_duration(last),
            mount=frames.mount(frame),
            tilt=frames.tilt(frame),
            transforms=topic,
            publishers=sorted(topics),
            is_simulated=is_simulated,
        )

    def why_silent(self) -> str:
        node = self._node
        if stopped := self._clock.why_stopped():
            return stopped
        return node.why_none("scan", [LaserScan], node.publishers(), "publishes") or (
            f"{node.names.topic('scan')} has a publisher, but no new scans come: "
            "check that its scanner turns, and that no firewall stops UDP"
        )

    def _ended(self, sample: Sample) -> float | None:
        """When the scan ended, on the actors' clock. `None` if that clock has stopped."""
        scan, now = sample.message, self._clock()
        if not self._clock.is_simulated:
            self._delays.append(now - sample.sent)
            return now - (self._delays[-1] - min(self._delays))
        if self._clock.why_stopped():
            return None
        if abs(seconds(scan) - now) > AGREEING:
            names = self._node.names
            raise DeviceError(
                f"{names.topic('scan')} is stamped {seconds(scan):.0f} s when "
                f"{names.topic('clock')} says {now:.0f} s: set use_sim_time for the robot's "
                "drivers, or set ros.use_sim_time = false"
            )
        return seconds(scan) + _duration(scan)

    def _survey(self) -> list[Sample]:
        samples, deadline = list[Sample](), time.monotonic() + PATIENCE
        while len(samples) < SURVEYED and not _keep_their_period(samples):
            if sample := self._next(0.1):
                samples.append(sample)
                deadline = time.monotonic() + PATIENCE
            elif time.monotonic() > deadline:
                raise DeviceError(self.why_silent())
        return samples

    def _frames(self, topic: str, frame: str, *, is_needed: bool) -> Frames:
        """The fixed transforms, as soon as they place the frame or it is plain that they won't."""
        node, frames = self._node, Frames()
        transforms = node.inbox(topic, TFMessage, ALL_LATCHED)
        deadline = time.monotonic() + (PATIENCE if is_needed else PATIENCE / 2)
        while not frames.mount(frame) and time.monotonic() < deadline:
            for message in transforms.take(0.1):
                frames.add(message)
            if not (is_needed or node.is_discovering() or node.has_publisher(topic)):
                break
        return frames

    def _transforms(self) -> str:
        """The topic of the fixed transforms. A TurtleBot 4 moves that into its namespace."""
        node, usual = self._node, self._node.names.topic("tf_static")
        if usual != "/tf_static":  # It is remapped.
            return usual
        own = f"/{node.names.namespace.strip('/')}{usual}".replace("//", "/")
        node.discover(lambda: own == usual or node.has_publisher(own))
        return own if node.has_publisher(own) else usual

    def _next(self, timeout: float) -> Sample | None:
        """The newest scan, unless it is a repeat: a driver may resend a dead scanner's last."""
        for sample in self._inbox.samples(timeout)[-1:]:
            if not (taken := seconds(sample.message)) or taken != self._taken:
                self._taken = taken
                return sample
        return None


def _keep_their_period(samples: list[Sample]) -> bool:
    if len(samples) != 2:
        return False
    first, second = samples
    return math.isclose(second.sent - first.sent, second.message.scan_time, rel_tol=AS_CLAIMED)


def _duration(scan: LaserScan) -> float:
    """The seconds that the scan took, or 0 if the driver's figure is not believable."""
    duration = abs(scan.time_increment) * len(scan.ranges)
    return duration if math.isfinite(duration) and duration < 0.5 else 0.0
