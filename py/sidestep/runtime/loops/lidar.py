"""The work loop of the lidar actor."""

import math
import time
from contextlib import closing
from pathlib import Path

from sidestep.actors.drivers import Scanner, open_scanner
from sidestep.actors.lidar import Lidar
from sidestep.common.errors import DeviceError
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Checkpoint, Command, Sweep
from sidestep.runtime import checkpoint
from sidestep.runtime.device import Device
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.loops import IDLE

# Steps shorter than this are not yet added to the distance, or noise would add up at rest.
STRIDE = 0.03


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    config, folder = launch.config, Path(launch.folder)
    lidar, distance, mark = Lidar(config), 0.0, (0.0, 0.0)
    if (last := checkpoint.load(folder)) and last.sweep.pose:
        bus.note("checkpoint", last, now := time.monotonic())
        lidar.step(last, now)
        distance, mark = last.distance, last.sweep.pose[:2]

    # The wait is short so that commands are collected between sweeps, not in their way.
    wait, working, saved = min(IDLE, config.period / 3), False, True
    with closing(Device(lambda: open_scanner(config, folder))) as device:
        while True:
            try:
                sweep = _read(device, wait)
            except EOFError:
                return
            now = time.monotonic()
            if sweep:
                bus.note("sweep", sweep, now)
            if sweep and (cloud := lidar.step(sweep, now)):
                bus.publish("scan", cloud, now)
                bus.end_step()
                if (stride := math.dist(mark, cloud.pose[:2])) > STRIDE:
                    distance, mark = distance + stride, cloud.pose[:2]
                sweep.pose = cloud.pose
                last = Checkpoint(sweep, cloud.velocity, now, distance, None)
                working, saved, device.trouble = True, False, None
            elif last:
                for frame, now in bus.receive(0):
                    assert isinstance(frame.message, Command)
                    lidar.step(frame.message, now)
                    last.command, saved = frame.message, False
                if not saved:
                    checkpoint.save(folder, last)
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
