"""The work loop of the process that keeps a recording of each failed job."""

import os
import time
from pathlib import Path

from sidestep.protocol.bus import Bus
from sidestep.runtime.black_box import BlackBox
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE, NICENESS
from sidestep.runtime.loops.steps import steps


def run(launch: Launch, _: Bus, heartbeat: Heartbeat) -> None:
    os.nice(NICENESS)
    folder, due = Path(launch.folder), 0.0
    box = BlackBox(launch.config, folder, is_late=launch.restart > 0)
    for entry in steps(folder, heartbeat, IDLE):
        if entry:
            box.take(entry)
        if (now := time.monotonic()) >= due:
            box.save(now)
            heartbeat.beat(0, box.trouble and f"{box.trouble}; the robot goes on")
            due = now + IDLE
    box.save()
