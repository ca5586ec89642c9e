"""One scan's whole way to a command, among 50 slow or keep-out regions (microseconds of CPU)."""

import cmath
import dataclasses
import gc
import math
import random
import statistics
import time

from sidestep.actors.motor import Motor
from sidestep.actors.pipeline import Pipeline
from sidestep.bench.report import Result
from sidestep.protocol.jobs import Regions
from sidestep.settings.sections import Config, Map, _polygon, with_goal
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Box, Wall, World

REGIONS, RADIUS = 50, 0.1
# Each polygon is a star with this many corners, half of which point in.
CORNERS = 8
CASES = "none", "slow", "keep-out", "slow polygons", "keep-out polygons"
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
        for name in CASES:
            drives = [least_times(briefed, name, seed) for seed in seeds]
            times = [1e6 * seconds for drive in drives for seconds in drive]
            if name == "none":
                usual = statistics.median(times)
            result[f"{planner}, {name}"] = {
                "p50": statistics.median(times),
                "drawing": 1e6 * max(drive[DRAWN_AT] for drive in drives),
                "max": max(times),
                "worst": max(times) / usual,
            }
    return result


def least_times(config: Config, case: str, seed: int) -> list[float]:
    """A seed fixes a drive, so whatever a step takes beyond its least is the machine's doing."""
    return [*map(min, zip(*(drive(config, case, seed) for _ in range(REPEATS)), strict=True))]


def drive(config: Config, case: str, seed: int) -> list[float]:
    """The seconds that the lidar, the planner and the executor take over each scan."""
    tables = scatter(case, seed) if case != "none" else {}
    drawn = {0: dict(list(tables.items())[:-1]), DRAWN_AT: tables} if tables else {}
    simulator = ROOM.simulator(config, seed)
    pipeline, motor, sensors = Pipeline(config), Motor(config), Sensors(config, simulator, seed)
    times: list[float] = []
    _polygon.cache_clear()  # Or a repeated drive would be spared the work of checking each.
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


def scatter(case: str, seed: int) -> dict[str, object]:
    """Small regions all over the floor between the start and the goal."""
    draw, kind = random.Random(seed), "slow" if "slow" in case else "keep_out"
    shape = star if "polygons" in case else disc
    centres = (complex(draw.uniform(0.4, 3.6), draw.uniform(-1.6, 1.6)) for _ in range(REGIONS))
    return {f"region {number}": shape(at) | {kind: True} for number, at in enumerate(centres)}


def disc(centre: complex) -> dict[str, object]:
    return {"centre": (centre.real, centre.imag), "radius": RADIUS}


def star(centre: complex) -> dict[str, object]:
    angles = enumerate(centre.real + math.tau * at / CORNERS for at in range(CORNERS))
    corners = (centre + cmath.rect(RADIUS / (1 + at % 2), angle) for at, angle in angles)
    return {"corners": [(corner.real, corner.imag) for corner in corners]}
