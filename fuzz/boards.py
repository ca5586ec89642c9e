"""What the motor boards send. An exception would end the thread that listens to one."""

import contextlib
import math
from functools import partial
from pathlib import Path
from unittest import mock

from fuzz.target import Target

from sidestep import load_config
from sidestep.actors.drivers.bases import board, create
from sidestep.actors.drivers.bases.arduino import Arduino
from sidestep.actors.drivers.bases.waveshare import Waveshare
from sidestep.common.errors import DeviceError
from sidestep.common.schema import build
from sidestep.protocol.messages import Feedback

CONFIG = load_config()


class Port:
    path = "nowhere"

    def __getattr__(self, name: str) -> object:
        return lambda *_: False


def replies(kind: type[board.Board], data: bytes, folder: Path) -> None:
    with (
        mock.patch.object(board, "SerialPort", lambda *_: Port()),
        mock.patch.multiple(kind, _listen=lambda _: None, _wake=lambda *_: None),
    ):
        base = kind(CONFIG, {}, folder)
    rest = b""
    with contextlib.closing(base), contextlib.suppress(DeviceError):
        for number, at in enumerate(range(0, len(data), 37)):
            now, base._levels = 0.02 * number, (9, -9)
            rest = base._parse(rest + data[at : at + 37], now)
            assert all(map(math.isfinite, base._encoders.pose(now) or ()))
            assert build(Feedback | None, vars(base._feedback))
            base._command(9, -9)


def create_replies(data: bytes, folder: Path) -> None:
    """A fuzzer would never guess the checksums, so it is also given frames with good ones."""
    size, frames = create.FRAME.size - 1, b""
    for at in range(0, len(data), size):
        frames += (frame := data[at : at + size]) + bytes([-sum(frame) % 256])
    replies(create.Create, frames + data, folder)


def create_frame(*values: int) -> bytes:
    fields = [part for pair in zip(create.PACKETS, values, strict=True) for part in pair]
    return create.HEADER + create.FRAME.pack(*fields)[2:-1]


WAVESHARE = b'{"T":1001,"L":0.1,"R":0.2,"odl":12,"odr":-3,"v":1150}\n'
TARGETS = {
    "arduino": Target(partial(replies, Arduino), [b"OK\r\n0 0\r\n12 -14\r\n" * 5]),
    "waveshare": Target(partial(replies, Waveshare), [WAVESHARE * 3]),
    "create": Target(
        create_replies, [create_frame(1, 0, 0, 1, 0, 15_000, 900, 2600, 2, 1, 65_530, 7) * 3]
    ),
}
