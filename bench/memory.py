"""What all the processes of `sidestep run` take together (MiB of proportional set size)."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from sidestep.api.config import as_options
from sidestep.bench.household import at_home, call, wait_for_jobs
from sidestep.bench.report import Result, spread
from sidestep.emulation.run import Run
from sidestep.runtime.rest import CALM
from sidestep.settings.sections import Config

RUNS = 11
# The seconds of driving, which are enough to fill the black box, and then of waiting on the dock.
DRIVING, WAITING = 75.0, 20.0
# A quick run drives for only this many.
GLIMPSE = 2.0


def measure(config: Config, effort: float) -> Result:
    if not Path("/proc/self/smaps_rollup").exists():
        return {"not measured": "this system does not report proportional set size"}
    return _at_home(config, effort) | _bare(config, effort)


def _at_home(config: Config, effort: float) -> Result:
    """With a map, and a page that nobody watches. A quick run does not go back to the dock."""
    with at_home(config) as run:
        call(run, "/start_round", {"name": "Every room"})
        time.sleep(1.0)  # Start-up is not counted.
        result = {"at home, driving": _cost(run, DRIVING if effort >= 1 else GLIMPSE)}
        if effort >= 1:
            wait_for_jobs(run)
            time.sleep(CALM + 2.0)
            result["at home, on its dock"] = _cost(run, WAITING)
    return result


def _cost(run: Run, seconds: float) -> dict[str, float]:
    """The simulated world is no part of the robot."""
    pids = [pid for name, pid in run.pids().items() if name != "world"]
    before, began = sum(map(_processor_time, pids)), time.monotonic()
    time.sleep(seconds)
    share = (sum(map(_processor_time, pids)) - before) / (time.monotonic() - began)
    return {"MiB": sum(map(_pss, pids)), "% of a core": 100 * share}


def _bare(config: Config, effort: float) -> Result:
    """With no map and no page."""
    command = [sys.executable, "-P", "-m", "sidestep", "run", *as_options(config)]
    totals, starts = [], []
    for _ in range(max(1, int(RUNS * effort))):
        began = time.monotonic()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
            assert run.stdout is not None
            try:
                run.stdout.readline()  # The first line comes with the first command.
                starts.append(time.monotonic() - began)
                children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
                pids = [run.pid, *map(int, children)]
                for _ in range(5):
                    time.sleep(0.2)
                    totals.append(sum(map(_pss, pids)))
            finally:
                run.terminate()
                run.communicate()
    return {
        "sidestep": spread(totals),
        "processes": len(pids),
        "seconds to the first command": statistics.median(starts),
    }


def _pss(pid: int) -> float:
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024


def _processor_time(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9
