"""The entry point of each process: `python -m sidestep.runtime.child NAME`.

The supervisor writes one line of JSON to standard input and keeps the pipe open. The process ends
when the pipe closes, which also happens if the supervisor is killed.
"""

import contextlib
import gc
import json
import os
import signal
import sys
import threading
from pathlib import Path

from sidestep.bus import Bus
from sidestep.runtime.processes import PROCESSES, Launch
from sidestep.schema import build


def main(name: str) -> None:
    line = sys.stdin.readline()
    if not line:
        return
    launch, process = build(Launch, json.loads(line)), PROCESSES[name]
    folder, dismissed = Path(launch.folder), threading.Event()

    def watch_pipe() -> None:
        os.read(sys.stdin.fileno(), 1)
        dismissed.set()
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)

    def leave(*_: object) -> None:
        # A second signal must not cut the clean-up short.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        sys.exit()

    bus = Bus(folder, hears=process.hears, publishes=process.publishes, restart=launch.restart)
    try:
        signal.signal(signal.SIGTERM, leave)
        threading.Thread(target=watch_pipe, daemon=True).start()
        # What start-up made stays for good, so the collector need not pause to look through it.
        gc.freeze()
        process.run(launch, bus)
    finally:
        bus.close()
        if dismissed.is_set():
            # The last one out removes the folder, in case no supervisor is left to.
            with contextlib.suppress(OSError):
                folder.rmdir()


if __name__ == "__main__":
    main(sys.argv[1])
