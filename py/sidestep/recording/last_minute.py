"""Holds the last minute of a run in memory, so that it can be saved as a recording."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from sidestep.protocol.journal import Entry, Key, Step
from sidestep.protocol.messages import Message
from sidestep.protocol.roles import ROLES
from sidestep.protocol.wire import Frame, encode
from sidestep.recording.layout import REPLAYED

# It holds at least so many seconds, unless they come to over so many bytes.
SECONDS, MOST_BYTES = 60.0, 32_000_000
# It forgets a stretch of this many seconds at a time.
STRETCH = 5.0
# These are sent only when they change, so the ones in force may be much older than a minute.
STANDING = "walls", "orders"
# A checkpoint that was never sent has this number, which no frame that was sent comes to.
UNSENT = 2**62

Frames = dict[str, tuple[Key, bytes]]


@dataclass
class _Stretch:
    began: float
    opening: Frames
    """What an actor needs if it is to start here, by topic."""
    entries: list[Entry] = field(default_factory=list)
    size: int = 0


class LastMinute:
    def __init__(self, checkpoints: Callable[[], dict[str, Message]]) -> None:
        """`checkpoints` gives the actors' latest, by topic."""
        self._checkpoints = checkpoints
        self._stretches: deque[_Stretch] = deque()
        self._latest: Frames = {}

    def add(self, entry: Entry) -> None:
        step, frames = entry
        if not self._stretches or step.time - self._stretches[-1].began >= STRETCH:
            self._begin_stretch(step.time)
        stretch, kept = self._stretches[-1], []
        for frame in frames:
            (topic, _, _), data = frame
            if topic == "sim-truth":  # Its totals are those of the whole run.
                continue
            # Its sender and each of its readers pass a frame on, and one copy will do for all.
            if self._latest.get(topic) != frame:
                self._latest[topic] = frame
                stretch.size += len(data)
            kept.append(self._latest[topic])
        stretch.entries.append((step, kept))

    def entries(self) -> Iterator[Entry]:
        """As if each actor had been restarted at the first of them."""
        first, skipped = self._stretches[0], dict[tuple[str, int], int]()
        for step, frames in (entry for stretch in self._stretches for entry in stretch.entries):
            if (life := (step.process, step.restart)) not in skipped:
                skipped[life] = max(0, step.index - 1)
                if step.index and step.process in REPLAYED:
                    yield _opening(step, first.opening)
            yield replace(step, index=step.index - skipped[life]), frames

    @property
    def is_whole(self) -> bool:
        """Whether it goes back to the start of each process."""
        firsts: dict[tuple[str, int], int] = {}
        for step, _ in (entry for stretch in self._stretches for entry in stretch.entries):
            firsts.setdefault((step.process, step.restart), step.index)
        return not any(firsts.values())

    def _begin_stretch(self, now: float) -> None:
        opening = {topic: self._latest[topic] for topic in STANDING if topic in self._latest}
        for topic, state in self._checkpoints().items():
            frame = Frame(topic, 0, UNSENT, now, (), state)
            opening[topic] = frame[:3], encode(frame)
        (stretches := self._stretches).append(_Stretch(now, opening))
        while len(stretches) > 1 and (
            now - stretches[1].began >= SECONDS or sum(each.size for each in stretches) > MOST_BYTES
        ):
            stretches.popleft()


def _opening(step: Step, opening: Frames) -> Entry:
    """A step just before that one, in which its actor takes what a restarted one would."""
    role, time = ROLES[step.process], step.time - 1e-6
    frames = [opening[topic] for topic in opening if topic in (*role.inputs, role.checkpoint)]
    took = tuple((*key, time, 0.0) for key, _ in frames)
    return Step(step.process, step.restart, 0, time, took, ()), frames
