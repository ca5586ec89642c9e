"""How the frames with arrays are stored, which would otherwise be nearly all of a recording."""

import msgpack
import numpy as np
from numpy.typing import NDArray

from sidestep.recording import packing

# Points that are only looked at are thinned to one in each square of this size, in metres. Each
# is a power of two, so that the floats end in zeros.
SCAN_SPACING, EVIDENCE_SPACING = 1 / 16, 1 / 32


def coarse(points: NDArray[np.float32], spacing: float) -> NDArray[np.float32]:
    """Thins rows of x and y, and rounds them to half the spacing."""
    # Adding zero makes -0.0 the same as 0.0.
    halves = (np.rint(points * 2 / spacing) + 0.0).astype("<f4")
    _, firsts = np.unique(np.floor(halves / 2).view("<u8"), return_index=True)
    return np.asarray(halves[np.sort(firsts)] * spacing / 2, "<f4")


def coarse_evidence(data: bytes) -> bytes:
    frame = msgpack.unpackb(data)
    for shape in frame["body"]["shapes"]:
        if shape["kind"] == "dots" and len(shape["points"]) > 8:
            points = np.frombuffer(shape["points"], "<f4").reshape(-1, 2)
            shape["points"] = coarse(points, EVIDENCE_SPACING).tobytes()
    return msgpack.packb(frame)


def packed_sweep(data: bytes) -> bytes:
    frame = msgpack.unpackb(data)
    frame["packed"] = {
        name: packing.pack(frame["body"].pop(name), step) for name, step in packing.STEPS.items()
    }
    return msgpack.packb(frame)


def whole_sweep(data: bytes) -> bytes:
    """The frame as it was sent. In format 1 it was stored that way."""
    frame = msgpack.unpackb(data)
    if "packed" not in frame:
        return data
    packed = frame.pop("packed")
    frame["body"] = {name: packing.unpack(packed[name]) for name in packing.STEPS} | frame["body"]
    return msgpack.packb(frame)
