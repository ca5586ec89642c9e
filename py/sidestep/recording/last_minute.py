"""Holds the last minute of a run in memory, so that it can be saved as a recording."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import lz4.block
import msgpack

from sidestep.protocol.journal import Entry, Key, Step
from sidestep.protocol.messages import Message
from sidestep.protocol.roles import ROLES
from sidestep.protocol.wire import Frame, encode
from sidestep.recording.layout import REPLAYED, hollow_scan

# It holds at least so many seconds, unless they come to over so many bytes.
SECONDS, MOST_BYTES = 60.0, 32_000_000
# It forgets a stretch of this many seconds at a time.
STRETCH = 5.0
# The scans' points are made again from the sweeps, so only one scan in so many keeps them, for
# other people's viewers.
SHOWN = 4
# These are sent only when they change, so the ones in force may be much older than a minute.
STANDING = "walls", "orders", "health"
# A checkpoint that was never sent has this number, which no frame that was sent comes to.
UNSENT = 2**62

Frames = dict[str, tuple[Key, bytes]]


class LastMinute:
    def __init__(self, checkpoints: Callable[[], dict[str, Message]]) -> None:
        """`checkpoints` gives the actors' latest, by topic."""
        self._checkpoints = checkpoints
        self._past: deque[tuple[float, bytes]] = deque()
        """When each stretch ended, and all of it, packed."""
        self._standing: Frames = {}
        self._began: float | None = None
        self._opening: Frames = {}
        """What an actor needs if it is to start with the present stretch, by topic."""
        self._steps: list[Step] = []
        self._frames: dict[Key, bytes] = {}

    def add(self, entries: Iterable[Entry], now: float) -> None:
        """Is given all the steps that have been taken until `now`."""
        for step, frames in entries:
            self._steps.append(step)
            # Its sender and each of its readers pass a frame on, and one copy will do for all.
            for key, data in frames:
                self._frames[key] = data
                if key[0] in STANDING:
                    self._standing[key[0]] = key, data
        self._began = now if self._began is None else self._began
        if now - self._began >= STRETCH:
            self._end_stretch(now)

    def stretches(self) -> list[bytes]:
        """All that it holds, for `unfolded`."""
        return [*(packed for _, packed in self._past), self._packed()]

    def _packed(self) -> bytes:
        has_sweeps = any(step.process == "lidar" for step in self._steps)
        frames = [
            (key, hollow_scan(data) if has_sweeps and key[0] == "scan" and key[2] % SHOWN else data)
            for key, data in self._frames.items()
        ]
        stretch = self._opening, self._steps, frames
        packed: bytes = lz4.block.compress(msgpack.packb(stretch, default=vars))
        return packed

    def _end_stretch(self, now: float) -> None:
        (past := self._past).append((now, self._packed()))
        while len(past) > 1 and (
            now - past[0][0] >= SECONDS or sum(len(packed) for _, packed in past) > MOST_BYTES
        ):
            past.popleft()
        self._began, self._opening, self._steps, self._frames = now, dict(self._standing), [], {}
        for topic, state in self._checkpoints().items():
            frame = Frame(topic, 0, UNSENT, now, (), state)
            self._opening[topic] = frame[:3], encode(frame)


def unfolded(stretches: Iterable[bytes]) -> tuple[list[Entry], bool]:
    """The steps, as if each actor had been restarted at the first of them.

    It also tells whether they are an excerpt, which does not go back to each process's start.
    """
    unpacked = [msgpack.unpackb(lz4.block.decompress(each), use_list=False) for each in stretches]
    opening, entries, firsts = unpacked[0][0], list[Entry](), dict[tuple[str, int], int]()
    for step, frames in (entry for _, *rest in unpacked for entry in _entries(*rest)):
        if (life := (step.process, step.restart)) not in firsts:
            firsts[life] = step.index
            if step.index and step.process in (*REPLAYED, "supervisor"):
                entries.append(_opening(step, opening))
        entries.append((replace(step, index=step.index - max(0, firsts[life] - 1)), frames))
    return entries, any(firsts.values())


def _entries(steps: Iterable[Any], frames: Iterable[tuple[Key, bytes]]) -> Iterator[Entry]:
    # The totals of the simulated truth are those of the whole run.
    kept = {key: data for key, data in frames if key[0] != "sim-truth"}
    for step in (Step(**fields) for fields in steps):
        keys = [*(given[:3] for given in step.took), *step.gave]
        yield step, [(key, kept[key]) for key in keys if key in kept]


def _opening(step: Step, opening: Frames) -> Entry:
    """A step just before that one, in which its process takes what a restarted one would."""
    role, time = ROLES[step.process], step.time - 1e-6
    wanted = *role.inputs, role.checkpoint, *role.outputs
    frames = [opening[topic] for topic in opening if topic in wanted]
    took = tuple((*key, time, 0.0) for key, _ in frames)
    return Step(step.process, step.restart, 0, time, took, ()), frames
