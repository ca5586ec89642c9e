"""All the processes of `sidestep run` together (MiB of proportional set size)."""

import dataclasses
import json
import subprocess
import sys
import time
from pathlib import Path

from sidestep.bench.report import Result, spread
from sidestep.settings import Config


def measure(config: Config, effort: float) -> Result:
    if not Path("/proc/self/smaps_rollup").exists():
        return {"not measured": "this system does not report proportional set size"}
    command = [sys.executable, "-P", "-m", "sidestep", "run", *_as_options(config)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        assert run.stdout is not None
        try:
            run.stdout.readline()  # The first line comes with the first command.
            children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
            pids, totals = [run.pid, *map(int, children)], []
            for _ in range(max(2, int(50 * effort))):
                time.sleep(0.2)
                totals.append(sum(map(_pss, pids)))
        finally:
            run.terminate()
            run.communicate()
    return {"sidestep": spread(totals), "processes": len(pids)}


def _as_options(config: Config) -> list[str]:
    settings = dataclasses.asdict(config)
    options = [f"--set=planner={settings.pop('planner')}"]
    del settings["robot"]["radius" if config.robot.footprint else "footprint"]
    for section, values in settings.items():
        options += [f"--set={section}.{key}={json.dumps(value)}" for key, value in values.items()]
    return options


def _pss(pid: int) -> float:
    lines = Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
