"""The work loop of the lidar actor."""

import math
import time
from contextlib import closing
from pathlib import Path

from sidestep.actors.drivers.chosen import carries_its_scanner, open_scanner
from sidestep.actors.drivers.protocol import Scanner
from sidestep.actors.lidar import Lidar
from sidestep.common.errors import DeviceError
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Checkpoint, Command, Fix, Sweep, Wheels
from sidestep.runtime.checkpoint import Checkpoints
from sidestep.runtime.device import Device
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE
from sidestep.runtime.robot_clock import robot_clock

# Steps shorter than this are not yet added to the distance, or noise would add up at rest.
STRIDE = 0.03


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    config, folder = launch.config, Path(launch.folder)
    lidar = Lidar(config, is_on_wheels=carries_its_scanner(config))
    distance, mark = 0.0, (0.0, 0.0)
    clock = robot_clock(config, bus)
    checkpoints = Checkpoints(folder, "checkpoint", Checkpoint)
    if (last := checkpoints.load()) and last.sweep.pose:
        bus.note("checkpoint", last, now := clock())
        lidar.step(last, now)
        distance, mark = last.distance, last.sweep.pose[:2]

    # The wheels' reports can wait for the next sweep, unless they must be dated as they come.
    shares_clock = not (config.ros.use_sim_time or {"lidar", "motor"} & {*config.network.remote})
    wait, working = min(IDLE, config.period * (1.25 if shares_clock else 1 / 3)), False
    with closing(Device(lambda: open_scanner(config, folder))) as device:
        while True:
            heartbeat.beat(bus.dropped, device.trouble, working=working)
            if not heartbeat.is_needed.is_set() and (scanner := device.connect()):
                scanner._rest()
                while not heartbeat.is_needed.wait(IDLE):
                    heartbeat.beat(bus.dropped)
                    _hear(lidar, bus, 0.0)
                device.close()  # It is opened anew, so nothing from before can pass for a scan.
            try:
                sweep = _read(device, wait)
            except EOFError:
                return
            wheels = _hear(lidar, bus, 0.0)
            if not sweep:
                if last and wheels and wheels.stamp == last.sweep.stamp:  # The answer came late.
                    _save(checkpoints, last, wheels, config.ttl)
                continue
            bus.note("sweep", sweep, now := clock())
            if not (cloud := lidar.step(sweep, now)):
                continue
            bus.publish("scan", cloud, now)
            working, device.trouble = True, None

            # The rest is kept out of the way of the actors that have yet to answer this scan.
            wheels = _hear_answer(lidar, bus, cloud.stamp, config.period / 3) or wheels
            if (stride := math.dist(mark, cloud.pose[:2])) > STRIDE:
                distance, mark = distance + stride, cloud.pose[:2]
            last = lidar.checkpoint(sweep, cloud, distance)
            _save(checkpoints, last, wheels, config.ttl)


def _save(
    into: Checkpoints[Checkpoint], last: Checkpoint, wheels: Wheels | None, ttl: float
) -> None:
    """A successor takes the wheels to have done as they were told, until the command expired."""
    last.command = Command(wheels.v, wheels.omega, ttl, "", last.sweep.stamp) if wheels else None
    into.save(last)


def _hear(lidar: Lidar, bus: Bus, timeout: float) -> Wheels | None:
    """Gives the lidar actor its news, and returns the wheels' latest report among it."""
    wheels = None
    for frame, now in bus.receive(timeout):
        assert isinstance(frame.message, Wheels | Fix)
        lidar.step(frame.message, now)
        wheels = frame.message if isinstance(frame.message, Wheels) else wheels
    return wheels


def _hear_answer(lidar: Lidar, bus: Bus, stamp: float, timeout: float) -> Wheels | None:
    """The same, until the wheels have been set by the scan at `stamp`."""
    wheels, deadline = None, time.monotonic() + timeout
    while not (wheels and wheels.stamp == stamp) and (left := deadline - time.monotonic()) > 0:
        wheels = _hear(lidar, bus, left) or wheels
    return wheels


def _read(device: Device[Scanner], timeout: float) -> Sweep | None:
    try:
        if driver := device.connect():
            return driver.read(timeout)
        time.sleep(timeout)
    except DeviceError as error:
        device.fail(error)
    return None
