"""What a robot remembers of a map between runs, in `home.seen`. Losing it does no harm."""

import contextlib
import zlib
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Annotated

import msgpack

from sidestep.common.errors import InputError
from sidestep.common.files import replace_file
from sidestep.common.schema import Between, build
from sidestep.home.grid import Grid, checksum
from sidestep.home.lock import changing
from sidestep.settings.values import Placement

# A larger file is not read, and more votes than would fit in one are not written.
MOST_BYTES = 8_000_000


@dataclass(frozen=True)
class _Stored:
    version: Annotated[int, Between(1, 1)]
    pose: Placement | None
    checksum: Annotated[int, Between(0, 2**32)]
    """That of the map to which the votes belong."""
    votes: Annotated[bytes, Between(0, MOST_BYTES)]


@dataclass(frozen=True)
class Notes:
    pose: tuple[float, float, float] | None = None
    """Where the robot last was, if it was sure of that."""
    votes: bytes = b""
    """The changes that it has seen, but not often enough, as `_core.Keeper` packs them."""


def read_notes(map_path: Path, grid: Grid) -> Notes:
    try:
        with _path(map_path).open("rb") as file:
            data = zlib.decompressobj().decompress(file.read(MOST_BYTES), MOST_BYTES)
        stored = build(_Stored, msgpack.unpackb(data))
    except (OSError, ValueError, zlib.error, InputError):
        return Notes()
    return Notes(stored.pose, stored.votes if stored.checksum == checksum(grid) else b"")


def write_notes(map_path: Path, grid: Grid, notes: Notes) -> None:
    pose, votes = astuple(notes)
    stored = _Stored(1, pose, checksum(grid), votes if len(votes) < MOST_BYTES / 2 else b"")
    with contextlib.suppress(InputError), changing(map_path):
        replace_file(_path(map_path), zlib.compress(msgpack.packb(vars(stored))))


def _path(map_path: Path) -> Path:
    return map_path.resolve().with_suffix(".seen")
