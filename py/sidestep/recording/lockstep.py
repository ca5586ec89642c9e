"""Records a lock-step run just as the processes of a real-time one would."""

from collections.abc import Mapping
from typing import get_args

from sidestep.protocol.journal import Journal
from sidestep.protocol.messages import Message
from sidestep.protocol.roles import ROLES
from sidestep.protocol.wire import Frame, encode
from sidestep.recording.writer import Writer
from sidestep.settings.sections import Actor

# Who takes in what and gives out what, in the order in which a lock-step run has them do it.
TURNS = [
    ("planner", ("walls",), ()),
    ("planner", ("orders",), ()),
    ("lidar", ("sweep",), ("scan",)),
    ("planner", ("scan",), ("intent", "evidence")),
    ("executor", ("scan", "intent"), ("command",)),
    ("motor", ("command",), ("wheels",)),
    *((name, ("wheels",), ()) for name in get_args(Actor) if "wheels" in ROLES[name].inputs),
    ("lidar", ("fix",), ()),
    ("world", (), ("sim-truth",)),
]
SCANS_BETWEEN_SAVES = 200


class LockstepRecorder:
    def __init__(self, writer: Writer) -> None:
        self._writer, self._seq = writer, 0
        self._journals = {name: Journal(name, 0) for name, _, _ in TURNS}

    def __call__(self, now: float, messages: Mapping[str, Message]) -> None:
        seq, frames = self._seq, {}
        for name, takes, gives in TURNS:
            if not all(topic in messages for topic in takes):
                continue  # These come only with a map, or when an input is set.
            journal = self._journals[name]
            inputs = [(topic, 0, seq, now, 0.0) for topic in takes]
            for topic in *takes, *gives:
                if topic not in frames:
                    made_from = inputs if topic in gives else ()
                    frames[topic] = encode(Frame(topic, 0, seq, now, made_from, messages[topic]))
            for given in inputs:
                journal.took(given, frames[given[0]])
            for topic in gives:
                journal.gave((topic, 0, seq), frames[topic])
            if entry := journal.end_step(now):
                self._writer.write(entry)
        self._seq += 1
        if self._seq % SCANS_BETWEEN_SAVES == 0:
            self._writer.save()
