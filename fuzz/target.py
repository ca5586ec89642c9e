"""What every parser's fuzzer has in common."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Target(NamedTuple):
    read: Callable[[bytes, Path], object]
    """Is given any bytes, and an empty folder. It also uses whatever the parser accepts."""
    seeds: list[bytes]
    """Good inputs, which the fuzzer damages."""


def written(path: Path, data: bytes) -> Path:
    path.write_bytes(data)
    return path
