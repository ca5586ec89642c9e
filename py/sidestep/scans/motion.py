"""What a bag says of the robot itself: its wheels' odometry, and where its scanner sits."""

import bisect
import contextlib
import math
from array import array
from dataclasses import dataclass, field
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import open_binary
from sidestep.common.poses import Pose
from sidestep.scans.frames import BASES, Frames
from sidestep.scans.ros_values import planar_pose, seconds
from sidestep.scans.storage import ODOMETRY, SCAN, TRANSFORMS, Bag

# A pose is interpolated only between two that are at most this many seconds apart.
LONGEST_GAP = 1.0


@dataclass
class Motion:
    mount: Pose | None = None
    stamps: "array[float]" = field(default_factory=lambda: array("d"))
    poses: "array[float]" = field(default_factory=lambda: array("d"))
    """The x, y and heading for each stamp."""

    def add(self, time: float, pose: Pose | None) -> None:
        if pose and (not self.stamps or time > self.stamps[-1]):
            self.stamps.append(time)
            self.poses.extend(pose)

    def pose_at(self, stamp: float) -> Pose | None:
        after = bisect.bisect_left(self.stamps, stamp, 1)
        if after >= len(self.stamps):
            return None
        start, end = self.stamps[after - 1 : after + 1]
        if stamp < start or end - start > LONGEST_GAP:
            return None
        share = (stamp - start) / (end - start)
        x, y, heading, next_x, next_y, next_heading = self.poses[3 * after - 3 : 3 * after + 3]
        turn = math.remainder(next_heading - heading, math.tau)
        return x + share * (next_x - x), y + share * (next_y - y), heading + share * turn


def motion_in(path: Path, scan_topic: str | None) -> Motion:
    """Takes odometry from the transform from `odom` to the base, or else from an odometry topic."""
    with open_binary(path) as file:
        bag = Bag(path, file)
    by_transform, by_topic, frames, scanners = Motion(), dict[str, Motion](), Frames(), {}
    with contextlib.suppress(InputError):  # Damage is reported when the scans are read.
        for message in bag.messages():
            if message.kind == TRANSFORMS:
                frames.add(links := bag.decode(message))
                for link in links.transforms:
                    parent, child, move = link.header.frame_id, link.child_frame_id, link.transform
                    if parent.endswith("odom") and child.endswith(BASES):
                        pose = planar_pose(move.translation, move.rotation)
                        by_transform.add(seconds(link), pose)
            elif message.kind == ODOMETRY:
                report, motion = bag.decode(message), by_topic.setdefault(message.topic, Motion())
                pose = planar_pose(report.pose.pose.position, report.pose.pose.orientation)
                motion.add(seconds(report), pose)
            elif message.kind == SCAN and (topic := message.topic.lstrip("/")) not in scanners:
                scanners[topic] = bag.decode(message).header.frame_id
    topics = sorted(by_topic, key=lambda topic: (not topic.endswith("odom"), topic))
    candidates = by_transform, *(by_topic[topic] for topic in topics)
    # Odometry that never changes in a whole recording is not connected to the wheels.
    motion = next((each for each in candidates if each.poses[:-3] != each.poses[3:]), Motion())
    frame = scanners.get((scan_topic or "scan").lstrip("/")) or next(iter(scanners.values()), "")
    motion.mount = frames.mount(frame)
    return motion
