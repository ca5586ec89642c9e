"""Where a bag's transforms put the scanner on the robot."""

import math
from pathlib import Path
from typing import Any

from sidestep.common.errors import warn
from sidestep.common.poses import Pose

BASES = ("base_link", "base_footprint")
# A mount that differs from the settings by less than this, in metres or radians, draws no warning.
TOLERANCE = 0.01
# Nor does a scanner that is tilted by less than this, in radians.
MOST_TILT = 0.2

Vector = tuple[float, float, float]


class Frames:
    """ROS's tree of coordinate frames (tf). It keeps the first transform seen for each frame."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Any]] = {}

    def add(self, message: Any) -> None:
        for link in message.transforms:
            parent, child = link.header.frame_id.lstrip("/"), link.child_frame_id.lstrip("/")
            self._parents.setdefault(child, (parent, link.transform))

    def mount(self, frame: str) -> Pose | None:
        if not (placed := self._place(frame.lstrip("/"))):
            return None
        (x, y, _), ahead, _ = placed
        return x, y, math.atan2(ahead[1], ahead[0])

    def tilt(self, frame: str) -> float:
        placed = self._place(frame.lstrip("/"))
        return math.acos(max(-1.0, min(1.0, placed[2][2]))) if placed else 0.0

    def advise(self, path: Path, frame: str, mount: Pose) -> bool:
        """Warns if the bag's mount is not `mount`. Returns whether the scanner is upside down."""
        if not (placed := self._place(frame.lstrip("/"))):
            return False
        (x, y, _), ahead, up = placed
        yaw = math.atan2(ahead[1], ahead[0])
        if up[2] < 0:
            warn(f"{path}: its tf has the scanner upside down, so its angles are mirrored")
        if abs(up[2]) < math.cos(MOST_TILT):
            warn(f"{path}: its tf has the scanner tilted, but its scans are read as level")
        turn = math.remainder(yaw - mount[2], math.tau)
        if max(math.dist((x, y), mount[:2]), abs(turn)) > TOLERANCE:
            values = ",".join(f"{round(value, 4) + 0:g}" for value in (x, y, yaw))
            warn(
                f"{path}: its tf puts the scanner {math.dist((x, y), mount[:2]):.2f} m and "
                f"{abs(math.degrees(turn)):.0f} degrees from where the settings do: "
                f"to follow the bag, add --set 'lidar.mount=[{values}]'"
            )
        return up[2] < 0

    def _place(self, frame: str) -> tuple[Vector, Vector, Vector] | None:
        """The frame's origin, x axis and z axis in the robot's frame."""
        origin, ahead, up = (0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, 1.0)
        for _ in range(len(self._parents)):
            if is_base(frame) or frame not in self._parents:
                break
            frame, transform = self._parents[frame]
            (x, y, z), ahead, up = (_turned(one, transform.rotation) for one in (origin, ahead, up))
            shift = transform.translation
            origin = x + shift.x, y + shift.y, z + shift.z
        sound = math.isfinite(sum(origin + ahead + up))
        return (origin, ahead, up) if sound and frame.endswith(BASES) and self._parents else None


def is_base(frame: str) -> bool:
    """Whether it is surely the robot's own frame. A `lidar_base_link` may be just a bracket's."""
    return frame.rpartition("/")[2] in BASES


def _turned(vector: Vector, q: Any) -> Vector:
    """The vector, rotated by the quaternion `q`."""
    x, y, z = vector
    a, b, c = 2 * (q.y * z - q.z * y), 2 * (q.z * x - q.x * z), 2 * (q.x * y - q.y * x)
    return (
        x + q.w * a + q.y * c - q.z * b,
        y + q.w * b + q.z * a - q.x * c,
        z + q.w * c + q.x * b - q.y * a,
    )
