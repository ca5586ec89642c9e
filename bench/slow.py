"""Errands at home with every process of the robot eight times as slow, as on a small board."""

import contextlib
import os
import signal
import threading
import time
from collections.abc import Iterator

from sidestep.bench.household import at_home, call, wait_for_jobs
from sidestep.bench.report import Result
from sidestep.emulation.run import Run
from sidestep.settings.sections import Config

SLOWING = 8
# The processes may run for this many seconds at a time. Then they are stopped for the rest.
SLICE = 0.002


def measure(config: Config, effort: float) -> Result:
    with at_home(config) as run:
        with slowed(run) as seconds:
            began = time.monotonic()
            while not call(run, "/status").get("docked"):
                time.sleep(0.1)
            start = time.monotonic() - began
            call(run, "/start_round", {"name": "Every room" if effort >= 1 else "Kitchen and back"})
            states = wait_for_jobs(run)
        summary = run.finish()
    return {
        "scan to motor, ms": summary["latency_ms"],
        "times as slow": sum(seconds) / seconds[0],
        "seconds to start": start,
        "errands": len(states),
        "arrived": states.count("reached"),
        "restarts": summary["restarts"],
        "collisions": summary["collisions"],
    }


@contextlib.contextmanager
def slowed(run: Run) -> Iterator[list[float]]:
    """Gives the seconds for which it has been let run, and held. A simulated world runs freely."""
    done, seconds = threading.Event(), [0.0, 0.0]

    def hold_back() -> None:
        pids = [run.process.pid]
        while not done.is_set():
            resumed = time.monotonic()
            time.sleep(SLICE)
            _signal(pids, signal.SIGSTOP)
            stopped, held = time.monotonic(), pids
            # If this thread was itself kept waiting, the processes probably were too.
            until = stopped + (SLOWING - 1) * min(stopped - resumed, 4 * SLICE)
            with contextlib.suppress(OSError):  # The run has ended.
                pids = [pid for name, pid in run.pids().items() if name != "world"]
            time.sleep(max(0.0, until - time.monotonic()))
            _signal(held, signal.SIGCONT)
            seconds[0] += stopped - resumed
            seconds[1] += time.monotonic() - stopped

    thread = threading.Thread(target=hold_back)
    thread.start()
    try:
        yield seconds
    finally:
        done.set()
        thread.join()


def _signal(pids: list[int], number: int) -> None:
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)
