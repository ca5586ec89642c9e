"""One scan's whole way to a command, among 50 slow or keep-out regions (microseconds of CPU)."""

import dataclasses
import gc
import random
import statistics
import time

from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.bench.report import Result
from sidestep.protocol.jobs import Regions
from sidestep.settings.sections import Config, Map, with_goal
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Box, Wall, World

REGIONS, RADIUS = 50, 0.1
CASES = {"none": None, "slow": "slow", "keep-out": "keep_out"}
LAYOUTS, REPEATS, SECONDS = 10, 3, 90.0
# The last region is drawn at this scan, when the robot is under way.
DRAWN_AT = 20
GOAL = 4.0, 0.0
ROOM = World(
    {"start": (0.0, 0.0, 0.0)},
    (Wall(((-1, -2), (5, -2), (5, 2), (-1, 2)), closed=True),),
    (Box((-0.25, 1.6), (1.5, 0.8)), Box((4.5, -1.7), (1.0, 0.6)), Box((3.6, 1.2), (0.4, 0.4))),
)


def measure(config: Config, effort: float) -> Result:
    """`worst` is the slowest step, as a multiple of the median step with no regions."""
    goal = dataclasses.replace(config.goal, property=None, origin=(0.0, 0.0, 0.0))
    config = dataclasses.replace(config, goal=goal, map=Map(explore=False), regions={}, rules={})
    result, seeds = {}, range(max(1, round(LAYOUTS * effort)))
    for planner in "tasks", "window":
        briefed = with_goal(dataclasses.replace(config, planner=planner), GOAL)
        for name, kind in CASES.items():
            drives = [least_times(briefed, kind, seed) for seed in seeds]
            times = [1e6 * seconds for drive in drives for seconds in drive]
            if not kind:
                usual = statistics.median(times)
            result[f"{planner}, {name}"] = {
                "p50": statistics.median(times),
                "drawing": 1e6 * max(drive[DRAWN_AT] for drive in drives),
                "max": max(times),
                "worst": max(times) / usual,
            }
    return result


def least_times(config: Config, kind: str | None, seed: int) -> list[float]:
    """A seed fixes a drive, so whatever a step takes beyond its least is the machine's doing."""
    return [*map(min, zip(*(drive(config, kind, seed) for _ in range(REPEATS)), strict=True))]


def drive(config: Config, kind: str | None, seed: int) -> list[float]:
    """The seconds that the lidar, the planner and the executor take over each scan."""
    tables = scatter(kind, seed) if kind else {}
    drawn = {0: dict(list(tables.items())[:-1]), DRAWN_AT: tables} if kind else {}
    simulator = ROOM.simulator(config, seed)
    pipeline, motor, sensors = Pipeline(config), Motor(config), Sensors(config, simulator, seed)
    times: list[float] = []
    gc.disable()
    try:
        for scan in range(round(SECONDS * config.lidar.rate)):
            sweep, start = sensors.sweep(), time.thread_time()
            if scan in drawn:
                pipeline.redraw(Regions(drawn[scan]), sweep.stamp)
            *_, command = pipeline.step(sweep, sweep.stamp)
            times.append(time.thread_time() - start)
            if command.outcome and scan > DRAWN_AT:
                break
            pipeline.hear(wheels := motor.step(command, sweep.stamp), sweep.stamp)
            simulator.drive(sweep.stamp, wheels.v, wheels.omega)
    finally:
        gc.enable()
    return times


def scatter(kind: str, seed: int) -> dict[str, object]:
    """Small discs all over the floor between the start and the goal."""
    draw = random.Random(seed)
    centres = ((draw.uniform(0.4, 3.6), draw.uniform(-1.6, 1.6)) for _ in range(REGIONS))
    return {
        f"region {number}": {"centre": centre, "radius": RADIUS, kind: True}
        for number, centre in enumerate(centres)
    }
