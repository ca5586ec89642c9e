"""The work loop of the recorder."""

import time
from contextlib import closing
from pathlib import Path

from sidestep.protocol.bus import Bus
from sidestep.protocol.post import Inbox
from sidestep.recording.writer import Writer
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch

# A power loss can take at most the sum of these seconds, and the time that the disk needs.
UNSAVED = 0.75
LULL = 0.1
# So many seconds with no step are a lull.
QUIET = 0.02
# At the end, it waits this many seconds for steps that are still on their way.
CATCHING_UP = 0.2


def run(launch: Launch, _: Bus, heartbeat: Heartbeat) -> None:
    assert launch.record is not None
    # An ending must fall between two records, and not within one.
    endings, due = heartbeat.only_note_endings(), 0.0
    epoch = time.time() - time.monotonic()
    with (
        closing(Inbox(Path(launch.folder))) as inbox,
        closing(Writer(Path(launch.record), launch.config, epoch)) as writer,
    ):
        while True:
            is_ending = bool(endings)
            for entry in (entries := inbox.receive(CATCHING_UP if is_ending else QUIET)):
                writer.write(entry)
            if is_ending and not entries:
                return
            # It waits for a lull, so that all the steps of one scan are saved together.
            now = time.monotonic()
            if now >= due + LULL or (now >= due and not entries):
                writer.save()
                heartbeat.beat(0, writer.trouble and f"{writer.trouble}; the robot goes on")
                due = now + UNSAVED
