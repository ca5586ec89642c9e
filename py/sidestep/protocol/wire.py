"""Messages as single msgpack frames. `docs/reference/protocol.md` is the specification."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import msgpack

from sidestep.common.errors import InputError
from sidestep.protocol import bodies
from sidestep.protocol.jobs import Hand, Orders, Regions, Report, Request, Status
from sidestep.protocol.messages import (
    Checkpoint,
    Cloud,
    Command,
    Destination,
    Evidence,
    ExecutorCheckpoint,
    Fix,
    Hint,
    Intent,
    Message,
    PlannerCheckpoint,
    Sketch,
    Sweep,
    Truth,
    Vitals,
    Walls,
    Wheels,
)

VERSION = 1
MAX_FRAME = 4_000_000

TOPICS: dict[str, type[Message]] = {
    "scan": Cloud,
    "intent": Intent,
    "command": Command,
    "wheels": Wheels,
    "fix": Fix,
    "hint": Hint,
    "walls": Walls,
    "page-job": Request,
    "ros-job": Request,
    "mqtt-job": Request,
    "hand": Hand,
    "orders": Orders,
    "report": Report,
    "status": Status,
    "sketch": Sketch,
    "evidence": Evidence,
    "health": Vitals,
    "sweep": Sweep,
    "checkpoint": Checkpoint,
    "planner-checkpoint": PlannerCheckpoint,
    "executor-checkpoint": ExecutorCheckpoint,
    "sim-sweep": Sweep,
    "sim-wheels": Wheels,
    "sim-feedback": Wheels,
    "sim-truth": Truth,
    # Only the recordings of earlier releases have these.
    "goal": Destination,
    "request": Destination,
    "ros-request": Destination,
    "regions": Regions,
}

# Making a packer takes as long as packing a frame, so each process keeps one.
_pack = msgpack.Packer(default=vars).pack

Input = tuple[str, int, int, float, float]
"""A frame's topic, restart count and sequence number, when it was taken in, and how late."""


class Frame(NamedTuple):
    topic: str
    restart: int
    seq: int
    time: float
    inputs: Sequence[Input]
    message: Message


def allow_for(late: float, message: Message) -> None:
    """Ages a message that was held up on its way for `late` seconds."""
    if isinstance(message, Cloud):
        message.age += late
    elif isinstance(message, Command):
        message.ttl = max(0.0, message.ttl - late)


def encode(frame: Frame) -> bytes:
    body, extra = bodies.split(frame.message)
    fields = {
        "version": VERSION,
        "topic": frame.topic,
        "restart": frame.restart,
        "seq": frame.seq,
        "time": frame.time,
        "inputs": frame.inputs,
        "body": body,
    }
    if extra:
        fields["extra"] = extra
    packed: bytes = _pack(fields)
    return packed


def decode(data: bytes, topics: Collection[str]) -> Frame:
    """Raises `InputError` for anything but a well-formed frame of this version and these topics."""
    try:
        if len(data) > MAX_FRAME:
            raise InputError(f"it is over the limit of {MAX_FRAME:,} bytes")
        frame = msgpack.unpackb(data, use_list=False)
        version, topic = frame["version"], frame["topic"]
        if version != VERSION:
            raise InputError(f"it is of version {version!r:.40}, not {VERSION}")
        if topic not in topics:
            raise InputError(f"its topic is {topic!r:.40}")
        restart, seq, time = int(frame["restart"]), int(frame["seq"]), float(frame["time"])
        if not (0 <= restart < 2**63 and 0 <= seq < 2**63 and abs(time) < 1e15):
            raise InputError("its restart, seq or time is out of range")
        body = bodies.join(TOPICS[topic], frame["body"], frame.get("extra", {}), time)
        return Frame(topic, restart, seq, time, frame["inputs"], body)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise InputError(f"bad {' or '.join(topics)} frame: {error!s:.200}") from None
