"""Scans, tracks and poses in Foxglove's standard schemas, as JSON."""

import base64
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sidestep.common.poses import Pose
from sidestep.protocol.messages import Cloud
from sidestep.recording.slimming import SCAN_SPACING, coarse

SCHEMAS = {
    "/points": "foxglove.PointCloud",
    "/tracks": "foxglove.PointCloud",
    "/pose": "foxglove.PoseInFrame",
    "/tf": "foxglove.FrameTransform",
}
FLOAT32 = 7
TRACK_FIELDS = "x", "y", "z", "vx", "vy", "radius", "id"


def messages(cloud: Cloud, nanoseconds: int) -> dict[str, dict[str, Any]]:
    """One for each topic. The frame `odom` is where the robot started."""
    stamp = {"timestamp": dict(zip(("sec", "nsec"), divmod(nanoseconds, 10**9), strict=True))}
    flat = np.column_stack([np.frombuffer(each, "<f4") for each in (cloud.x, cloud.y)])
    flat = coarse(flat, SCAN_SPACING)
    pose, points = _pose(cloud.pose), np.pad(flat, [(0, 0), (0, 1)])
    tracks = [(it.x, it.y, 0.0, it.vx, it.vy, it.radius, it.id) for it in cloud.tracks()]
    frames = {"parent_frame_id": "odom", "child_frame_id": "base_link"}
    return {
        "/tf": stamp | frames | {"translation": pose["position"], "rotation": pose["orientation"]},
        "/points": stamp | _point_cloud("xyz", points),
        "/tracks": stamp | _point_cloud(TRACK_FIELDS, np.array(tracks, "<f4")),
        "/pose": {**stamp, "frame_id": "odom", "pose": pose},
    }


def encode(value: dict[str, Any]) -> bytes:
    return json.dumps(value, default=lambda data: base64.b64encode(data).decode()).encode()


def schema_of(value: object) -> dict[str, Any]:
    """The JSON Schema of all messages that are shaped like this one."""
    if isinstance(value, dict):
        return {"type": "object", "properties": {key: schema_of(v) for key, v in value.items()}}
    if isinstance(value, list):
        return {"type": "array", "items": schema_of(value[0])}
    if isinstance(value, bytes):
        return {"type": "string", "contentEncoding": "base64"}
    return {"type": {str: "string", int: "integer", float: "number"}[type(value)]}


def _point_cloud(names: Sequence[str], rows: NDArray[np.float32]) -> dict[str, Any]:
    fields = [{"name": name, "offset": 4 * at, "type": FLOAT32} for at, name in enumerate(names)]
    layout = {"point_stride": 4 * len(names), "fields": fields, "data": rows.tobytes()}
    return {"frame_id": "base_link", "pose": _pose((0.0, 0.0, 0.0))} | layout


def _pose(pose: Pose) -> dict[str, dict[str, float]]:
    x, y, heading = pose
    turn = {"x": 0.0, "y": 0.0, "z": math.sin(heading / 2), "w": math.cos(heading / 2)}
    return {"position": {"x": x, "y": y, "z": 0.0}, "orientation": turn}
