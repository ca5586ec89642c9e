"""Recognises compressed files by their first bytes, and unpacks them as they are read."""

import io
import pkgutil
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sidestep.common.errors import InputError

ZSTD = b"\x28\xb5\x2f\xfd"
# Each format's name, how its files begin, what opens them, and what that raises if one is garbled.
_FORMATS = (
    ("gzip", rb"\x1f\x8b", "gzip.open", "gzip.BadGzipFile"),
    ("bzip2", rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bz2.open", "builtins.OSError"),
    ("xz", rb"\xfd7zXZ\x00", "lzma.open", "lzma.LZMAError"),
    ("LZ4", rb"\x04\x22\x4d\x18", "lz4.frame.open", "builtins.RuntimeError"),
    ("Zstandard", re.escape(ZSTD), "zstandard.open", "zstandard.ZstdError"),
)


@contextmanager
def unpacked(path: Path, file: io.BufferedReader) -> Iterator[io.BufferedReader]:
    """What the open file holds if it is compressed, and otherwise the file itself."""
    for name, magic, opener, fault in _FORMATS:
        if re.match(magic, file.peek(10)):
            try:
                with pkgutil.resolve_name(opener)(file, "rb") as stream:
                    yield io.BufferedReader(stream) if name == "Zstandard" else stream
            except (EOFError, zlib.error, pkgutil.resolve_name(fault)) as error:
                raise InputError(
                    f"{path} is a damaged {name} file ({error!s:.100}): copy it again"
                ) from None
            return
    yield file
