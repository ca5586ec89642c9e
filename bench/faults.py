"""Faults on the real drivers, against emulated hardware, while the robot drives (seconds)."""

import contextlib
import dataclasses
import functools
import math
import os
import random
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

from sidestep.api.config import as_settings, load_config
from sidestep.bench.report import Result
from sidestep.emulation.bases.board import EmulatedBoard
from sidestep.emulation.cable import Cable, free_port_pair
from sidestep.emulation.devices import BOARDS
from sidestep.emulation.robot import EmulatedRobot
from sidestep.emulation.run import Run, wait_until
from sidestep.emulation.terminal import Fault
from sidestep.runtime.keys import add_client
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import DEFAULT_WORLD, load_world

ACTORS = ("lidar", "planner", "executor", "motor")
# The wheels must stay idle for this long, to count as stopped.
HOLD = 0.7
# Each way to turn the wheels, as the settings in which it differs from the default.
BASES: dict[str, dict[str, object]] = {
    "pigpio, servos": {"motor.driver": "pigpio"},
    "pigpio, bridge": {"motor.driver": "pigpio", "motor.kind": "bridge"},
    "pwm, servos": {"motor.driver": "pwm"},
    "pwm, bridge": {"motor.driver": "pwm", "motor.kind": "bridge"},
    "arduino": {"motor.driver": "arduino", "board.gain": [500, 500]},
    "waveshare": {"motor.driver": "waveshare"},
    "create": {"motor.driver": "create"},
}
# After these, only a new run can follow.
FATAL = "SIGKILL supervisor", "SIGKILL all"


class Outcome(NamedTuple):
    stopped: float
    """From the fault to idle signals. NaN if the robot recovered before it had to stop."""
    resumed: float
    """From the end of the fault to driving. NaN if only a new run can follow."""


class Trial:
    """An emulated robot with a run on it. With `remote`, the planner is on a CURVE link."""

    def __init__(
        self, stack: contextlib.ExitStack, config: Config, seed: int, remote: bool
    ) -> None:
        self.robot = stack.enter_context(EmulatedRobot(config, load_world(DEFAULT_WORLD), seed))
        config = load_config(overrides=as_settings(config) | self.robot.settings)
        if remote:
            add_client(self.robot.folder / "keys", "laptop")
            network = dataclasses.replace(
                config.network,
                remote=("planner",),
                host="127.0.0.1",
                port=free_port_pair(),
                keys=str(self.robot.folder / "keys"),
            )
            config = dataclasses.replace(config, network=network)
            self.cable = stack.enter_context(contextlib.closing(Cable(network.port)))
            laptop = dataclasses.replace(network, port=self.cable.port)
            stack.enter_context(Run(dataclasses.replace(config, network=laptop), "--only=planner"))
        self.run = stack.enter_context(Run(config))
        self._random = random.Random(seed)

    @property
    def board(self) -> EmulatedBoard:
        assert self.robot.board
        return self.robot.board

    def suffer(self, name: str) -> Outcome:
        robot, nan = self.robot, float("nan")
        # At full speed, and at any moment between two scans.
        wait_until(lambda: robot.velocity[0] > 0.1)
        time.sleep(self._random.uniform(0.0, 0.4))
        began = time.monotonic()
        while robot.idle_since is not None:
            wait_until(lambda: robot.idle_since is None)
            began = time.monotonic()
        with FAULTS[name](self):
            idle_since = self._idle_since(brief=name.startswith("SIGKILL"))
            cleared = time.monotonic()
        if self.run.process.poll() is not None:
            return Outcome((idle_since or nan) - began, nan)
        wait_until(lambda: robot.idle_since is None)
        by_itself = name.startswith("SIG") and name.endswith(ACTORS)
        return Outcome(
            (idle_since or nan) - began, time.monotonic() - (began if by_itself else cleared)
        )

    def _idle_since(self, *, brief: bool) -> float | None:
        """Waits for a stop. If a restart can cut it short it is `brief`, and may never come."""
        began = time.monotonic()

        def settled() -> bool:
            since, now = self.robot.idle_since, time.monotonic()
            if brief and self.run.process.poll() is None:
                return since is not None or now - began > 1.0
            return since is not None and now - since > HOLD

        wait_until(settled)
        return self.robot.idle_since


@contextlib.contextmanager
def _signalled(number: signal.Signals, victim: str, trial: Trial) -> Iterator[None]:
    everyone = trial.run.pids()
    pids = list(everyone.values()) if victim == "all" else [everyone[victim]]
    for pid in pids:
        os.kill(pid, number)
    if number == signal.SIGKILL and victim not in ACTORS:
        trial.run.process.wait()
    elif number == signal.SIGKILL:
        wait_until(lambda: trial.run.pids().get(victim) not in (None, *pids))
    try:
        yield
    finally:
        # A frozen actor is the supervisor's to replace.
        if number == signal.SIGSTOP and victim not in ACTORS:
            for pid in pids:
                os.kill(pid, signal.SIGCONT)


@contextlib.contextmanager
def _between(start: Callable[[], object], end: Callable[[], object]) -> Iterator[None]:
    start()
    try:
        yield
    finally:
        end()


def _setting(target: object, name: str, value: object) -> contextlib.AbstractContextManager[None]:
    usual = getattr(target, name)
    return _between(lambda: setattr(target, name, value), lambda: setattr(target, name, usual))


def _scanner(fault: Fault, trial: Trial) -> contextlib.AbstractContextManager[None]:
    return _setting(trial.robot.scanner, "fault", fault)


FAULTS: dict[str, Callable[[Trial], contextlib.AbstractContextManager[None]]] = {
    **{
        f"{number.name} {victim}": functools.partial(_signalled, number, victim)
        for number in (signal.SIGKILL, signal.SIGSTOP)
        for victim in (*ACTORS, "supervisor", "all")
    },
    "scanner unplugged": lambda t: _between(t.robot.scanner.unplug, t.robot.scanner.plug),
    "scanner silent": functools.partial(_scanner, "silent"),
    "scanner covered": functools.partial(_scanner, "covered"),
    "scanner garbled": functools.partial(_scanner, "garbled"),
    "daemon restarted": lambda t: _between(t.robot.daemon.stop, t.robot.daemon.start),
    "daemon killed": lambda t: _between(t.robot.daemon.kill, t.robot.daemon.start),
    "daemon's link cut": lambda t: _setting(t.robot.daemon, "deaf", True),
    "base unplugged": lambda t: _between(t.board.unplug, t.board.plug),
    "base silent": lambda t: _setting(t.board, "fault", "silent"),
    "base restarted": lambda t: _between(t.board.restart, lambda: None),
    "planner's link cut": lambda t: _between(t.cable.whole.clear, t.cable.whole.set),
}


def bound(driver: str, fault: str) -> float | None:
    """The seconds that docs/reference/faults.md allows. `None` if that base has no such fault."""
    if fault.startswith("daemon") and driver != "pigpio":
        return None
    if fault.startswith("base") and driver not in BOARDS:
        return None
    own_timeout = {"pigpio": 0.3, "waveshare": 0.3, "arduino": 2.1}.get(driver, math.inf)
    if fault in ("SIGKILL all", "SIGSTOP all", "base unplugged"):
        return own_timeout
    if fault in ("SIGKILL motor", "SIGSTOP motor"):
        return min(own_timeout, 0.5)
    return {"SIGSTOP supervisor": 1.2, "scanner covered": 0.5, "base silent": 0.4}.get(fault, 0.35)


def faults_of(driver: str) -> list[str]:
    """Those after which this base stops by itself."""
    return [name for name in FAULTS if (bound(driver, name) or math.inf) < math.inf]


@contextlib.contextmanager
def trial(config: Config, seed: int = 0, *, remote: bool = False) -> Iterator[Trial]:
    with contextlib.ExitStack() as stack:
        yield Trial(stack, config, seed, remote)


def measure(config: Config, effort: float) -> Result:
    rounds = range(max(1, int(3 * effort)))
    builds = [load_config(overrides=as_settings(config) | base) for base in BASES.values()]
    # They mostly wait. More at once would make each other late.
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        trials = [[pool.submit(_suffer_all, build, seed) for seed in rounds] for build in builds]
    result: Result = {}
    for base, build, futures in zip(BASES, builds, trials, strict=True):
        outcomes, collisions = zip(*(future.result() for future in futures), strict=True)
        for name in faults_of(build.motor.driver):
            pairs = (pair for each in outcomes for pair in each[name])
            stops, resumptions = ([t for t in ts if t == t] for ts in zip(*pairs, strict=True))
            result[f"{base}: {name}"] = {
                "stops": len(stops),
                "slowest stop": max(stops, default=None),
                "bound": bound(build.motor.driver, name),
                "slowest resumption": max(resumptions, default=None),
            }
        result[f"{base}: collisions"] = sum(collisions)
    return result


def _suffer_all(config: Config, seed: int) -> tuple[dict[str, list[Outcome]], int]:
    outcomes: dict[str, list[Outcome]] = {}
    names, collisions = faults_of(config.motor.driver), 0
    own_run = [name for name in names if name in (*FATAL, "planner's link cut")]
    for group in [name for name in names if name not in own_run], *([name] for name in own_run):
        with trial(config, seed, remote=group == ["planner's link cut"]) as victim:
            for name in group:
                # What a dying daemon leaves on a pin is a matter of chance.
                tries = range(4 if name in ("daemon restarted", "daemon killed") else 1)
                outcomes[name] = [victim.suffer(name) for _ in tries]
            collisions += victim.robot.truth.collisions
    return outcomes, collisions
