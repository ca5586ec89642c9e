"""The work loop of the recorder."""

import time
from contextlib import closing
from pathlib import Path

from sidestep.protocol.bus import Bus
from sidestep.recording.writer import Writer
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops.steps import steps

# A power loss can take at most the sum of these seconds, and the time that the disk needs.
UNSAVED = 0.75
LULL = 0.1
# So many seconds with no step are a lull.
QUIET = 0.02


def run(launch: Launch, _: Bus, heartbeat: Heartbeat) -> None:
    assert launch.record is not None
    entries, due = steps(Path(launch.folder), heartbeat, QUIET), 0.0
    epoch = time.time() - time.monotonic()
    with closing(Writer(Path(launch.record), launch.config, epoch)) as writer:
        for entry in entries:
            if entry:
                writer.write(entry)
            # It waits for a lull, so that all the steps of one scan are saved together.
            now = time.monotonic()
            if now >= due + LULL or (now >= due and not entry):
                writer.save()
                heartbeat.beat(0, writer.trouble and f"{writer.trouble}; the robot goes on")
                due = now + UNSAVED
