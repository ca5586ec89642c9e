"""What the writer and the reader of recordings agree on."""

from collections import OrderedDict

import msgpack

from sidestep.protocol.journal import Key
from sidestep.protocol.messages import VIEW_BYTES

FORMAT = 2
# Format 1 stores every frame as it was sent, and has one step to a message.
READABLE = "1", "2"
MAGIC = b"\x89MCAP0\r\n"
# The name of the metadata record, and the prefix of our own channels' topics.
NAME, PREFIX = "sidestep", "/sidestep/"
STEPS = "steps"
# The processes whose steps are kept, since a replay takes them again.
REPLAYED = "lidar", "planner", "executor"
# A frame that a step names is among this many before it in the file.
REACH = 4096


class RecentFrames(OrderedDict[Key, bytes]):
    def add(self, key: Key, data: bytes) -> None:
        self[key] = data
        self.move_to_end(key)
        if len(self) > REACH:
            self.popitem(last=False)


def hollow_scan(data: bytes) -> bytes:
    """The frame without its arrays, which the lidar actor can make again from the sweeps."""
    frame = msgpack.unpackb(data)
    frame["body"] |= {"x": b"", "y": b"", "view": bytes(VIEW_BYTES)}
    return msgpack.packb(frame | {"hollow": True})


def is_hollow(data: bytes) -> bool:
    return "hollow" in msgpack.unpackb(data)
