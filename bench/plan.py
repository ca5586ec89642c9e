"""A plan of the paper's model, called from Python on 100 scans in turn (microseconds a plan)."""

import statistics
import time
from collections.abc import Callable

from sidestep import _core
from sidestep.api.planner import Planner
from sidestep.bench import scenes
from sidestep.bench.numpy_plan import Floats, NumpyPlanner
from sidestep.bench.report import Result, spread
from sidestep.bench.scenes import POINTS, Scan
from sidestep.bench.timing import Call, race
from sidestep.common.errors import InputError
from sidestep.settings.sections import Config

SCANS = 100
Plans = Callable[[Floats, Floats], object]


def measure(config: Config, effort: float) -> Result:
    planner, peer = Planner(config), NumpyPlanner(config.tasks)
    dead_ends, rooms = scenes.dead_ends(config, SCANS), scenes.rooms(config, SCANS)
    if min(len(dead_ends), len(rooms)) < SCANS:
        raise InputError("under these settings, too few of the benchmark's scans need a plan")
    for scan in dead_ends:
        if sorted(planner.plan(*scan).alternatives) != sorted(peer.plan(*scan)):
            raise AssertionError("the planner and its NumPy peer disagree")

    contenders: dict[str, tuple[Plans, list[Scan]]] = {
        "sidestep": (planner.plan, dead_ends),
        "numpy": (peer.plan, dead_ends),
        "sidestep, in rooms": (planner.plan, rooms),
        "numpy, in rooms": (peer.plan, rooms),
    }
    for kernel in _core.kernels()[1:]:
        contenders[f"sidestep, {kernel}"] = _core.Planner(config.tasks, kernel).plan, dead_ends
    for size in 10 * POINTS, 100 * POINTS:
        larger = [scenes.dead_end(config, size, seed) for seed in range(SCANS)]
        contenders[f"sidestep, {size:,} points"] = planner.plan, larger

    # A whole lap is timed, since reading the clock would take a tenth as long as a plan.
    laps: dict[str, Call] = {name: (_lap, each) for name, each in contenders.items()}
    times = race(laps, int(200 * effort), turn=4, clock=time.thread_time)
    result: Result = {name: spread(seconds, 1e6 / SCANS) for name, seconds in times.items()}
    making, first_plans = zip(*(_new_planners(config, dead_ends) for _ in range(20)), strict=True)
    result["the first plan of a new planner"] = spread(first_plans, 1e6)
    result[f"making one, with its {planner._searches} searches"] = spread(making, 1e6)

    def ratio(slow: str, fast: str) -> float:
        return statistics.median(times[slow]) / statistics.median(times[fast])

    return result | {
        "times as fast as numpy": ratio("numpy", "sidestep"),
        "times as fast as numpy, in rooms": ratio("numpy, in rooms", "sidestep, in rooms"),
        "100 times the points, times as long": ratio(list(times)[-1], "sidestep"),
    }


def _lap(plan: Plans, scans: list[Scan]) -> None:
    for x, y in scans:
        plan(x, y)


def _new_planners(config: Config, scans: list[Scan]) -> tuple[float, float]:
    """The mean seconds to make a planner for each scan, and then for each to plan on its scan."""
    start = time.thread_time()
    calls = [(_core.Planner(config.tasks).plan, x, y) for x, y in scans]
    made = time.thread_time()
    _lap(Planner(config).plan, scans)  # Making them has pushed the scans out of the caches.
    ready = time.thread_time()
    for plan, x, y in calls:
        plan(x, y)
    return (made - start) / len(scans), (time.thread_time() - ready) / len(scans)
