"""Sets a simulated robot's inputs at given times."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple


class Cue(NamedTuple):
    seconds: float
    name: str
    value: bool


class Script:
    def __init__(self, cues: Iterable[Cue]) -> None:
        """Cues with the same time keep their order, so two of them can make a pulse."""
        self._left = deque(sorted(cues, key=lambda cue: cue.seconds))

    def due(self, now: float) -> list[Cue]:
        """Those whose time has come since the last call."""
        cues = []
        while self._left and self._left[0].seconds <= now:
            cues.append(self._left.popleft())
        return cues
