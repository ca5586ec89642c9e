"""The work loop of the recorder."""

import signal
import time
from contextlib import closing
from pathlib import Path

import msgpack
import zmq

from sidestep.protocol.bus import JOURNAL, Bus
from sidestep.protocol.journal import Step
from sidestep.recording.writer import Writer
from sidestep.runtime.heartbeat import ENDINGS, Heartbeat
from sidestep.runtime.launch import Launch

# A power loss can take at most the sum of these seconds, and the time that the disk needs.
UNSAVED = 0.75
LULL = 0.1
# The seconds that it has to catch up and write the index.
FINISHING = 15.0
# At the end, it waits this many milliseconds for steps that are still on their way.
CATCHING_UP = 200


def run(launch: Launch, _: Bus, heartbeat: Heartbeat) -> None:
    assert launch.record is not None
    # An ending is only noted, so that it falls between two records and not within one.
    endings, heartbeat.leaving = [], FINISHING
    for ending in ENDINGS:
        signal.signal(ending, lambda number, _: endings.append(number))
    address, epoch = Path(launch.folder, JOURNAL), time.time() - time.monotonic()
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.PULL)
    with socket, closing(Writer(Path(launch.record), launch.config, epoch)) as writer:
        socket.bind(f"ipc://{address}")
        due = 0.0
        try:
            while (has_more := socket.poll(CATCHING_UP if endings else 20)) or not endings:
                if has_more:
                    step, frames = msgpack.unpackb(socket.recv(), use_list=False)
                    writer.write((Step(**step), frames))
                # It waits for a lull, so that all the steps of one scan are saved together.
                now = time.monotonic()
                if now >= due + LULL or (now >= due and not has_more):
                    writer.save()
                    heartbeat.beat(0, writer.trouble and f"{writer.trouble}; the robot goes on")
                    due = now + UNSAVED
        finally:
            address.unlink(missing_ok=True)
