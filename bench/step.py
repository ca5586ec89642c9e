"""The planner actor's whole step on the way to a goal, on 1,600-point scans (microseconds)."""

import dataclasses
import gc
import time
from collections.abc import Mapping

from sidestep.actors.planner import Planner
from sidestep.bench.report import Result, spread
from sidestep.bench.scenes import POINTS, crowded_hall
from sidestep.protocol.messages import Cloud, Message
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.traps import generate_traps
from sidestep.simulation.world import World

LAYOUTS, CROSSINGS, SECONDS = 20, 5, 120.0
# Some hide others, so there are more people than this. Only scans with so many tracks are timed.
IN_VIEW = 10
HALLS = {"tasks, in an empty hall": 0, "tasks, with ten people in view": 13}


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
    hall = dataclasses.replace(config, planner="tasks")
    for name, people in HALLS.items():
        drives = (
            _scans(hall, crowded_hall(people, seed), seed)
            for seed in range(max(1, round(CROSSINGS * effort)))
        )
        times[name] = [
            seconds
            for briefed, clouds in drives
            for seconds, cloud in zip(time_steps(briefed, clouds), clouds, strict=True)
            if len(cloud.tracks()) >= IN_VIEW * bool(people)
        ]
    return {name: spread(samples, 1e6) for name, samples in times.items()}


def drive(config: Config, seed: int) -> tuple[Config, list[Cloud]]:
    """The settings for a layout of traps, and the scans of a drive through it."""
    return _scans(config, generate_traps(seed), seed)


def _scans(config: Config, world: World, seed: int) -> tuple[Config, list[Cloud]]:
    config, clouds = world.brief(config), []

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
