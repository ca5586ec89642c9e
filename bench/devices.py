"""The whole stack in real time, on every emulated scanner and base (metres)."""

import itertools
import json
import math
import os
import time
from concurrent.futures import ProcessPoolExecutor

from sidestep.api.config import load_config
from sidestep.bench.faults import BASES, trial
from sidestep.bench.report import Result
from sidestep.emulation.devices import BOARDS
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import Run, wait_until
from sidestep.settings.scanners import MODELS
from sidestep.settings.sections import Config
from sidestep.simulation.world import Wall, World

SECONDS, LENGTH = 60, 20
# Its ends are out of range, so nothing but the encoders can tell how far the robot has come.
CORRIDOR = World(
    {"start": (0.0, 0.0, 0.0)}, tuple(Wall(((-50.0, y), (70.0, y))) for y in (-0.8, 0.8))
)


def roam(model: str, base: str, seconds: float) -> Result:
    """For the second half of the time, the serial lines lose and flip bytes.

    Each half goes on until the robot has driven 0.1 m in it.
    """
    with trial(load_config(overrides=BASES[base] | {"lidar.model": model})) as victim:
        robot = victim.robot
        wait_until(lambda: robot.idle_since is None)
        for is_noisy in False, True:
            for terminal in filter(None, (robot.scanner, robot.board)):
                terminal.fault = "noisy" if is_noisy else None
            further = robot.truth.distance + 0.1
            time.sleep(seconds / 2)
            wait_until(lambda: robot.truth.distance > further)  # noqa: B023
        summary, truth = victim.run.finish(), robot.truth
        return {
            "driven": truth.distance,
            "by odometry": summary["distance"],
            "collisions": truth.collisions,
            "restarts": summary["restarts"],
            "warnings": len(victim.run.warnings.splitlines()),
        }


def follow_corridor(base: str, length: float) -> Result:
    """The robot goes a tenth faster or slower than it is told, and its wheels are up to 1 % off."""
    build = BASES[base] | {"lidar.model": "LD06", "robot.max_speed": 0.3}
    with EmulatedRobot(load_config(overrides=build), CORRIDOR, seed=1) as robot:
        goal = {"goal.point": [length, 0]}
        with Run(load_config(overrides=build | robot.settings | goal)) as run:
            assert run.process.stdout
            summary = json.loads(run.process.stdout.read())
        miss = math.dist(robot.truth.pose[:2], (length, 0))
    return {"outcome": summary["outcome"], "miss": miss, "percent": 100 * miss / length}


def measure(config: Config, effort: float) -> Result:
    with ProcessPoolExecutor(2 * (os.cpu_count() or 1)) as pool:
        futures = {
            f"{model} on {base}": pool.submit(roam, model, base, effort * SECONDS)
            for model, base in zip(MODELS, itertools.cycle(BASES), strict=False)
        }
        for base in BOARDS:
            futures[f"corridor on {base}"] = pool.submit(follow_corridor, base, effort * LENGTH)
    return {name: future.result() for name, future in futures.items()}
