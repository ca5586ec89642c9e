"""The planner actor's whole step on the way to a goal, on 1,600-point scans (microseconds)."""

import dataclasses
import gc
import time
from collections.abc import Mapping

from sidestep.actors.planner import Planner
from sidestep.bench.report import Result, spread
from sidestep.bench.scenes import POINTS
from sidestep.protocol.messages import Cloud, Message
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.traps import generate_traps

LAYOUTS, SECONDS = 20, 120.0


def measure(config: Config, effort: float) -> Result:
    """Each scan of a drive is taken once, by a new planner, so no answer has been given before."""
    sim, goal = (
        dataclasses.replace(config.sim, beams=POINTS),
        dataclasses.replace(config.goal, point=None, property=None),
    )
    config = dataclasses.replace(config, sim=sim, goal=goal, mission=None)
    times: dict[str, list[float]] = {"tasks": [], "window": []}
    for seed in range(max(1, round(LAYOUTS * effort))):
        for name, samples in times.items():
            briefed, clouds = drive(dataclasses.replace(config, planner=name), seed)
            samples += time_steps(briefed, clouds)
    return {name: spread(samples, 1e6) for name, samples in times.items()}


def drive(config: Config, seed: int) -> tuple[Config, list[Cloud]]:
    """The settings for a layout of traps, and the scans of a drive through it."""
    world, clouds = generate_traps(seed), []
    config = world.brief(config)

    def keep(_: float, messages: Mapping[str, Message]) -> None:
        assert isinstance(messages["scan"], Cloud)
        clouds.append(messages["scan"])

    for wheels, _ in run_lockstep(config, world.simulator(config, seed), SECONDS, seed, keep):
        if wheels.outcome:
            break
    return config, clouds


def time_steps(config: Config, clouds: list[Cloud]) -> list[float]:
    planner, times = Planner(config), []
    gc.disable()
    try:
        for cloud in clouds:
            start = time.perf_counter()
            planner.step(cloud, cloud.stamp)
            times.append(time.perf_counter() - start)
    finally:
        gc.enable()
    return times
