"""Maps a CARMEN log from odometry that drifts, and compares the result with its corrected poses."""

import contextlib
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from sidestep.api.config import as_options
from sidestep.bench import mrpt
from sidestep.bench.drifting import aligned_error, write_drifting
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config

# A second, longer log repeats the route this many times, to show how time and memory grow.
LAPS = 10
RANGE = 20.0


def study(config: Config, file: Path) -> Result:
    result: Result = {}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "drifting.log")
        truths = write_drifting(file, log)
        result["sidestep"] = ours = _ours(config, log, truths)
        if mrpt.is_installed():
            rawlog = mrpt.convert(log, RANGE)
            for name, method in mrpt.METHODS.items():
                places, seconds = mrpt.trajectory(rawlog, method)
                result[name] = {
                    "error in m": aligned_error(places, truths),
                    "seconds": seconds,
                    "times ours": seconds / ours["seconds"],
                }
        long = _ours(config, log, write_drifting(file, log, laps=LAPS))
    result[f"{LAPS} times as long"] = long | {"times ours": long["seconds"] / ours["seconds"]}
    return result


def _ours(config: Config, log: Path, truths: list[tuple[float, float, float]]) -> dict[str, float]:
    """The whole command is timed, from Python's start to the saved map."""
    poses, began = log.with_suffix(".txt"), time.perf_counter()
    command = [sys.executable, "-P", "-m", "sidestep", "map", str(log), *as_options(config)]
    command += ["--out", str(log.with_suffix(".yaml")), "--trajectory", str(poses)]
    peak = 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            peak = max(peak, _peak_memory(run.pid))
            time.sleep(0.01)
    seconds = time.perf_counter() - began
    if run.returncode:
        raise InputError("the log could not be mapped")
    error = aligned_error(np.loadtxt(poses)[:, 1:3].tolist(), truths)
    return {"error in m": error, "seconds": seconds, "MiB": peak}


def _peak_memory(pid: int) -> float:
    """In MiB. The figure that `wait4` gives would include this process's own."""
    with contextlib.suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) / 1024
    return 0.0
