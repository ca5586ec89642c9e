"""Walks through a ROS 2 bag's files, MCAP or SQLite, in the order recorded."""

import os
import re
import shutil
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import IO

from sidestep.common.compression import ZSTD
from sidestep.common.errors import InputError
from sidestep.common.files import read_lines
from sidestep.scans.record import MAX_CHUNK, Message, read_exactly

MCAP = b"\x89MCAP0\r\n"
SQLITE = b"SQLite format 3\0"
METADATA = "rosbag2_bagfile_information"
MAX_METADATA_LINES = 200_000

# Messages of other types come with their data left empty, since a camera's are large.
_QUERY = """
    SELECT name, type, serialization_format,
        CASE WHEN type LIKE '%/LaserScan' OR type LIKE '%/TFMessage' OR type LIKE '%/Odometry'
        THEN data ELSE x'' END
    FROM messages CROSS JOIN topics ON topics.id = topic_id ORDER BY messages.id
"""


def main_file(path: Path) -> Path:
    """The file to open for a ROS 2 bag's folder. Any other path is returned as it is."""
    if not os.path.isdir(path):
        return path
    if os.path.exists(path / "metadata.yaml"):
        return path / "metadata.yaml"
    # A recorder that is killed leaves no metadata.
    found = [file for file in path.glob("*") if _is_storage(file)]
    if len(found) != 1:
        cure = "run `ros2 bag reindex` on it, or give one file" if found else "give a file in it"
        raise InputError(f"{path} is a directory without a ROS 2 bag's metadata.yaml: {cure}")
    return found[0]


def _is_storage(path: Path) -> bool:
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        return file.read(len(SQLITE)).startswith((MCAP, SQLITE, ZSTD))


def is_metadata(opening: bytes) -> bool:
    return bool(re.search(rb"\b%b\s*:" % METADATA.encode(), opening.replace(b"\0", b"")))


def parts(metadata: Path) -> list[Path]:
    import yaml

    lines = zip(range(MAX_METADATA_LINES), read_lines(metadata), strict=False)
    try:
        names = yaml.load("\n".join(line for _, line in lines), yaml.BaseLoader)[METADATA]
        # Early versions put the folder's name in front.
        paths = [metadata.parent / Path(name).name for name in names["relative_file_paths"]]
    except (yaml.YAMLError, LookupError, TypeError, ValueError, OverflowError, RecursionError):
        raise InputError(
            f"{metadata} does not list the bag's files: give the .db3 or .mcap file itself"
        ) from None
    for path in paths:
        if not os.path.exists(path):
            raise InputError(f"{metadata} lists {path.name}, which is missing: put it beside it")
    return paths


def mcap_messages(path: Path, file: IO[bytes]) -> Iterator[Message]:
    from mcap import exceptions, records
    from mcap.stream_reader import StreamReader

    kinds = {0: "no type"}
    channels: dict[int, tuple[str, str, str]] = {}
    reader = StreamReader(_Exact(file), validate_crcs=True, record_size_limit=MAX_CHUNK)  # type: ignore[arg-type]
    try:
        for record in reader.records:
            if isinstance(record, records.Message):
                yield Message(*channels[record.channel_id], record.data)
            elif isinstance(record, records.Schema):
                kinds[record.id] = record.name
            elif isinstance(record, records.Channel):
                channels[record.id] = record.topic, kinds[record.schema_id], record.message_encoding
            elif isinstance(record, records.DataEnd):
                return
    except (exceptions.McapError, struct.error) as error:
        raise ValueError(str(error) or "a chunk ends early") from None


class _Exact:
    """Wraps a file to raise `EOFError` if it is cut off. MCAP's reader would report damage."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, size: int) -> bytes:
        return read_exactly(self._file, size)


def sqlite_messages(path: Path, file: IO[bytes]) -> Iterator[Message]:
    import sqlite3

    with ExitStack() as stack:
        if stack.enter_context(path.open("rb")).read(len(SQLITE)) != SQLITE:
            unpacked = stack.enter_context(tempfile.NamedTemporaryFile())
            shutil.copyfileobj(file, unpacked)
            unpacked.flush()
            path = Path(unpacked.name)
        # A recorder that is killed leaves its last messages in a log beside the database.
        mode = "mode=ro" if os.path.exists(f"{path}-wal") else "immutable=1"
        uri = f"{path.absolute().as_uri()}?{mode}"
        database = stack.enter_context(closing(sqlite3.connect(uri, uri=True)))
        yield from map(Message._make, database.execute(_QUERY))
