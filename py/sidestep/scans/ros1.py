"""Walks through a ROS 1 bag. The index is not used: it grows with the bag, and may be broken."""

import bz2
import io
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from sidestep.common.errors import InputError
from sidestep.scans.record import MAX_CHUNK, Message, read_exactly

MAGIC = b"#ROSBAG V"
_MESSAGE, _BAG_HEADER, _INDEX, _CHUNK, _CHUNK_INFO, _CONNECTION = (bytes([n]) for n in range(2, 8))
_INDEX_ENTRY = 12

Fields = dict[bytes, bytes]


def messages(path: Path, file: IO[bytes]) -> Iterator[Message]:
    connections: dict[bytes, tuple[str, str]] = {}
    if file.readline(20) != MAGIC + b"2.0\n":
        raise InputError(f"{path} is not a bag of version 2.0: convert it with `rosbag fix`")
    for fields, data in _records(file):
        if fields[b"op"] == _MESSAGE:
            yield Message(*connections[fields[b"conn"]], "ros1", data)
        elif fields[b"op"] == _CONNECTION:
            kind = _fields(data)[b"type"].decode()
            connections[fields[b"conn"]] = fields[b"topic"].decode(), kind
        elif fields[b"op"] == _CHUNK_INFO:
            return
        elif fields.get(b"encryptor"):
            raise InputError(f"{path} is encrypted: open it with `rosbag decrypt`")
    raise EOFError


def _records(file: IO[bytes]) -> Iterator[tuple[Fields, bytes]]:
    while length := file.read(4):
        length += read_exactly(file, 4 - len(length))
        fields = _fields(read_exactly(file, _integer(length)))
        size = _integer(read_exactly(file, 4))
        if fields[b"op"] == _INDEX:
            # Early versions of rosbag wrote a wrong size here, so the count is used.
            read_exactly(file, _INDEX_ENTRY * _integer(fields[b"count"]))
        elif fields[b"op"] != _CHUNK:
            yield fields, read_exactly(file, size)
        elif fields[b"compression"] != b"none":  # A plain chunk's records simply come next.
            yield from _records(_unpacked(fields[b"compression"], read_exactly(file, size)))


def _unpacked(compression: bytes, data: bytes) -> IO[bytes]:
    import lz4.frame

    if not data:
        raise EOFError  # The recorder never finished this chunk.
    unpacker = {b"bz2": bz2.BZ2Decompressor, b"lz4": lz4.frame.LZ4FrameDecompressor}[compression]()
    try:
        chunk = unpacker.decompress(data, MAX_CHUNK)
    except OSError as error:
        raise ValueError(error) from None
    if not unpacker.eof:
        raise ValueError("a chunk does not unpack")
    return io.BytesIO(chunk)


def _fields(header: bytes) -> Fields:
    fields, at = {}, 0
    while at < len(header):
        end = at + 4 + _integer(header[at : at + 4])
        name, value = header[at + 4 : end].split(b"=", 1)
        fields[name], at = value, end
    return fields


def _integer(data: bytes) -> int:
    return int.from_bytes(data, "little")
