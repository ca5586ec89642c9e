"""The work loop of the simulated world."""

import itertools
import json
import math
import time

from sidestep.actors.drivers.protocol import DEAD_MAN
from sidestep.common.schema import build
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Truth, Wheels
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.simulation.sensors import Sensors
from sidestep.simulation.world import Scene


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    assert launch.scene is not None
    config, scene = launch.config, build(Scene, json.loads(launch.scene))
    simulator = scene.world.simulator(config, scene.seed, scene.start)
    sensors = Sensors(config, simulator, scene.seed, scene.world.dock)
    began, deadline = time.monotonic(), math.inf

    def listen_until(elapsed: float) -> None:
        nonlocal deadline
        while (wait := began + elapsed - time.monotonic()) > 0:
            for frame, now in bus.receive(wait):
                assert isinstance(frame.message, Wheels)
                simulator.drive(now - began, frame.message.v, frame.message.omega)
                deadline = now - began + DEAD_MAN
        # The simulated wheels have a dead-man switch, for when the motor actor is killed.
        if deadline < elapsed:
            simulator.drive(deadline, 0.0, 0.0)
            deadline = math.inf

    for sweeps in itertools.count():
        # These go out mid-way, when their readers take no processor from the actors.
        listen_until((sweeps + 0.5) * config.period)
        bus.publish("sim-truth", Truth(*simulator.truth()), time.monotonic())
        heartbeat.beat(bus.dropped)
        listen_until((sweeps + 1) * config.period)
        bus.publish("sim-sweep", sensors.sweep(), time.monotonic())
        if feedback := sensors.feedback():
            felt = Wheels(0.0, 0.0, "", None, feedback=feedback)
            bus.publish("sim-feedback", felt, time.monotonic())
