"""The work loop of the motor actor."""

import math
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from sidestep.actors.drivers.chosen import halt_for, open_base
from sidestep.actors.drivers.protocol import DEAD_MAN, Base
from sidestep.actors.motor import Motor
from sidestep.common.errors import DeviceError
from sidestep.protocol.bus import Bus
from sidestep.protocol.messages import NO_FEEDBACK, Command, Feedback, Wheels
from sidestep.runtime import emergency_stop
from sidestep.runtime.device import Device
from sidestep.runtime.heartbeat import Heartbeat
from sidestep.runtime.launch import Launch
from sidestep.runtime.robot_clock import robot_clock

# How often the wheels are told again, and so how long an emergency stop can go unnoticed.
REFRESH = 0.1
# The same for a base that may have bumpers, and so how long a bump can.
FEELING = 0.05
# The wheels may turn for this long after the last sign of life from the supervisor.
LEASE = 1.0
# With no commands, it reports this often, for the battery's sake and for a page that is opened.
REMINDER = 1.0


def run(launch: Launch, bus: Bus, heartbeat: Heartbeat) -> None:
    config, stop = launch.config, emergency_stop.EmergencyStop()
    motor, feedback = Motor(config), NO_FEEDBACK
    clock = robot_clock(config, bus)
    asked = told = Wheels(0.0, 0.0, "stopped: no command has come yet", None)
    told_at = math.inf
    with (
        stop.watched(halt_for(config)),
        closing(Device(lambda: open_base(config, Path(launch.folder)))) as device,
    ):
        while True:
            is_idle = motor.deadline == math.inf
            base = device.connect()
            may_bump = base and base._may_feel_bumps and feedback is not NO_FEEDBACK
            pause = FEELING if may_bump and not is_idle else REFRESH
            frames = bus.receive(min(pause, motor.deadline - clock()))
            for frame, received in frames:
                assert isinstance(frame.message, Command)
                asked = motor.step(frame.message, received)

            try:
                feedback = _feel(base, feedback)
                now = clock()
                if now >= motor.deadline:
                    asked = motor.expire(now)
                hold = emergency_stop.REASON if stop.is_set() else None
                if not hold and heartbeat.unsupervised_for() >= LEASE:
                    hold = "stopped: the supervisor is silent"
                wheels = motor.restrain(asked, feedback, hold)
                if base:
                    base.drive(wheels, min(DEAD_MAN, motor.deadline - now))
                    device.trouble = None
            except DeviceError as error:
                device.fail(error)
            if device.trouble:
                now, feedback = clock(), NO_FEEDBACK
                wheels = motor.restrain(asked, feedback, "stopped: the motors do not answer")

            if frames:
                bus.publish("wheels", wheels, received)
                told, told_at = wheels, received
            elif now - told_at >= REMINDER or _is_news(wheels, told, is_idle=is_idle):
                bus.publish("wheels", replace(wheels, stamp=None), now)
                told, told_at = wheels, now
            stop.vouch(is_at_rest=wheels.reason == emergency_stop.REASON)
            heartbeat.beat(bus.dropped, device.trouble)


def _is_news(wheels: Wheels, told: Wheels, *, is_idle: bool) -> bool:
    """The battery's readings can wait for the next report. So can an idle robot's same pose."""
    pose = wheels.feedback.pose
    if pose and not (is_idle and pose == told.feedback.pose):
        return True
    return wheels is not told and _gist(wheels) != _gist(told)


def _gist(wheels: Wheels) -> tuple[object, ...]:
    felt = wheels.feedback
    return wheels.v, wheels.omega, wheels.reason, felt.bumpers, felt.told, felt.is_charging


def _feel(base: Base | None, last: Feedback) -> Feedback:
    """A bumper counts as pressed until the base says otherwise, but a pose is news only once."""
    return (base and base.read()) or (replace(last, pose=None) if last.pose else last)
