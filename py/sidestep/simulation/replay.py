"""Takes the actors through a recording's steps again, and compares what they make."""

import heapq
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.common.errors import InputError
from sidestep.protocol.journal import Entry, Key, Step
from sidestep.protocol.messages import Message
from sidestep.protocol.roles import ROLES
from sidestep.protocol.wire import Frame, allow_for, encode
from sidestep.recording.layout import RecentFrames
from sidestep.recording.reader import Recording
from sidestep.settings.sections import Config
from sidestep.simulation.old_recordings import ReplayedPlanner

ACTORS = {"lidar": Lidar, "planner": ReplayedPlanner, "executor": Executor}
# What each also heard in earlier releases.
FORMER_INPUTS = {"lidar": ("command",), "planner": ("goal", "regions"), "executor": ()}
# Steps reach the recorder a little out of order. This many are held back and sorted by time.
HELD_BACK = 256
SOURCES = {ROLES[name].product: name for name in ACTORS}
# An actor that is killed may have sent up to this many outputs whose steps were never recorded.
# If more are missing, the recording has a gap.
MOST_UNRECORDED = 3


@dataclass
class Difference:
    time: float
    """Seconds into the recording."""
    number: int
    recorded: Message | None
    replayed: Message | None


class Replay:
    def __init__(self, recording: Recording, config: Config) -> None:
        self.commands = self.changed = self.moved = self.restarts = 0
        self.first: Difference | None = None
        self.first_move: Difference | None = None
        """The first difference in a command's speeds, and not only in its reason."""
        self.gap: str | None = None
        """Why the comparison ended early, if it did."""
        self._recording, self._config = recording, config
        self._lives: dict[tuple[str, int], tuple[Any, Iterator[int]]] = {}
        self._remade = RecentFrames()
        self._borrowed: Counter[tuple[str, int]] = Counter()
        """For each actor and restart: how many outputs were not remade, but taken as recorded."""

    def run(self) -> None:
        began = None
        for step, frames in _in_order(self._recording.entries()):
            began = step.time if began is None else began
            if step.process not in ACTORS:
                continue
            if (life := (step.process, step.restart)) not in self._lives:
                self._lives[life] = ACTORS[step.process](self._config), itertools.count()
                self.restarts += step.restart > 0
            actor, indices = self._lives[life]
            if step.index != next(indices):
                self.gap = f"it lacks steps of the {step.process} at {step.time - began:.1f} s"
                return
            self._take(actor, step, dict(frames), step.time - began)
            for (source, _), count in self._borrowed.items():
                if count > MOST_UNRECORDED and source not in self._config.network.remote:
                    self.gap = f"it lacks steps of the {source} at {step.time - began:.1f} s"
                    return

    def _take(self, actor: Any, step: Step, frames: dict[Key, bytes], time: float) -> None:
        role = ROLES[step.process]
        takes, gives = {*role.inputs, role.checkpoint, *FORMER_INPUTS[step.process]}, role.product
        made = []
        for topic, restart, seq, now, late in step.took:
            if topic not in takes:
                raise InputError(f"{self._recording.path} is damaged: a step has a stray input")
            key = topic, restart, seq
            # Commands and wheels are never remade, since the robot moved by the recorded ones.
            # Nor are fixes, so a replay needs no map.
            data = self._remade.get(key, frames[key])
            if topic in SOURCES and key not in self._remade and step.process == "executor":
                self._borrowed[SOURCES[topic], restart] += 1
            message = self._recording.decode(data, topic).message
            allow_for(late, message)
            if output := actor.step(message, now):
                made.append(output)

        keys = [key for key in step.gave if key[0] == gives]
        for given, output in itertools.zip_longest(keys, made):
            data = encode(Frame(gives, 0, 0, 0.0, (), output)) if output else b""
            if gives != "command":
                if given and output:
                    self._remade.add(given, data)
                continue
            # Both go through the wire, which turns lists into tuples.
            recorded = self._recording.decode(frames[given], gives).message if given else None
            replayed = self._recording.decode(data, gives).message if output else None
            self._compare(Difference(time, self.commands, recorded, replayed))

    def _compare(self, pair: Difference) -> None:
        self.commands += 1
        if pair.recorded != pair.replayed:
            self.changed += 1
            self.first = self.first or pair
            if any(
                getattr(pair.recorded, name, None) != getattr(pair.replayed, name, None)
                for name in ("v", "omega")
            ):
                self.moved += 1
                self.first_move = self.first_move or pair


def _in_order(entries: Iterable[Entry]) -> Iterator[Entry]:
    held: list[tuple[float, int, Entry]] = []
    for number, entry in enumerate(entries):
        heapq.heappush(held, (entry[0].time, number, entry))
        if len(held) > HELD_BACK:
            yield heapq.heappop(held)[-1]
    yield from (entry for _, _, entry in sorted(held))
