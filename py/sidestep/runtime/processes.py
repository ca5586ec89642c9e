"""The processes of a run: what each hears and publishes, and its work loop."""

import itertools
import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from sidestep.actors.drivers import MOTOR_DRIVERS, SCAN_DRIVERS
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.actors.planner import Planner
from sidestep.bus import Bus
from sidestep.messages import Command, Message, Sweep, Truth, Wheels
from sidestep.settings import Config
from sidestep.simulation.world import World

# The longest that a loop waits with nothing to do, and so the longest that it can miss a signal.
IDLE = 0.25


@dataclass(frozen=True)
class Scene:
    """What the simulated world's process is to simulate."""

    world: World
    seed: int
    start: str | None


@dataclass(frozen=True)
class Launch:
    """What the supervisor tells a process when it starts it."""

    config: Config
    scene: Scene | None
    folder: str
    restart: int


def run_lidar(launch: Launch, bus: Bus) -> None:
    config = launch.config
    lidar = Lidar(config)
    with closing(SCAN_DRIVERS[config.lidar.driver](config, Path(launch.folder))) as driver:
        while True:
            # The wait is short so that commands are collected between sweeps, not in their way.
            if sweep := driver.read(config.period / 3):
                now = time.monotonic()
                if cloud := lidar.step(sweep, now):
                    bus.publish("scan", cloud, now)
            else:
                _relay_once(bus, lidar.step, "scan", timeout=0)


def run_planner(launch: Launch, bus: Bus) -> None:
    planner = Planner(launch.config)
    while True:
        _relay_once(bus, planner.step, "intent")


def run_executor(launch: Launch, bus: Bus) -> None:
    executor = Executor(launch.config)
    while True:
        _relay_once(bus, executor.step, "command")


def _relay_once(
    bus: Bus, step: Callable[[Any, float], Message | None], topic: str, timeout: float = IDLE
) -> None:
    for frame, now in bus.receive(timeout):
        if output := step(frame.message, now):
            bus.publish(topic, output, now)


def run_motor(launch: Launch, bus: Bus) -> None:
    config = launch.config
    motor = Motor(config)
    with closing(MOTOR_DRIVERS[config.motor.driver](config, Path(launch.folder))) as driver:

        def apply(wheels: Wheels, now: float) -> None:
            driver.drive(wheels)
            bus.publish("wheels", wheels, now)

        while True:
            for frame, now in bus.receive(min(IDLE, motor.deadline - time.monotonic())):
                assert isinstance(frame.message, Command)
                apply(motor.step(frame.message, now), now)
            if (now := time.monotonic()) >= motor.deadline:
                apply(motor.expire(), now)


def run_world(launch: Launch, bus: Bus) -> None:
    config, scene = launch.config, launch.scene
    assert scene is not None
    simulator = scene.world.simulator(config, scene.seed, scene.start)
    began, deadline = time.monotonic(), math.inf

    def listen_until(elapsed: float) -> None:
        nonlocal deadline
        while (wait := began + elapsed - time.monotonic()) > 0:
            for frame, now in bus.receive(min(IDLE, wait)):
                assert isinstance(frame.message, Wheels)
                simulator.drive(now - began, frame.message.v, frame.message.omega)
                deadline = now - began + config.ttl
        # The simulated wheels have a dead-man switch, for when the motor actor is killed.
        if deadline < elapsed:
            simulator.drive(deadline, 0.0, 0.0)
            deadline = math.inf

    for sweeps in itertools.count():
        # The truth goes out mid-way, when its readers take no processor from the actors.
        listen_until((sweeps + 0.5) * config.period)
        bus.publish("sim-truth", Truth(*simulator.truth()), time.monotonic())
        listen_until((sweeps + 1) * config.period)
        bus.publish("sim-sweep", Sweep(*simulator.sweep()), time.monotonic())


class Process(NamedTuple):
    run: Callable[[Launch, Bus], None]
    hears: tuple[str, ...]
    publishes: tuple[str, ...]


PROCESSES = {
    "lidar": Process(run_lidar, hears=("command",), publishes=("scan",)),
    "planner": Process(run_planner, hears=("scan",), publishes=("intent",)),
    "executor": Process(run_executor, hears=("scan", "intent"), publishes=("command",)),
    "motor": Process(run_motor, hears=("command",), publishes=("wheels",)),
    "world": Process(run_world, hears=("sim-wheels",), publishes=("sim-sweep", "sim-truth")),
}
