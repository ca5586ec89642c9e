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

    # The wait is short so that the wheels' reports are collected between sweeps, not in their way.
    wait, working, saved = min(IDLE, config.period / 3), False, True
    with closing(Device(lambda: open_scanner(config, folder))) as device:
        while True:
            try:
                sweep = _read(device, wait)
            except EOFError:
                return
            # A driver that never comes back empty-handed leaves no pause for that.
            now, is_behind = clock(), not (sweep and saved)
            if sweep:
                bus.note("sweep", sweep, now)
            if sweep and (cloud := lidar.step(sweep, now)):
                bus.publish("scan", cloud, now)
                bus.end_step()
                if (stride := math.dist(mark, cloud.pose[:2])) > STRIDE:
                    distance, mark = distance + stride, cloud.pose[:2]
                last = lidar.checkpoint(sweep, cloud, distance)
                working, saved, device.trouble = True, False, None
            if last and is_behind:
                for frame, now in bus.receive(0):
                    news = frame.message
                    assert isinstance(news, Wheels | Fix)
                    lidar.step(news, now)
                    if isinstance(news, Wheels):
                        hint = Command(news.v, news.omega, config.ttl, "", last.sweep.stamp)
                        last.command, saved = hint, saved and hint == last.command
                if not saved:
                    checkpoints.save(last)
                    saved = True
            heartbeat.beat(bus.dropped, device.trouble, working=working)


def _read(device: Device[Scanner], timeout: float) -> Sweep | None:
    try:
        if driver := device.connect():
            return driver.read(timeout)
        time.sleep(timeout)
    except DeviceError as error:
        device.fail(error)
    return None
