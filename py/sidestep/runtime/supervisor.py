"""Starts the processes of a run, watches them, restarts them, and cleans up after them."""

import contextlib
import json
import math
import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Self, get_args

from sidestep.actors.drivers.chosen import halt_for, needs_world, speaks_ros
from sidestep.common.errors import InputError, warn
from sidestep.common.halts import halt
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Hand, Orders, Report, Request, Status
from sidestep.protocol.messages import Checkpoint, Condition, Truth, Vitals, Wheels
from sidestep.protocol.roles import ROLES
from sidestep.runtime.black_box import BlackBox
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.runtime.dispatcher import Dispatcher
from sidestep.runtime.forks import Fork, discard
from sidestep.runtime.histogram import Histogram
from sidestep.runtime.launch import Launch, Page
from sidestep.runtime.process import ManagedProcess
from sidestep.runtime.rest import Rest
from sidestep.runtime.topology import PROCESSES, heard_by, local_processes
from sidestep.settings.registry import BASES, PLANNERS, SCANNERS
from sidestep.settings.sections import Actor, Config
from sidestep.simulation.world import Scene

# The seconds that a device has to start working. One that has worked is waited for without end.
DEVICE_DEADLINE = 15.0
STOP_DEADLINE = 2.0
# A process that has a file to finish has this many seconds to do it in.
SAVING_DEADLINE = 20.0
# The supervisor stops the wheels itself after this long without a heartbeat from the motor actor.
MOTOR_SILENCE = 0.3
# The seconds for which it sleeps between polls, unless it is called: as a rule, while a process is
# starting or the wheels may need stopping, and while the scanner rests.
POLL, QUICK_POLL, SLOW_POLL = 0.25, 0.05, 0.5
# While all is well and nobody calls, it sees to the jobs, the clock and the black box only after so
# many seconds. In between, it only watches the processes.
CHORES = 0.45
# A longer gap between polls means that the supervisor itself was held up.
LONGEST_POLL = SLOW_POLL + QUICK_POLL
# The orders are repeated this often for another host, whose coming and going cannot be seen.
REMINDER = 0.25
# A socket's whole path must fit in 104 bytes on some systems.
LONGEST_TEMP_PATH = 60


class RunError(Exception):
    """The run cannot go on."""


class Supervisor:
    """A context manager: the robot may move inside the `with` block, while `poll` is called."""

    def __init__(
        self,
        config: Config,
        scene: Scene | None,
        only: Sequence[Actor] = (),
        *,
        record: Path | None = None,
        page: Page | None = None,
        takes_goals: bool = True,
        forks: dict[str, Fork] | None = None,
    ) -> None:
        self.processes: dict[str, ManagedProcess] = {}
        self.scans = 0
        """How many scans have led to a command at the motor."""
        self.latency_ms = Histogram()
        """From each finished scan to the motor's receipt of the command made from it."""
        self.status = Status()
        """The queue's, as of the last poll."""
        self.truth: Truth | None = None
        self.odometer: float | None = None
        """The distance by scan matching, once the run is over."""
        self.map_trouble: str | None = None
        """Why the map was not saved, once the run is over."""
        self.record_trouble: str | None = None
        """Why the recording is not whole, once the run is over."""
        self.finished = False
        """Whether the scans have come to their end."""
        self._config, self._scene = config, scene
        self._launch = replace(_launch_for(config, only, record, page), takes_goals=takes_goals)
        self.is_steered = self._launch.is_steered
        """Whether goals can come during the run."""
        self._awake, self._rest, self._chores_due = 0.0, Rest(self._launch), 0.0
        self._ready_at: float | None = None
        self._forks = forks or {}
        self._names = local_processes(config, only, has_world=needs_world(config))
        self._gives_orders = "orders" not in heard_by(only, config.network.remote)
        """Otherwise they come from the robot, across the link."""
        self._halt = halt_for(config) if "motor" in self._names else {}

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as cleanup:
            # The folder is private to the user and to this run, so runs cannot hear each other.
            parent = None if len(tempfile.gettempdir().encode()) <= LONGEST_TEMP_PATH else "/tmp"
            self.folder = Path(tempfile.mkdtemp(prefix="sidestep-", dir=parent))
            cleanup.callback(shutil.rmtree, self.folder, ignore_errors=True)
            role, heard = ROLES["supervisor"], self._launch.heard_by("supervisor")
            self._bus = Bus(
                self.folder,
                hears=[each for each in heard if each != "sim-truth" or "world" in self._names],
                publishes=role.outputs if self._gives_orders else (),
                in_passing=role.in_passing,
                newest_only=role.newest_only,
                recorded_as="supervisor" if self._launch.is_journalled("supervisor") else None,
            )
            cleanup.callback(self._bus.close)
            self._launch = replace(self._launch, folder=str(self.folder))
            self.queue = Dispatcher(self._launch)
            cleanup.callback(lambda: self.queue.close(time.monotonic()))
            has_box = self._launch.has_black_box
            self._black_box = BlackBox(self._config, self.folder) if has_box else None
            cleanup.callback(self._stop)
            for name in self._names + self._launch.onlookers:
                guest, fork = _guest(self._config, name), self._forks.pop(name, None)
                self.processes[name] = ManagedProcess(
                    name, partial(self._launch_of, name), guest, fork
                )
            discard(self._forks)
            self._actors = [self.processes[name] for name in self._names if name in get_args(Actor)]
            self._polled = time.monotonic()
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def elapsed(self) -> float:
        """The seconds since every process and device here was first working."""
        return 0.0 if self._ready_at is None else time.monotonic() - self._ready_at

    @property
    def restarts(self) -> int:
        return sum(child.restarts for child in self.processes.values())

    @property
    def dropped(self) -> int:
        return self._bus.dropped + sum(child.dropped for child in self.processes.values())

    def poll(self, timeout: float = math.inf) -> list[Wheels]:
        """Returns the motor's new reports, after a short wait. Raises `RunError` on giving up."""
        reports, calls = [], []
        for frame, _ in self._bus.receive(min(timeout, self._longest_sleep())):
            if isinstance(frame.message, Truth):
                self.truth = frame.message
            elif isinstance(frame.message, Request | Hand | Report):
                calls.append(frame.message)
                if isinstance(frame.message, Hand):
                    self._rest.stir(frame.time)
            elif isinstance(frame.message, Wheels):
                reports.append(self._rest.hear(frame.message, frame.time))
                if frame.message.stamp is not None:
                    self.scans += 1
                    shares_clock = "lidar" in self.processes and "motor" in self.processes
                    if shares_clock and not self._config.ros.use_sim_time:
                        self.latency_ms.add(1000 * (frame.time - frame.message.stamp))

        polled, self._polled = self._polled, time.monotonic()
        self._awake += min(LONGEST_POLL, self._polled - polled)
        is_well = all(each.health.working for each in self._actors)
        is_calm = is_well and not (calls or self._rest.is_under_way or self._config.network.remote)
        if not is_calm or self._polled >= self._chores_due or self.queue.must_look(self._polled):
            self._do_chores(calls, self._polled, is_well=is_well)
        for child in self.processes.values():
            self._tend(child, self._awake)
        if self._launch.record:
            self._bus.end_step()
        if self._ready_at is None and not any(map(_is_awaited, self.processes.values())):
            self._ready_at = self._polled
        return reports

    def _do_chores(
        self, calls: list[Request | Hand | Report], now: float, *, is_well: bool
    ) -> None:
        self._chores_due = now + CHORES
        self.queue.attend(calls, now)
        orders = self.queue.orders
        self.status = self._rest.attend(orders, self.queue.status, now, is_well=is_well)
        if lidar := self.processes.get("lidar"):
            lidar.rests = self._rest.is_due
        if self._gives_orders:
            self._announce(orders, now)
        if self._black_box:
            self._black_box.attend(self.status, now)

    def _longest_sleep(self) -> float:
        # A planner or an executor that is starting does nothing until it has heard the orders.
        is_starting = not all(each.health.working or each.trouble for each in self._actors)
        if is_starting or self._ready_at is None:
            return QUICK_POLL
        if self._rest.is_due:
            return SLOW_POLL
        if not self._halt:
            return POLL
        left = self.processes["motor"].beat_at + MOTOR_SILENCE - time.monotonic()
        return min(POLL, left) if left > 0 else QUICK_POLL

    def _announce(self, orders: Orders, now: float) -> None:
        every = REMINDER if self._config.network.remote else math.inf
        self._bus.announce("orders", orders, now, every)
        self._bus.announce("status", self.status, now)
        if self._launch.is_watched:
            conditions = {name: child.condition for name, child in self.processes.items()}
            for name, warning in self.queue.warnings.items():
                conditions[name] = Condition("troubled", 0, warning)
            self._bus.announce("health", Vitals(conditions), now)

    def _launch_of(self, name: str) -> Launch:
        scene = json.dumps(asdict(self._scene)) if name == "world" and self._scene else None
        places = self.queue.places.sources if name == "page" else None
        return replace(self._launch, scene=scene, places=places)

    def _tend(self, child: ManagedProcess, now: float) -> None:
        before = child.trouble
        child.listen(now)
        trouble, failure = child.trouble, child.failure(now)
        if child.name == "motor" and (failure or self._polled - child.beat_at > MOTOR_SILENCE):
            self._halt_wheels()

        process = PROCESSES[child.name]
        # A file that was good at the start, such as the broker's password, may have gone since.
        if child.health.is_bad_input and child.name != "mqtt":
            raise InputError(trouble)
        if failure and child.process.returncode == 0 and process.may_finish:
            self.finished = True
        elif failure and process.may_restart and child.restart_later(now):
            warn(f"{failure}; restarting it")
        elif failure and process.is_vital:
            raise RunError(f"{failure}, after {child.restarts} restarts")
        elif failure:
            child.abandon()
            self.queue.has_lost_mapper |= child.name == "mapper"
            warn(f"{failure}; the robot goes on without it")
        elif trouble != before and (trouble or child.health.working):
            warn(trouble or f"the {child.name} is working again")

        waited = 0.0 if child.first_heard is None else now - child.first_heard
        if process.is_vital and not child.has_worked and waited > DEVICE_DEADLINE:
            why = trouble or "it gives nothing"
            raise RunError(
                f"the {child.name}{child.guest} did not start within {DEVICE_DEADLINE:g} s: {why}"
            )

    def _halt_wheels(self) -> None:
        """Wheels that never worked for us may be another run's."""
        motor = self.processes.get("motor")
        if motor and motor.has_worked:
            halt(self._halt)

    def _stop(self) -> None:
        self._bus.end_step()  # The last status may tell of a failure.
        for name, child in self.processes.items():
            if name != "recorder":  # It is dismissed once the others have had their say.
                child.dismiss()
        self._halt_wheels()
        deadline = time.monotonic() + STOP_DEADLINE
        for name, child in self.processes.items():
            if not PROCESSES[name].saves:
                child.end(deadline - time.monotonic())
        self._halt_wheels()
        self._finish("localiser", "map")  # It warns of any trouble itself.
        self.map_trouble = self._finish("mapper", "map")
        self.record_trouble = self._finish("recorder", "recording")
        if self._black_box:
            self._black_box.close(time.monotonic(), SAVING_DEADLINE)
        if last := Checkpoints(self.folder, "checkpoint", Checkpoint).load():
            self.odometer = last.distance

    def _finish(self, name: str, product: str) -> str | None:
        """Lets a process finish its file, and says so if it did not."""
        if not (saver := self.processes.get(name)):
            return None
        saver.end(SAVING_DEADLINE)
        if saver.process.returncode == 0:
            return None
        return saver.health.trouble or f"the {name} ended before its {product} was finished"


def process_names(
    config: Config, only: Sequence[Actor], record: Path | None, page: Page | None
) -> list[str]:
    """Those that a `Supervisor` with these arguments starts."""
    actors = local_processes(config, only, has_world=needs_world(config))
    return actors + _launch_for(config, only, record, page).onlookers


def _launch_for(
    config: Config, only: Sequence[Actor], record: Path | None, page: Page | None
) -> Launch:
    recorded = str(record.absolute()) if record else None
    has_bridge = not only and speaks_ros(config)
    return Launch(config, None, tuple(only), "", 0, recorded, page, has_bridge=has_bridge)


def _is_awaited(child: ManagedProcess) -> bool:
    """A run's time does not count until these are up, or a short one would leave no files."""
    process = PROCESSES[child.name]
    if process.saves:
        return child.first_heard is None and not (child.is_waiting or child.trouble)
    return process.is_vital and not child.has_worked


def _guest(config: Config, process: str) -> str:
    """Names the plug-in that a process runs, if it runs one, for when that process fails."""
    parts = {
        "lidar": (SCANNERS, config.lidar.driver),
        "planner": (PLANNERS, config.planner),
        "motor": (BASES, config.motor.driver),
    }
    registry, name = parts.get(process, (None, ""))
    return f", with the plug-in {name!r}," if registry and name not in registry.built_in else ""
