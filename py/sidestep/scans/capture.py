"""The bytes that a scanner sent down its serial line."""

import re
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path

from sidestep import _core
from sidestep.common.errors import InputError, warn
from sidestep.common.streams import RPLIDAR_FORMATS, format_of
from sidestep.scans.record import Record, warn_of_table_options
from sidestep.settings.sections import Config

BLOCK = 1 << 16
# A capture may begin in the middle of a packet, or with a banner. So skipping up to this many
# bytes draws no warning.
HARMLESS_BYTES = 200
# An RPLIDAR sends this before a scan. Its last byte names the format.
_DESCRIPTOR = re.compile(rb"\xa5\x5a.\x00\x00\x40([\x81-\x86])", re.DOTALL)


def recognises(opening: bytes) -> bool:
    return bool(_DESCRIPTOR.search(opening) or format_of(opening))


def read(path: Path, file: BufferedReader, config: Config) -> Iterator[Record]:
    warn_of_table_options(path, config.log)
    data = file.read(BLOCK)
    name, descriptor = format_of(data), _DESCRIPTOR.search(data)
    # A YDLIDAR X4 begins with the same descriptor as an RPLIDAR's standard mode.
    if descriptor and name != "ydlidar":
        name, data = RPLIDAR_FORMATS.get(descriptor[1][0]), data[descriptor.end() :]
        if not name:
            raise InputError(
                f"{path} is in one of an RPLIDAR's ultra modes: "
                "capture a standard, express or dense scan"
            )
    name = name or format_of(data[:4096]) or "standard"
    stream, count = _core.SampleStream(name, 0.0, bool(descriptor)), 0
    for angles, ranges in _turns(stream, data, file):
        if angles:
            count += 1
            yield Record(angles, ranges)
    if not count:
        raise InputError(f"{path} holds no whole turn of a scanner: capture for longer")
    if stream.skipped > (10 if name == "standard" else HARMLESS_BYTES):
        warn(f"{path}: {stream.skipped:,} bytes were no part of any sample, and were left out")


def _turns(
    stream: _core.SampleStream, data: bytes, file: BufferedReader
) -> Iterator[tuple[bytes, bytes]]:
    while data:
        yield from stream.push(data)
        data = file.read(BLOCK)
    yield from stream.push(b"\x54")  # An LD06's packet counts only once the next has begun.
    yield from stream.close()
