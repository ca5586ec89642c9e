"""Keeps the lidar actor's checkpoint where its successor will find it."""

import contextlib
import os
from pathlib import Path

import msgpack

from sidestep.common.schema import build
from sidestep.protocol.messages import Checkpoint

NAME = "lidar-checkpoint"


def save(folder: Path, checkpoint: Checkpoint) -> None:
    # Written in place, this stays in memory. Replacing a file would wear the card.
    with contextlib.suppress(OSError):  # A full disk must not stop the robot.
        file = os.open(folder / NAME, os.O_WRONLY | os.O_CREAT, 0o600)
        try:
            os.write(file, msgpack.packb(checkpoint, default=vars))
        finally:
            os.close(file)


def load(folder: Path) -> Checkpoint | None:
    try:
        with (folder / NAME).open("rb") as file:
            return build(Checkpoint, msgpack.Unpacker(file).unpack())
    except (OSError, ValueError, msgpack.UnpackException):
        return None
