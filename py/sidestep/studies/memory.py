"""The model checker's memory, beside the peak of the planner's process with each method."""

import dataclasses
import math
from pathlib import Path

from tqdm import tqdm

from sidestep import _core
from sidestep.bench.report import Result
from sidestep.runtime.supervisor import RunError, Supervisor
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import Scene
from sidestep.studies import columns
from sidestep.studies.campaign import Campaign
from sidestep.studies.folder import replace
from sidestep.studies.scenarios import METHODS, with_method
from sidestep.studies.workers import StudyError

HEADER = columns.line(["method", "checker_bytes", "process_peak_bytes", "process_shared_bytes"])
# Facing the dead end's back wall, so that planning starts at once.
START = f"0,0.32,{-math.pi / 2}"


def study(config: Config, campaign: Campaign, seed: int, duration: float) -> Result:
    table = campaign.folder and campaign.folder.claim("memory.csv", HEADER)
    checker = _core.Planner(config.tasks)._checker_bytes
    if not Path("/proc/self/status").exists():
        return {"checker bytes": checker, "not measured": "this system reports no peak memory"}

    result, lines = {}, [HEADER]
    for method in tqdm(METHODS, "memory", leave=False, disable=None):
        own = checker if method == "tasks" else 0
        peak, shared = _planner_bytes(simulated(with_method(config, method)), seed, duration)
        lines.append(columns.line([method, own, peak, shared]))
        result[method] = {
            "checker bytes": own,
            "process peak MB": peak / 1e6,
            "of it shared MB": shared / 1e6,
            "checker % of peak": 100 * own / peak,
        }
    if table:
        replace(table, b"".join(lines))
    return result


def simulated(config: Config) -> Config:
    """This study starts the real processes, and must not move a robot that the settings name."""
    return dataclasses.replace(
        config,
        lidar=dataclasses.replace(config.lidar, driver="sim"),
        motor=dataclasses.replace(config.motor, driver="sim"),
        network=dataclasses.replace(config.network, remote=()),
    )


def _planner_bytes(config: Config, seed: int, duration: float) -> tuple[int, int]:
    """The most that was resident, and how much at the end is files that others may share."""
    world = load_world("cul-de-sac")
    world.simulator(config, seed, START)  # Refuses a robot that does not fit.
    try:
        with Supervisor(config, Scene(world, seed, START)) as supervisor:
            while supervisor.elapsed < duration:
                supervisor.poll()
            if supervisor.restarts:
                raise RunError("a process had to be restarted")
            status = Path(f"/proc/{supervisor.processes['planner'].process.pid}/status").read_text()
    except RunError as error:
        raise StudyError(f"the memory was not measured: {error}") from None
    fields = {name: rest for name, *rest in map(str.split, status.splitlines())}
    return 1024 * int(fields["VmHWM:"][0]), 1024 * int(fields["RssFile:"][0])
