"""A window step of 400 trajectories x 30 steps on 360 points, with its path (mean µs)."""

import importlib.util
import itertools
import statistics
import time

import numpy as np

from sidestep.actors.lidar import Lidar
from sidestep.actors.planner import Planner
from sidestep.api.config import load_config
from sidestep.bench.report import Result
from sidestep.bench.timing import Call, race
from sidestep.protocol.messages import Sweep
from sidestep.settings.sections import Config

SPEEDS, TURN_RATES, STEPS, PERIOD, POINTS = 16, 25, 30, 0.1, 360
SETTINGS = {
    "planner": "window",
    "robot.max_speed": 1.0,
    "lidar.rate": 1 / PERIOD,
    "window": {"horizon": STEPS * PERIOD, "speeds": SPEEDS, "turn_rates": TURN_RATES},
    "goal": {"point": [3.0, 0.5], "patience": 1e9},
}
ONE_WAY = {
    "regions.lane": {"centre": [2.0, 0.0], "size": [2.0, 2.0], "heading": 0.0},
    "rules.OW": {"formula": "inside(lane) -> (going(lane) since entered(lane))", "action": "avoid"},
}
ANGLES = np.linspace(-np.pi, np.pi, POINTS, endpoint=False)


def measure(config: Config, effort: float) -> Result:
    far = np.random.default_rng(0).uniform(3.5, 4.5, POINTS)
    corridor = np.minimum(far, 0.6 / np.maximum(abs(np.sin(ANGLES)), 1e-9))
    result: Result = {}
    for name, ranges, rules in [
        ("open floor", far, {}),
        ("with a one-way rule", far, ONE_WAY),
        ("a 1.2 m corridor", corridor, {}),
    ]:
        contenders = {"sidestep": _ours(load_config("jackal", SETTINGS | rules), ranges)}
        if importlib.util.find_spec("dwa"):
            contenders["C package"] = _theirs(ranges)
        times = race(contenders, int(200 * effort), turn=20, clock=time.thread_time)
        row = result[name] = {who: 1e6 * statistics.mean(each) for who, each in times.items()}
        if "C package" in row:
            row["times as fast"] = row["C package"] / row["sidestep"]
    return result


def _ours(config: Config, ranges: np.ndarray) -> Call:
    sweep = Sweep(ANGLES.astype("f").tobytes(), ranges.astype("f").tobytes(), 0.0, 0.0)
    cloud, planner, steps = Lidar(config).step(sweep, 0.0), Planner(config), itertools.count()
    assert cloud is not None

    def step() -> None:
        # It moves to and fro, or it would think itself stuck.
        count = next(steps)
        cloud.stamp, cloud.pose, cloud.velocity = count * PERIOD, (count % 2 / 10, 0, 0), (0.5, 0)
        planner.step(cloud, cloud.stamp)

    return step, ()


def _theirs(ranges: np.ndarray) -> Call:
    """The dynamic-window-approach package. It ends a trajectory at its first collision."""
    import dwa

    resolutions = 1.0 / (SPEEDS + 0.5), 1.6 / (TURN_RATES + 0.5)
    horizon, weights = (STEPS - 0.5) * PERIOD, (0.15, 1.0, 1.0)
    base = [-0.229, -0.208, 0.229, 0.208]
    settings = dwa.Config(1.0, 0.0, 0.8, 5.0, 8.0, *resolutions, PERIOD, horizon, *weights, base)
    points = np.column_stack([ranges * np.cos(ANGLES), ranges * np.sin(ANGLES)]).astype("f")
    return dwa.planning, ((0.0, 0.0, 0.0), (0.5, 0.0), (3.0, 0.5), points, settings)
