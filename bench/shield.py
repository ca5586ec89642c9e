"""The shield's check of a full-speed command against 1,600 points, from Python (microseconds)."""

import dataclasses
from typing import Any

import numpy as np

from sidestep import _core
from sidestep.actors.lidar import Lidar
from sidestep.api.planner import Planner
from sidestep.bench.report import Result, spread
from sidestep.bench.scenes import POINTS, dead_end
from sidestep.bench.timing import Call, race
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config

BOXY = ((0.2, 0.11), (-0.1, 0.11), (-0.1, -0.11), (0.2, -0.11))


def measure(config: Config, effort: float) -> Result:
    disc = dataclasses.replace(config.robot, footprint=None)
    polygon = dataclasses.replace(config.robot, footprint=BOXY)
    tasks = dataclasses.replace(
        config.tasks, d_safe=max(config.tasks.d_safe, polygon.reach, disc.reach)
    )

    contenders: dict[str, Call] = {
        "a four-step plan": (Planner(config).plan, dead_end(config, POINTS))
    }
    for name, robot, nose, half_width in [
        ("disc", disc, disc.radius, disc.radius),
        ("polygon", polygon, *BOXY[0]),
    ]:
        variant = dataclasses.replace(config, robot=robot, tasks=tasks)
        contenders[f"{name}, in the open"] = _check(variant, "static", 2.0, 2.0)
        contenders[f"{name}, in a doorway"] = _check(variant, "static", 2.0, half_width + 0.05)
        contenders[f"{name}, slowed by a wall"] = _check(variant, "static", nose + 0.08, 2.0)
    contenders["ahead level, in a doorway"] = _check(config, "ahead", 2.0, 0.375)
    contenders["passive level"] = _check(config, "passive", 2.0, 2.0)

    result: Result = {
        name: spread(times, 1e6) for name, times in race(contenders, int(20_000 * effort)).items()
    }
    plan = result["a four-step plan"]["p50"]
    return {name: figures | {"plans": figures["p50"] / plan} for name, figures in result.items()}


def _check(config: Config, level: Any, ahead: float, side: float) -> Call:
    config = dataclasses.replace(config, shield=dataclasses.replace(config.shield, level=level))
    angles = (np.arange(POINTS) + 0.5) * 2 * np.pi / POINTS
    cos, sin = np.cos(angles), np.sin(angles)
    ranges = np.minimum(np.where(cos > 0, ahead, 2.0) / np.abs(cos), side / np.abs(sin))
    cloud = Lidar(config).step(
        Sweep(_core.float_bytes(angles), _core.float_bytes(ranges), 0.0, 0.0), 0.0
    )
    assert cloud is not None
    cloud.velocity = config.robot.max_speed, 0.0
    shield = _core.Shield(config)
    shield.observe(cloud)
    # At full speed and holding a heading, as on a straight.
    return shield.check, (config.robot.max_speed, 0.03, 0.0)
