"""Runs the actors against a simulator with no processes and no waiting."""

from collections.abc import Iterator

from sidestep import _core
from sidestep.actors.motor import Motor
from sidestep.messages import Sweep, Truth, Wheels
from sidestep.navigator import Navigator
from sidestep.settings import Config


def run_lockstep(
    config: Config, simulator: _core.Simulator, duration: float
) -> Iterator[tuple[Wheels, Truth]]:
    """Yields what the wheels were told after each scan, and the true state at that moment."""
    navigator, motor = Navigator(config), Motor(config)
    for _ in range(max(1, round(duration * config.lidar.rate))):
        sweep = Sweep(*simulator.sweep())
        # A command outlives the period, so none expires here: the next one always replaces it.
        wheels = motor.step(navigator._step(sweep, sweep.stamp), sweep.stamp)
        simulator.drive(sweep.stamp, wheels.v, wheels.omega)
        yield wheels, Truth(*simulator.truth())
