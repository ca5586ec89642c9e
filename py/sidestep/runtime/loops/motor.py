"""The work loop of the motor actor."""

import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from sidestep.actors.drivers import DEAD_MAN, open_base
from sidestep.actors.drivers.bases.pwm import lasting_outputs
from sidestep.actors.motor import Motor
from sidestep.common.errors import DeviceError
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import Command, Wheels
from sidestep.runtime import emergency_stop
from sidestep.runtime.device import Device
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch

# How often the wheels are told again, and so how long an emergency stop can go unnoticed.
REFRESH = 0.1


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    config, stop = launch.config, emergency_stop.EmergencyStop()
    motor = Motor(config)
    asked = told = Wheels(0.0, 0.0, "stopped: no command has come yet", None)
    with (
        stop.watched(lasting_outputs(config)),
        closing(Device(lambda: open_base(config, Path(launch.folder)))) as device,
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
                wheels = replace(asked, v=0.0, omega=0.0, reason=emergency_stop.REASON)
            elif not heartbeat.is_supervised(now):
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
            heartbeat.beat(bus.dropped, device.trouble)
