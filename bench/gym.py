"""A step of the Gymnasium environment, beside one of ir-sim in the same room (microseconds)."""

import importlib.util
import itertools
import statistics
import time
from collections.abc import Callable

import numpy as np

from sidestep.bench.report import Result, spread
from sidestep.bench.simulation import irsim_step
from sidestep.bench.timing import Call, race
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import World

# One has many things for a beam to hit, and the other few, which suits ir-sim.
ROOMS = "room", "playground"
CALLS = 1000
# A random action is held for this many steps, so that the robot gets to walls and is shielded.
HELD = 20


def measure(config: Config, effort: float) -> Result:
    if not importlib.util.find_spec("gymnasium"):
        return {"gymnasium": "not installed: add the `gym` extra"}
    rows: Result = {}
    ratios: Result = {}
    for room in ROOMS:
        world = load_world(room)

        contenders: dict[str, Call] = {
            "step": (_environment(config, world, odometry=False)[0], ()),
            "step with odometry": (_environment(config, world, odometry=True)[0], ()),
            "reset": (_environment(config, world, odometry=False)[1], ()),
        }
        if importlib.util.find_spec("irsim"):
            contenders["ir-sim"] = irsim_step(config, world), ()
        times = race(contenders, round(CALLS * effort), clock=time.thread_time)
        rates = {name: 1 / statistics.mean(samples) for name, samples in times.items()}
        for name, samples in times.items():
            rows[f"{room}, {name}"] = spread(samples, 1e6) | {"per second": rates[name]}
        if "ir-sim" in rates:
            ratios[f"{room}, times as many steps"] = rates["step"] / rates["ir-sim"]
    return rows | (ratios or {"ir-sim": "not installed: add the `bench` extra"})


def _environment(
    config: Config, world: World, *, odometry: bool
) -> tuple[Callable[[], None], Callable[[], object]]:
    """Its step and its reset. A step includes Gymnasium's wrappers, and any reset that is due."""
    import gymnasium

    from sidestep.gym import ID

    environment = gymnasium.make(ID, world=world, config=config, odometry=odometry)
    environment.reset(seed=0)
    environment.action_space.seed(0)
    drawn = [environment.action_space.sample() for _ in range(CALLS // HELD)]
    actions = itertools.cycle(np.repeat(drawn, HELD, axis=0))

    def step() -> None:
        if any(environment.step(next(actions))[2:4]):
            environment.reset()

    return step, environment.reset
