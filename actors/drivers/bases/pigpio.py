"""Servos or an H-bridge on the pins of the pigpio daemon.

A daemon that stops leaves each pin as it was at that instant, and one that is killed leaves its
pulses running. So when it does not answer, the pins are put right through the kernel.
"""

import itertools
import os
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

import pigpio

from sidestep.actors.drivers.bases import sysfs
from sidestep.actors.drivers.bases.dead_man import DeadMan
from sidestep.actors.drivers.bases.motors import Levels, Outputs, direction_bits
from sidestep.actors.drivers.bases.wheelset import Wheelset
from sidestep.actors.drivers.daemon import Daemon, is_local
from sidestep.actors.drivers.protocol import Check
from sidestep.common.errors import DeviceError
from sidestep.common.halts import Halt, halt
from sidestep.settings.sections import Config, Options

# The daemon times everything in steps of 5 µs.
PULSE_STEP = 5
BRIDGE_HERTZ = 500
BRIDGE_STEPS = 400
BOARD = Path("/proc/device-tree/model")


class PigpioBase(Wheelset):
    @staticmethod
    def open_outputs(config: Config) -> Outputs:
        return PigpioServos(config) if config.motor.kind == "servo" else PigpioBridge(config)

    @classmethod
    def _halt(cls, config: Config) -> Halt:
        # A servo's pin is left alone: a daemon that is still alive would not make it an output
        # again.
        return _without_daemon(config) if config.motor.kind == "bridge" else {}

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        try:
            with closing(Daemon(config.motor)) as daemon, daemon.session() as pi:
                passed, finding = True, f"{daemon.name} is version {pi.get_pigpio_version()}"
        except DeviceError as error:
            passed, finding = False, f"{error}; on Trixie, set motor.driver to 'pwm'"
            if BOARD.exists() and b"Raspberry Pi 5" in BOARD.read_bytes():
                finding = "pigpio cannot run on a Pi 5: set motor.driver to 'pwm'"
        yield Check("daemon", passed, finding)
        if passed and config.motor.kind == "bridge":
            passed = bool(_prepared(config))
            finding = f"they can be cleared through {config.motor.gpio} if the daemon dies"
            cure = (
                "if the daemon dies, a motor may stay at full power: run on the daemon's own host, "
                f"as a user in the gpio group, with a kernel that has {config.motor.gpio}"
            )
            yield Check("pins", passed, finding if passed else cure)


def _pins(config: Config) -> list[int]:
    if config.motor.kind == "servo":
        return list(config.servo.pins)
    return [*itertools.chain(*config.bridge.direction_pins), *config.bridge.pins]


def _without_daemon(config: Config) -> Halt:
    """The writes that stop the wheels through the kernel, for when the daemon does not answer.

    A servo's pin is made an input, so no pulse reaches it. A bridge's pins are all set low.
    """
    word = b"in\n" if config.motor.kind == "servo" else b"low\n"
    with suppress(OSError):
        if is_local(config.motor):
            folders = (sysfs.pin_folder(config.motor.gpio, pin) for pin in _pins(config))
            return {str(folder / "direction"): word for folder in folders}
    return {}


def _prepared(config: Config) -> Halt:
    """Those writes, with their files made ready in advance. There are none if that fails."""
    with suppress(OSError):
        if writes := _without_daemon(config):
            for pin in _pins(config):
                sysfs.export_pin(config.motor.gpio, pin)
            return writes if all(os.access(path, os.W_OK) for path in writes) else {}
    return {}


class _Scripted:
    def __init__(self, config: Config, hold: str, stop: str) -> None:
        self._daemon, self._last_resort = Daemon(config.motor), _prepared(config)
        self._script = DeadMan(self._daemon, config.outputs.pins, hold, stop)

    def _order(self, values: list[int], seconds: float) -> None:
        try:
            self._script.order(values, seconds)
        except DeviceError:
            halt(self._last_resort)
            raise

    def close(self) -> None:
        if not self._script.close():
            halt(self._last_resort)


class PigpioServos(_Scripted):
    def __init__(self, config: Config) -> None:
        left, right = config.servo.pins
        left_rest, right_rest = map(_pulse, config.servo.neutral)
        # Neutral first, for servos that hold their last pulse; then off, since neutral can creep.
        # Only the servo command lets a pulse finish. Any other way of stopping jerks the wheel.
        super().__init__(
            config,
            hold=f"servo {left} p2 servo {right} p3",
            stop=f"servo {left} {left_rest} servo {right} {right_rest} mils 40 "
            f"servo {left} 0 servo {right} 0",
        )
        with self._daemon.session() as pi:
            for pin in left, right:  # A script would not tell us that a pin is forbidden.
                pi.set_servo_pulsewidth(pin, 0)
                pi.set_mode(pin, pigpio.OUTPUT)

    def set(self, levels: Levels, seconds: float) -> None:
        self._order([0 if level is None else _pulse(level) for level in levels], seconds)


def _pulse(microseconds: float) -> int:
    # The script would ignore a width outside these, and keep the one before.
    return min(2500, max(500, PULSE_STEP * round(microseconds / PULSE_STEP)))


class PigpioBridge(_Scripted):
    def __init__(self, config: Config) -> None:
        *directions, left, right = _pins(config)
        writes = " ".join(f"write {pin} p{index}" for index, pin in enumerate(directions, 4))
        super().__init__(
            config,
            hold=f"{writes} pwm {left} p2 pwm {right} p3",
            stop=f"pwm {left} 0 pwm {right} 0",
        )
        with self._daemon.session() as pi:
            for pin in directions:
                pi.set_mode(pin, pigpio.OUTPUT)
            for pin in left, right:
                pi.set_PWM_dutycycle(pin, 0)
                pi.set_PWM_frequency(pin, BRIDGE_HERTZ)
                pi.set_PWM_range(pin, BRIDGE_STEPS)

    def set(self, levels: Levels, seconds: float) -> None:
        duties = [round(min(1.0, abs(level or 0.0) / 100) * BRIDGE_STEPS) for level in levels]
        self._order(duties + direction_bits(levels), seconds)
