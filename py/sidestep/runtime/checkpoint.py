"""Keeps an actor's checkpoint where its successor will find it."""

import contextlib
import os
import zlib
from pathlib import Path
from typing import Generic, TypeVar

import msgpack

from sidestep.common.schema import build

State = TypeVar("State")


class Checkpoints(Generic[State]):
    """Two files take turns, so that a kill in the middle of one write leaves the one before."""

    def __init__(self, folder: Path, name: str, kind: type[State]) -> None:
        self._paths, self._kind = [folder / f"{name}.{turn}" for turn in (0, 1)], kind
        self._count, self._files = 0, dict[int, int]()
        self._pack = msgpack.Packer(default=vars).pack

    def load(self) -> State | None:
        whole = []
        for path in self._paths:
            with contextlib.suppress(OSError, ValueError, TypeError, msgpack.UnpackException):
                with path.open("rb") as file:
                    count, checksum, data = msgpack.Unpacker(file).unpack()
                if zlib.crc32(data, count) == checksum:
                    whole.append((count, data))
        if not whole:
            return None
        self._count, data = max(whole)
        return build(self._kind, msgpack.unpackb(data))

    def save(self, state: State) -> None:
        self._count += 1
        data, turn = self._pack(state), self._count % 2
        # Written in place, this stays in memory. Replacing a file would wear the card.
        with contextlib.suppress(OSError):  # A full disk must not stop the robot.
            if turn not in self._files:  # It stays open for as long as the process lives.
                self._files[turn] = os.open(self._paths[turn], os.O_WRONLY | os.O_CREAT, 0o600)
            whole = self._pack([self._count, zlib.crc32(data, self._count), data])
            os.pwrite(self._files[turn], whole, 0)
