"""Messages as single msgpack frames. `docs/protocol.md` is the specification."""

from collections.abc import Sequence
from typing import NamedTuple

import msgpack

from sidestep.errors import InputError
from sidestep.messages import Cloud, Command, Intent, Message, Sweep, Truth, Wheels
from sidestep.schema import build

VERSION = 1
MAX_FRAME = 4_000_000

TOPICS: dict[str, type[Message]] = {
    "scan": Cloud,
    "intent": Intent,
    "command": Command,
    "wheels": Wheels,
    "sim-sweep": Sweep,
    "sim-wheels": Wheels,
    "sim-truth": Truth,
}

# Making a packer takes as long as packing a frame, so each process keeps one.
_pack = msgpack.Packer().pack

Input = tuple[str, int, int, float]
"""A frame's topic, restart count and sequence number, and the time at which it was taken in."""


class Frame(NamedTuple):
    topic: str
    restart: int
    seq: int
    time: float
    inputs: Sequence[Input]
    message: Message


def encode(frame: Frame) -> bytes:
    packed: bytes = _pack(
        {
            "version": VERSION,
            "topic": frame.topic,
            "restart": frame.restart,
            "seq": frame.seq,
            "time": frame.time,
            "inputs": frame.inputs,
            "body": vars(frame.message),
        }
    )
    return packed


def decode(topic: str, data: bytes) -> Frame:
    """Raises `InputError` for anything but a well-formed frame of this version and topic."""
    try:
        frame = msgpack.unpackb(data, use_list=False)
        version, named = frame["version"], frame["topic"]
        if version != VERSION or named != topic:
            raise InputError(
                f"expected {topic!r} at version {VERSION}, not {named!r} at {version!r}"
            )
        header = int(frame["restart"]), int(frame["seq"]), float(frame["time"]), frame["inputs"]
        return Frame(topic, *header, build(TOPICS[topic], frame["body"]))
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise InputError(f"bad {topic} frame: {error}") from None
