"""A process's account of what it took in and gave out, for the recorder.

Each process passes on its inputs too. So whatever another was doing when it died, every step that
reaches the recorder comes with all that is needed to take it again.
"""

from dataclasses import dataclass
from typing import Annotated

from sidestep.common.schema import Between
from sidestep.protocol.wire import Input

# A step, or a frame, names at most this many inputs.
MOST_INPUTS = 64

Key = tuple[str, int, int]
"""A frame's topic, restart count and sequence number."""


@dataclass
class Step:
    process: str
    restart: int
    index: int
    """Counts from 0 after each restart, so that a lost step shows."""
    time: float
    took: Annotated[tuple[Input, ...], Between(0, MOST_INPUTS)]
    gave: Annotated[tuple[Key, ...], Between(0, 64)]


Entry = tuple[Step, list[tuple[Key, bytes]]]
"""A step, and the frames that it names."""


class Journal:
    def __init__(self, process: str, restart: int) -> None:
        self._process, self._restart, self._index = process, restart, 0
        self._took: list[Input] = []
        self._time = 0.0
        self._gave: list[Key] = []
        self._frames: list[tuple[Key, bytes]] = []

    @property
    def is_complete(self) -> bool:
        """A step is all the inputs that lead up to an output."""
        return bool(self._gave) or len(self._took) >= MOST_INPUTS

    def took(self, given: Input, data: bytes, time: float | None = None) -> None:
        """`time` is the host's, in case the input was dated by a simulator's clock."""
        self._took.append(given)
        self._time = given[3] if time is None else time
        self._frames.append((given[:3], data))

    def gave(self, key: Key, data: bytes) -> None:
        self._gave.append(key)
        self._frames.append((key, data))

    def end_step(self, now: float) -> Entry | None:
        """All that has happened since the last call, if anything has."""
        if not self._frames:
            return None
        time = self._time if self._took else now
        took, gave, frames = tuple(self._took), tuple(self._gave), self._frames
        step = Step(self._process, self._restart, self._index, time, took, gave)
        self._index, self._took, self._gave, self._frames = self._index + 1, [], [], []
        return step, frames
