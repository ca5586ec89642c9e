"""Maps a log, and scores the result.

With relations, the log keeps its own odometry. Without, it must be a CARMEN log with corrected
poses: those are the truth, and the mapper gets odometry that drifts from them.
"""

import contextlib
import math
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
from sidestep.bench.relations import read_relations, score
from sidestep.bench.report import Result
from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.settings.sections import Config

# A second, longer log repeats the route this many times, to show how time and memory grow.
LAPS = 10
RANGE = 20.0


def study(config: Config, file: Path, relations: Path | None = None) -> Result:
    if relations is None:
        return _with_drift(config, file)
    checked = read_relations(relations)
    poses, cost = _map(config, file)
    return {"sidestep": score(checked, dict(poses)) | cost}


def _with_drift(config: Config, file: Path) -> Result:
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


def _ours(config: Config, log: Path, truths: list[Pose]) -> dict[str, float]:
    poses, cost = _map(config, log)
    return {"error in m": aligned_error([pose for _, pose in poses], truths)} | cost


def _map(config: Config, log: Path) -> tuple[list[tuple[float, Pose]], dict[str, float]]:
    """Each scan's stamp and pose, and the cost of the whole command, from Python's start."""
    with tempfile.TemporaryDirectory() as folder:
        poses, began = Path(folder, "poses.txt"), time.perf_counter()
        command = [sys.executable, "-P", "-m", "sidestep", "map", str(log.absolute())]
        command += [*as_options(config), "--out", f"{folder}/map.yaml", "--trajectory", str(poses)]
        peak = 0.0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                peak = max(peak, _peak_memory(run.pid))
                time.sleep(0.01)
        cost = {"seconds": time.perf_counter() - began, "MiB": peak}
        if run.returncode:
            raise InputError("the log could not be mapped")
        rows = np.loadtxt(poses, ndmin=2).tolist()
    return [(stamp, (x, y, 2 * math.atan2(z, w))) for stamp, x, y, *_, z, w in rows], cost


def _peak_memory(pid: int) -> float:
    """In MiB. The figure that `wait4` gives would include this process's own."""
    with contextlib.suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) / 1024
    return 0.0
