"""One lock-step scan through the whole stack, beside a bare step of ir-sim (microseconds)."""

import contextlib
import importlib.util
import io
import json
import math
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from sidestep.bench.report import Result, spread
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.rooms import generate_room
from sidestep.simulation.world import World

ROUNDS = 10


def measure(config: Config, effort: float) -> Result:
    world = generate_room(0)
    steps = {"sidestep": max(1, int(1000 * effort)), "ir-sim": max(1, int(60 * effort))}
    run = run_lockstep(
        config, world.simulator(config, 0), ROUNDS * steps["sidestep"] * config.period
    )
    contenders: dict[str, Callable[[], object]] = {"sidestep": run.__next__}
    if importlib.util.find_spec("irsim"):
        contenders["ir-sim"] = irsim_step(config, world)

    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, step in contenders.items():
            for _ in range(steps[name]):
                start = time.perf_counter()
                step()
                times[name].append(time.perf_counter() - start)

    rates = {name: len(samples) / sum(samples) for name, samples in times.items()}
    result: Result = {
        name: spread(times[name], 1e6) | {"per second": rates[name]} for name in times
    }
    if "ir-sim" not in rates:
        return result | {"ir-sim": "not installed: add the `bench` extra"}
    return result | {"times as many steps": rates["sidestep"] / rates["ir-sim"]}


def irsim_step(config: Config, world: World) -> Callable[[], object]:
    """A step, a scan and a collision check in the same room, with no navigation at all."""
    origin = [0, 0, 0]
    walls = [
        {"name": "linestring", "vertices": [*wall.points, wall.points[0]]} for wall in world.wall
    ]
    boxes = [{"name": "polygon", "vertices": box.corners()} for box in world.box]
    obstacles = [{"shape": shape, "state": origin} for shape in walls + boxes]
    obstacles += [
        {"shape": {"name": "circle", "radius": post.radius}, "state": [*post.centre, 0]}
        for post in world.post
    ]
    scanner = {
        "name": "lidar2d",
        "range_max": config.lidar.max_range,
        "angle_range": math.tau,
        "number": config.sim.beams,
    }
    robot = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "circle", "radius": config.robot.reach},
        "state": world.start(),
        "sensors": [scanner],
    }
    description = {
        "world": {"width": 6, "height": 5, "step_time": config.period},
        "robot": [robot],
        "obstacle": obstacles,
    }

    # Importing it prints warnings about plotting, even with no display asked for.
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        import irsim

        path = Path(folder, "room.yaml")
        path.write_text(json.dumps(description))
        environment = irsim.make(str(path), headless=True, log_level="ERROR", seed=0)

    def step() -> object:
        environment.step([0.05, 0.5])
        return environment.get_lidar_scan()["ranges"], environment.robot.collision

    return step
