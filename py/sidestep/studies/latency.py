"""The time that a plan takes, by its length, on the scans of the paper's two scenarios.

These are timings of this machine, so they are taken afresh, here, and one run at a time.
"""

import statistics
import time
from collections.abc import Iterator

from tqdm import tqdm

from sidestep import _core
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.actors.planner import Planner
from sidestep.bench.report import Result, machine
from sidestep.settings.clearance import widened
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import World
from sidestep.studies import columns, inference
from sidestep.studies.campaign import Campaign
from sidestep.studies.folder import replace
from sidestep.studies.scenarios import reseeded, with_method

HEADER = columns.line(["world", "start", "seed", "scan", "plan", "steps", "microseconds"])
STEPS = 2, 3, 4
# Long enough to get into the dead end and out again.
CUL_DE_SAC_SECONDS = 30.0


def study(config: Config, campaign: Campaign, runs: int, seed: int, duration: float) -> Result:
    config = with_method(config, "tasks")
    table = campaign.folder and campaign.folder.claim("latency.csv", HEADER)
    limits = {"playground": duration, "cul-de-sac": min(duration, CUL_DE_SAC_SECONDS)}
    worlds = {name: load_world(name) for name in limits}

    lines, times = [HEADER], {steps: list[float]() for steps in STEPS}
    for own in tqdm(range(seed, seed + runs), "latency", leave=False, disable=None):
        for name, world in worlds.items():
            for start in world.starts:
                for scan, tasks, micros in _plans(config, world, start, limits[name], own):
                    times.setdefault(len(tasks), []).append(micros)
                    lines.append(columns.line([name, start, own, scan, tasks, len(tasks), micros]))

    groups = {f"{steps} steps": times[steps] for steps in sorted(times)}
    if campaign.folder and table:
        from sidestep.studies import plots

        replace(table, b"".join(lines))
        plots.latency(campaign.folder, groups)
    groups["all"] = [each for group in times.values() for each in group]
    result = {name: _describe(group) for name, group in groups.items()}
    return result | {"processor": machine()["processor"]}


def _plans(
    config: Config, world: World, start: str, duration: float, seed: int
) -> Iterator[tuple[int, str, float]]:
    """Times one call for each scan that needs a search, with the caches as a robot leaves them."""
    config = reseeded(config, seed)
    simulator = world.simulator(config, seed, start)
    sensors, motor = Sensors(config, simulator, seed), Motor(config)
    lidar, planner, executor = Lidar(config), Planner(config), Executor(config)
    timed, clock = _core.Planner(widened(config).tasks).plan, time.perf_counter_ns
    for scan in range(round(duration * config.lidar.rate)):
        sweep = sensors.sweep()
        now = sweep.stamp
        cloud = lidar.step(sweep, now)
        assert cloud is not None

        began = clock()
        plan = timed(cloud.x, cloud.y)
        took = clock() - began
        if plan.disturbance and plan.tasks:
            yield scan, "".join(plan.tasks), took / 1000

        executor.step(cloud, now)
        command = executor.step(planner.step(cloud, now), now)
        assert command is not None
        wheels = motor.step(command, now)
        lidar.step(wheels, now)
        simulator.drive(now, wheels.v, wheels.omega)


def _describe(times: list[float]) -> Result:
    low, high = inference.mean_interval(times)
    return {
        "plans": len(times),
        "least us": min(times, default=None),
        "median us": statistics.median(times) if times else None,
        "most us": max(times, default=None),
        "mean us": statistics.fmean(times) if times else None,
        "95% from": low,
        "95% to": high,
    }
