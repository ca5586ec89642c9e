"""The receiving end of every process's journal."""

import signal
from collections.abc import Iterator
from pathlib import Path

import msgpack
import zmq

from sidestep.protocol.bus import JOURNAL
from sidestep.protocol.journal import Entry, Step
from sidestep.runtime.heartbeat import ENDINGS, Heartbeat

# The seconds that the process has to catch up and finish its file.
FINISHING = 15.0
# At the end, it waits this many seconds for steps that are still on their way.
CATCHING_UP = 0.2


def steps(folder: Path, heartbeat: Heartbeat, lull: float) -> Iterator[Entry | None]:
    """Yields each step until the run has ended, and None after `lull` seconds without one."""
    # An ending is only noted, so that it falls between two records and not within one.
    endings, heartbeat.leaving = [], FINISHING
    for ending in ENDINGS:
        signal.signal(ending, lambda number, _: endings.append(number))
    socket: zmq.Socket[bytes] = zmq.Context.instance().socket(zmq.PULL)
    with socket:
        socket.bind(f"ipc://{folder / JOURNAL}")
        try:
            while True:
                if socket.poll(round(1000 * (CATCHING_UP if endings else lull))):
                    step, frames = msgpack.unpackb(socket.recv(), use_list=False)
                    yield Step(**step), frames
                elif endings:
                    return
                else:
                    yield None
        finally:
            (folder / JOURNAL).unlink(missing_ok=True)
