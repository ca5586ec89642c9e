"""A 1,600-point sweep of a cluttered room, while driving (microseconds)."""

import dataclasses
import itertools
from collections.abc import Callable, Mapping

from sidestep import _core
from sidestep.bench.report import Result, spread
from sidestep.bench.scenes import POINTS
from sidestep.bench.timing import race
from sidestep.protocol.messages import Message, Sweep
from sidestep.settings.sections import Config
from sidestep.simulation.lockstep import run_lockstep
from sidestep.simulation.rooms import generate_room

SECONDS = 60.0


def measure(config: Config, effort: float) -> Result:
    config = dataclasses.replace(config, sim=dataclasses.replace(config.sim, beams=POINTS))
    sweeps: list[Sweep] = []

    def keep(_: float, messages: Mapping[str, Message]) -> None:
        assert isinstance(messages["sweep"], Sweep)
        sweeps.append(messages["sweep"])

    list(run_lockstep(config, generate_room(0).simulator(config, 0), SECONDS * effort, 0, keep))

    def feed(take: Callable[[_core.Odometry, Sweep, float], object]) -> Callable[[], object]:
        odometry = _core.Odometry(config)
        # There and back, so that the robot never jumps.
        turns = enumerate(itertools.cycle([*sweeps, *reversed(sweeps)]))
        return (take(odometry, sweep, turn * config.period) for turn, sweep in turns).__next__

    contenders = {
        "into clean points": feed(lambda it, sweep, _: it.glance(sweep.angles, sweep.ranges)),
        "with scan matching": feed(
            lambda it, sweep, now: it.update(sweep.angles, sweep.ranges, now, sweep.duration, None)
        ),
    }
    times = race({name: (call, ()) for name, call in contenders.items()}, int(5000 * effort))
    return {name: spread(seconds, 1e6) for name, seconds in times.items()}
