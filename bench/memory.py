"""All the processes of `sidestep run` together (MiB of proportional set size)."""

import statistics
import subprocess
import sys
import time
from pathlib import Path

from sidestep.api.config import as_options
from sidestep.bench.report import Result, spread
from sidestep.settings.sections import Config

RUNS = 11


def measure(config: Config, effort: float) -> Result:
    if not Path("/proc/self/smaps_rollup").exists():
        return {"not measured": "this system does not report proportional set size"}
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
