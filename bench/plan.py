"""A four-step plan, called from Python (microseconds)."""

import numpy as np

from sidestep import _core
from sidestep.api.planner import Planner
from sidestep.bench.numpy_plan import Floats, NumpyPlanner
from sidestep.bench.report import Result, spread
from sidestep.bench.timing import Call, race
from sidestep.settings.sections import Config

POINTS = 1600


def dead_end(config: Config, points: int) -> tuple[Floats, Floats]:
    """A scan that needs every partition: a wall ahead, and one with room to spare on each side."""
    tasks = config.tasks
    ahead, side = (tasks.stop + tasks.look) / 2, (tasks.d_min + tasks.d_max) / 2
    angles = (np.arange(points) + 0.5) * 2 * np.pi / points
    cos, sin = np.cos(angles), np.sin(angles)
    ranges = np.minimum(np.where(cos > 0, ahead, 10 * ahead) / np.abs(cos), side / np.abs(sin))
    ranges *= 1 + 0.005 * np.random.default_rng(0).standard_normal(points)
    return (ranges * cos).astype(np.float32), (ranges * sin).astype(np.float32)


def measure(config: Config, effort: float) -> Result:
    planner, peer, scan = Planner(config), NumpyPlanner(config.tasks), dead_end(config, POINTS)
    if sorted(planner.plan(*scan).alternatives) != sorted(peer.plan(*scan)):
        raise AssertionError("the planner and its NumPy peer disagree")

    contenders: dict[str, Call] = {"sidestep": (planner.plan, scan), "numpy": (peer.plan, scan)}
    for kernel in _core.kernels()[1:]:
        contenders[f"sidestep, {kernel}"] = (_core.Planner(config.tasks, kernel).plan, scan)
    result: Result = {
        name: spread(times, 1e6) for name, times in race(contenders, int(50_000 * effort)).items()
    }

    sizes = {f"sidestep, {size:,} points": size for size in (10 * POINTS, 100 * POINTS)}
    larger = race(
        {name: (planner.plan, dead_end(config, size)) for name, size in sizes.items()},
        int(5000 * effort),
    )
    result |= {name: spread(times, 1e6) for name, times in larger.items()}
    result["times as fast as numpy"] = result["numpy"]["p50"] / result["sidestep"]["p50"]
    result["100 times the points, times as long"] = (
        result[max(sizes, key=sizes.__getitem__)]["p50"] / result["sidestep"]["p50"]
    )
    return result
