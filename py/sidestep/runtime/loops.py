"""The work loops that run the four actors in real time."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from sidestep import latch
from sidestep.actors.drivers import DEAD_MAN, ScanDriver, open_scanner, open_wheels
from sidestep.actors.drivers.pwm import lasting_outputs
from sidestep.actors.executor import Executor
from sidestep.actors.lidar import Lidar
from sidestep.actors.motor import Motor
from sidestep.actors.planner import Planner
from sidestep.bus import Bus
from sidestep.errors import DeviceError
from sidestep.messages import Checkpoint, Command, Message, Sweep, Wheels
from sidestep.runtime import checkpoint
from sidestep.runtime.device import Device
from sidestep.runtime.launch import Launch
from sidestep.runtime.lifeline import Lifeline

# The longest that a loop waits with nothing to do.
IDLE = 0.25
# How often the wheels are told again, and so how long an emergency stop can go unnoticed.
REFRESH = 0.1
# Steps shorter than this are not yet added to the distance, or noise would add up at rest.
STRIDE = 0.03


def run_lidar(launch: Launch, bus: Bus, lifeline: Lifeline) -> None:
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
            lifeline.beat(bus.dropped, device.trouble, working=working)


def _read(device: Device[ScanDriver], timeout: float) -> Sweep | None:
    try:
        if driver := device.connect():
            return driver.read(timeout)
        time.sleep(timeout)
    except DeviceError as error:
        device.fail(error)
    return None


def run_planner(launch: Launch, bus: Bus, lifeline: Lifeline) -> None:
    planner = Planner(launch.config)
    for now in _relay(bus, lifeline, planner.step, "intent"):
        if launch.is_watched:
            bus.publish("evidence", planner.explain(), now)


def run_executor(launch: Launch, bus: Bus, lifeline: Lifeline) -> None:
    for _ in _relay(bus, lifeline, Executor(launch.config).step, "command"):
        pass


def _relay(
    bus: Bus, lifeline: Lifeline, step: Callable[[Any, float], Message | None], topic: str
) -> Iterator[float]:
    """Yields the time of each step whose output it has published."""
    due = 0.0
    while True:
        # Before the wait, so that no heartbeat is in the way of the next input.
        if (now := time.monotonic()) >= due:
            lifeline.beat(bus.dropped)
            due = now + IDLE
        for frame, now in bus.receive(IDLE):
            if output := step(frame.message, now):
                bus.publish(topic, output, now)
                yield now


def run_motor(launch: Launch, bus: Bus, lifeline: Lifeline) -> None:
    config, stop = launch.config, latch.Latch()
    motor = Motor(config)
    asked = told = Wheels(0.0, 0.0, "stopped: no command has come yet", None)
    with (
        stop.watched(lasting_outputs(config)),
        closing(Device(lambda: open_wheels(config, Path(launch.folder)))) as device,
    ):
        while True:
            driver = device.connect()
            frames = bus.receive(min(REFRESH, motor.deadline - time.monotonic()))
            for frame, received in frames:
                assert isinstance(frame.message, Command)
                asked = motor.step(frame.message, received)
            now = time.monotonic()
            if now >= motor.deadline:
                asked = motor.expire()

            wheels = asked
            if stop.is_set():
                wheels = replace(asked, v=0.0, omega=0.0, reason=latch.REASON)
            elif not lifeline.is_supervised(now):
                wheels = replace(
                    asked, v=0.0, omega=0.0, reason="stopped: the supervisor is silent"
                )
            try:
                if driver:
                    driver.drive(wheels, min(DEAD_MAN, motor.deadline - now))
                    device.trouble = None
            except DeviceError as error:
                device.fail(error)
            if device.trouble:
                wheels = replace(
                    asked, v=0.0, omega=0.0, reason="stopped: the motors do not answer"
                )

            if frames:
                bus.publish("wheels", wheels, received)
            elif wheels != told:
                bus.publish("wheels", replace(wheels, stamp=None), now)
            told = wheels
            lifeline.beat(bus.dropped, device.trouble)
