"""The bytes that an RPLIDAR sent down its serial line, in standard mode."""

import math
import re
import struct
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.scans.record import Record, warn, warn_of_table_options
from sidestep.settings.sections import Config

NODE = 5
BLOCK = 1 << 16
_STANDARD = b"\xa5\x5a\x05\x00\x00\x40\x81"
_EXPRESS = re.compile(rb"\xa5\x5a.\x00\x00\x40[\x82-\x86]", re.DOTALL)


def recognises(opening: bytes) -> bool:
    if _STANDARD in opening or _EXPRESS.search(opening):
        return True
    # A capture that began after the scan did has no descriptor.
    stream = _core.SampleStream(0.0, False)
    stream.push(opening)
    return not opening.isascii() and stream.nodes * NODE > 0.8 * len(opening)


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    warn_of_table_options(path, config.log)
    opening = file.read(BLOCK)
    _, descriptor, data = opening.partition(_STANDARD)
    if not descriptor and _EXPRESS.search(opening):
        raise InputError(f"{path} is an RPLIDAR's express mode: capture a standard scan (A5 20)")
    stream, count = _core.SampleStream(0.0, bool(descriptor)), 0
    if descriptor and data and data[0] & 1:
        stream.push(_blank(359.9))  # The stream takes a turn as whole only if it saw it begin.
    for block in _blocks(stream, data if descriptor else opening, file):
        for angles, ranges in stream.push(block):
            if angles:
                count += 1
                yield Record(angles, ranges)
    if not count:
        raise InputError(f"{path} holds no whole turn of an RPLIDAR: capture for longer")
    if stream.skipped > 2 * NODE:
        warn(f"{path}: {stream.skipped:,} bytes were no part of any sample, and were left out")


def _blocks(stream: _core.SampleStream, data: bytes, file: BufferedReader) -> Iterator[bytes]:
    """The file in whole nodes, then blanks to push out the few that the stream holds back."""
    fed, degrees = 0, 0.0
    while len(data := data + file.read(BLOCK)) >= NODE:
        size = len(data) - (fed + len(data) - stream.skipped) % NODE
        yield data[:size]
        degrees = (int.from_bytes(data[size - 4 : size - 2], "little") >> 1) / 64
        fed, data = fed + size, data[size:]
    # After a garbled last node, they would make a part turn look whole.
    if abs(math.remainder(degrees - stream.progress * 360, 360)) < 15:
        yield b"".join(_blank(degrees + step) for step in range(1, 11))


def _blank(degrees: float) -> bytes:
    """A node without a return."""
    return struct.pack("<BHH", 0b10, int(degrees % 360 * 64) << 1 | 1, 0)
