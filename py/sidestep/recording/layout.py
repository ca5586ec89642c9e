"""What the writer and the reader of recordings agree on."""

from collections import OrderedDict

from sidestep.protocol.journal import Key

FORMAT = 1
MAGIC = b"\x89MCAP0\r\n"
# The name of the metadata record, and the prefix of our own channels' topics.
NAME, PREFIX = "sidestep", "/sidestep/"
STEPS = "steps"
# A frame that a step names is among so many before it in the file.
REACH = 4096


class RecentFrames(OrderedDict[Key, bytes]):
    def add(self, key: Key, data: bytes) -> None:
        self[key] = data
        self.move_to_end(key)
        if len(self) > REACH:
            self.popitem(last=False)
