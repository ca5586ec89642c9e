"""The work loop of the bridge to ROS 2. Scans and commands do not pass through it."""

import math
import os
import sys
import time

from sidestep.actors.mapper import read_map
from sidestep.common.errors import InputError, printable
from sidestep.home.grid import as_grid
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Cloud, Command, Destination, Sketch, Wheels
from sidestep.ros.bridge import Bridge
from sidestep.ros.node import join
from sidestep.ros.wheels import Odometer, Throttle
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import NICENESS
from sidestep.settings.registry import BASES

WAIT = 0.05


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    os.nice(NICENESS)
    config, node = launch.config, join(launch.config.ros)
    bridge = Bridge(config, node, odometer := Odometer(node))
    base = BASES.own(config.motor.driver)
    throttle = Throttle(node, odometer) if base and base._speaks_ros else None
    if grid := read_map(config):
        bridge.show_map(*grid)
    request, sketch, expiry = None, None, math.inf
    while True:
        heartbeat.beat(bus.dropped)
        frames = bus.receive(WAIT)
        odometer.read()
        for frame, now in frames:
            match message := frame.message:
                case Cloud():
                    bridge.see(message)
                case Command():
                    bridge.show_witness(message.witness)
                case Wheels():
                    expiry = now + config.ttl + WAIT if message.v or message.omega else math.inf
                case Sketch() if message != sketch:
                    bridge.show_map(*as_grid(sketch := message))
                case Destination() if request and message.asked >= request.asked:
                    request = None
        # Many a base keeps its last command, so it is stopped from here if the motor actor dies.
        if throttle and throttle.is_heard() and time.monotonic() > expiry:
            throttle.halt()
            expiry = math.inf
        request = _goal(launch, bridge) or request
        if request:
            bus.publish("ros-request", request, time.monotonic())


def _goal(launch: Launch, bridge: Bridge) -> Destination | None:
    try:
        if not (point := bridge.goal()):
            return None
        if not launch.takes_goals or "planner" in launch.config.network.remote:
            raise InputError("this run's planner takes none")
        return Destination(point, time.monotonic())
    except InputError as error:
        print(printable(f"sidestep: a goal from ROS was refused: {error}"), file=sys.stderr)
        return None
