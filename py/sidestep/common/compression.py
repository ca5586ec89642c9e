"""Recognises compressed files by their first bytes, and unpacks them as they are read."""

import io
import pkgutil
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError

ZSTD = b"\x28\xb5\x2f\xfd"
# Each format's name, how its files begin, what opens them, and what that raises if one is garbled.
_FORMATS = (
    ("gzip", rb"\x1f\x8b", "gzip.open", "gzip.BadGzipFile"),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bz2.open", "builtins.OSError"),
    ("xz", rb"\xfd7zXZ\x00", "lzma.open", "lzma.LZMAError"),
    ("LZ4", rb"\x04\x22\x4d\x18", "lz4.frame.open", "builtins.RuntimeError"),
    ("Zstandard", re.escape(ZSTD), f"{__name__}._open_zstd", "zstandard.ZstdError"),
)


@contextmanager
def unpacked(path: Path, file: io.BufferedReader) -> Iterator[io.BufferedReader]:
    """What the open file holds if it is compressed, and otherwise the file itself."""
    for name, magic, opener, fault in _FORMATS:
        if re.match(magic, file.peek(10)):
            try:
                with pkgutil.resolve_name(opener)(file, "rb") as stream:
                    yield stream
            except (EOFError, zlib.error, pkgutil.resolve_name(fault)) as error:
                raise InputError(
                    f"{path} is a damaged {name} file ({error!s:.100}): copy it again"
                ) from None
            return
    yield file


def _open_zstd(file: io.BufferedReader, _mode: str) -> io.BufferedReader:
    return io.BufferedReader(_Zstandard(file))


class _Zstandard(io.RawIOBase):
    """The library's own reader takes a file that was cut off for a whole one."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._pieces, self._rest = self._unpack(file), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(filter(None, self._pieces), b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        return count

    @staticmethod
    def _unpack(file: io.BufferedReader) -> Iterator[bytes]:
        import zstandard

        unpacker, data = zstandard.ZstdDecompressor(), b""
        frame = unpacker.decompressobj()
        # Little at a time, since a kilobyte can unpack to 32 MB.
        while data := data or file.read(1024):
            frame = unpacker.decompressobj() if frame.eof else frame
            yield frame.decompress(data)
            data = frame.unused_data
        if not frame.eof:
            raise EOFError("it ends too soon")
