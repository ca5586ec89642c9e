"""Twenty minutes on the real drivers and emulated hardware (KiB of anonymous memory)."""

import time
from pathlib import Path

from sidestep.bench.faults import trial
from sidestep.bench.report import Result
from sidestep.emulation.run import wait_until
from sidestep.settings.sections import Config

SECONDS = 1200


def measure(config: Config, effort: float) -> Result:
    result: Result = {}
    with trial(config, remote=True) as victim:
        wait_until(lambda: victim.robot.idle_since is None)
        began, pids = time.monotonic(), victim.run.pids()
        for share in 0.05, 0.25, 0.5, 0.75, 1.0:
            seconds = share * effort * SECONDS
            time.sleep(max(0.0, began + seconds - time.monotonic()))
            sizes = {name: _anonymous(pid) for name, pid in pids.items()}
            result[f"at {seconds:g} s"] = sizes | {"all": sum(sizes.values())}
        truth, summary = victim.robot.truth, victim.run.finish()
    result |= {"scans": summary["scans"], "restarts": summary["restarts"]}
    return result | {"metres": truth.distance, "collisions": truth.collisions}


def _anonymous(pid: int) -> int:
    """Unlike the proportional set size, this does not change with what else runs.

    Pages that forks share are counted in each of them.
    """
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("RssAnon:"))
