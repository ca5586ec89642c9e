"""Reads a bag's messages from any kind of storage, and decodes them with `rosbags`."""

import contextlib
import functools
import io
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from sidestep.common.compression import ZSTD, unpacked
from sidestep.common.errors import InputError, needing
from sidestep.common.files import open_binary
from sidestep.scans import ros1, ros2
from sidestep.scans.record import MAX_CHUNK, Message

SCAN = "sensor_msgs/msg/LaserScan"
ODOMETRY = "nav_msgs/msg/Odometry"
TRANSFORMS = "tf2_msgs/msg/TFMessage"

_ROS1_KINDS = {
    "sensor_msgs/LaserScan": SCAN,
    "nav_msgs/Odometry": ODOMETRY,
    "tf2_msgs/TFMessage": TRANSFORMS,
    "tf/tfMessage": TRANSFORMS,
}
_WALKERS = {
    ros1.MAGIC: ros1.messages,
    ros2.MCAP: ros2.mcap_messages,
    ros2.SQLITE: ros2.sqlite_messages,
}


class Bag:
    def __init__(self, path: Path, file: io.BufferedReader) -> None:
        """`file` is the open `path`: either the whole bag, or metadata that lists its parts."""
        self.cut_off: list[Path] = []
        """The parts that have been found to end early."""
        self._parts = ros2.parts(path) if ros2.is_metadata(file.peek(4096)) else [path]
        self._part = Path()

    def messages(self) -> Generator[Message, None, None]:
        for part in self._parts:
            self._part = part
            with open_binary(self._part) as file, self._reporting_damage():
                try:
                    for topic, kind, encoding, data in _walk(self._part, file):
                        yield Message(topic, _ROS1_KINDS.get(kind, kind), encoding, data)
                except EOFError:
                    if self._part not in self.cut_off:
                        self.cut_off.append(self._part)

    def decode(self, message: Message) -> Any:
        if message.encoding not in ("ros1", "cdr"):
            raise InputError(
                f"{self._part} has {message.topic} as {message.encoding!r}: convert it to CDR"
            )
        decode, data = _decoder(message.encoding), message.data
        with self._reporting_damage():
            if message.encoding == "cdr" and data.startswith(ZSTD):
                with unpacked(self._part, io.BufferedReader(io.BytesIO(data))) as message_file:
                    data = message_file.read(MAX_CHUNK // 16)
            return decode(data, message.kind)

    @contextlib.contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # Each library that reads a bag has errors of its own.
            cause = "a record is garbled" if isinstance(error, LookupError) else str(error)
            raise InputError(
                f"{self._part} is damaged, cut off or not a bag ({' '.join(cause.split()):.100}): "
                "copy it again, or mend it with `rosbag reindex`, `mcap recover` or "
                "sqlite3's `.recover`"
            ) from None


def _walk(path: Path, file: io.BufferedReader) -> Iterator[Message]:
    for magic, walk in _WALKERS.items():
        if file.peek(len(magic)).startswith(magic):
            return walk(path, file)
    raise ValueError("it does not start like one")


@functools.cache
def _decoder(encoding: str) -> Any:
    with needing("ros", "reading a bag"):
        from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    if encoding == "cdr":
        return get_typestore(Stores.ROS2_HUMBLE).deserialize_cdr
    store = get_typestore(Stores.ROS1_NOETIC)
    if TRANSFORMS not in store.types:
        store.register(
            get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORMS)
        )
    return store.deserialize_ros1
