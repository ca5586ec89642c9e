"""The work loop of the bridge to ROS 2. Scans and commands do not pass through it."""

import itertools
import math
import os
import threading
import time
from queue import SimpleQueue

from sidestep.actors.inputs import MOST_BEHIND
from sidestep.actors.regions import with_regions
from sidestep.api.commands import Commands
from sidestep.common.errors import InputError, UnconfirmedError, warn
from sidestep.home.grid import as_grid
from sidestep.home.job_fields import fields_of
from sidestep.protocol.bus import Bus
from sidestep.protocol.jobs import Job, Orders, Request, Status
from sidestep.protocol.messages import Cloud, Command, Sketch, Wheels
from sidestep.ros.bridge import Bridge
from sidestep.ros.nav2.process import CURE, Relay, ros_python
from sidestep.ros.nav2.seat import Seat
from sidestep.ros.node import join
from sidestep.ros.signals import Signals
from sidestep.ros.wheels import Odometer, Throttle
from sidestep.runtime.client import Client, require_planner_here
from sidestep.runtime.first_map import first_map
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import NICENESS
from sidestep.runtime.robot_clock import robot_clock
from sidestep.settings.registry import BASES
from sidestep.settings.sections import Config

# It looks for goals this often at rest, in seconds. On the move, each command wakes it.
WAIT = 0.05


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    os.nice(NICENESS)
    config, node = launch.config, join(launch.config.ros)
    bridge = Bridge(config, node, odometer := Odometer(node))
    base = BASES.own(config.motor.driver)
    throttle = Throttle(node, odometer) if base and base._speaks_ros else None
    if grid := first_map(config):
        bridge.show_map(*grid)
    errands, signals = Errands(config, bus), Signals(config.goal, node)
    seat, clock = _take_the_seat(config, bridge, errands), robot_clock(config, bus)
    sketch, expiry = None, math.inf
    while True:
        heartbeat.beat(bus.dropped)
        frames = bus.receive(WAIT if expiry == math.inf else max(WAIT, expiry - clock()))
        odometer.read()
        for frame, now in frames:
            match message := frame.message:
                case Cloud():
                    bridge.see(message)
                case Command():
                    bridge.show_witness(message.witness)
                    signals.show(message.outputs)
                case Wheels():
                    sent = now - (time.monotonic() - frame.time)  # It is read only in passing.
                    expiry = sent + config.ttl + WAIT if message.v or message.omega else math.inf
                case Sketch() if message != sketch:
                    bridge.show_map(*as_grid(sketch := message))
                case Status():
                    errands.client.take(message)
                case Orders() if message.regions:
                    errands.config = with_regions(config, message.regions)
        # Many a base keeps its last command, so it is stopped from here if the motor actor dies.
        is_heard = throttle and throttle.is_heard()
        if clock() > expiry:
            if throttle and is_heard:
                throttle.halt()
            expiry = math.inf
        for heard in signals.heard():
            errands.inputs.put(heard)
        if not (seat and seat.is_alive()):  # Or else the relay listens.
            bridge.listen_for_goals()
        try:
            if goal := bridge.goal():
                errands.goals.put(goal)
        except InputError as error:
            _tell("a goal", error)
        try:
            if hint := bridge.hint():
                bus.publish("hint", hint, time.monotonic())
        except InputError as error:
            warn(f"an initial pose from ROS was not used: {error}")


def _take_the_seat(config: Config, bridge: Bridge, errands: "Errands") -> threading.Thread | None:
    """Offers Nav2's actions if the user has ROS, for as long as the thread lives."""
    if not (python := ros_python()):
        return None
    try:
        seat = Seat(Relay(python, config.ros), bridge, Jobs(errands.commands(), errands.client))
    except OSError:
        warn(f"Nav2's actions are off, since {python} cannot be run: {CURE}")
        return None
    thread = threading.Thread(target=seat.serve, daemon=True)
    thread.start()
    return thread


class Jobs:
    """The queue, as a trip uses it."""

    def __init__(self, commands: Commands, client: Client) -> None:
        self._commands, self._client = commands, client

    def check(self, job: Job) -> None:
        self._commands.check(job)

    def go(self, job: Job) -> int:
        return self._commands.go(fields_of(job))

    def add(self, job: Job) -> int:
        return self._commands.add(fields_of(job))

    def cancel(self, number: int) -> None:
        self._commands.cancel(number)

    def status(self) -> Status:
        return self._client.status()


class Errands:
    """Sends goals and inputs on threads, since the work loop may have wheels to stop meanwhile."""

    def __init__(self, config: Config, bus: Bus) -> None:
        self.config = config
        """With today's regions."""
        self.client = Client(lambda request: bus.publish("ros-job", request, time.monotonic()))
        self.goals: SimpleQueue[Job] = SimpleQueue()
        self.inputs: SimpleQueue[tuple[str, bool]] = SimpleQueue()
        self._commands = self.commands()
        for work in self._send_goals, self._send_inputs:
            threading.Thread(target=work, daemon=True).start()

    def commands(self) -> Commands:
        """Each thread that gives jobs needs its own."""
        return Commands(lambda: self.config, self._send)

    def _send_goals(self) -> None:
        while True:
            goal = self.goals.get()
            while not self.goals.empty():  # The newest would replace the others anyway.
                goal = self.goals.get()
            try:
                self._commands.go(fields_of(goal))
            except (InputError, UnconfirmedError) as error:
                _tell("a goal", error)

    def _send_inputs(self) -> None:
        while True:
            heard = [self.inputs.get()]
            while not self.inputs.empty():
                heard.append(self.inputs.get())
            for name in dict(heard):
                changes = itertools.groupby(value for each, value in heard if each == name)
                # The planner would pass over any earlier ones.
                for value in [value for value, _ in changes][-MOST_BEHIND:]:
                    try:
                        # Many a node repeats its value all the time.
                        if self.client.status().inputs.get(name) != value:
                            self._commands.set_input(name, value)
                    except (InputError, UnconfirmedError) as error:
                        _tell(f"the input {name}", error)

    def _send(self, request: Request) -> int | None:
        require_planner_here(self.config)
        return self.client.send(request)


def _tell(what: str, error: Exception) -> None:
    verdict = "not confirmed" if isinstance(error, UnconfirmedError) else "refused"
    warn(f"{what} from ROS was {verdict}: {error}")
