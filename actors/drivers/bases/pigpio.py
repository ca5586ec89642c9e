"""Servos or an H-bridge on the pins of the pigpio daemon."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import pigpio

from sidestep.actors.drivers.bases.dead_man import DeadMan
from sidestep.actors.drivers.bases.wheelset import Outputs, Wheelset
from sidestep.actors.drivers.daemon import Daemon
from sidestep.actors.drivers.protocol import Check
from sidestep.common.errors import DeviceError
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


class PigpioServos:
    def __init__(self, config: Config) -> None:
        pins = left, right = config.servo.pins
        left_rest, right_rest = map(_pulse, config.servo.neutral)
        daemon = Daemon(config.motor)
        # Neutral first, for servos that hold their last pulse; then off, since neutral can creep.
        # Only the servo command lets a pulse finish. Any other way of stopping jerks the wheel.
        self._script = DeadMan(
            daemon,
            pins,
            hold=f"servo {left} p2 servo {right} p3",
            stop=f"servo {left} {left_rest} servo {right} {right_rest} mils 40 "
            f"servo {left} 0 servo {right} 0",
        )
        with daemon.session() as pi:
            for pin in pins:  # A script would not tell us that a pin is forbidden.
                pi.set_servo_pulsewidth(pin, 0)

    def set(self, levels: tuple[float | None, float | None], seconds: float) -> None:
        self._script.order([0 if level is None else _pulse(level) for level in levels], seconds)

    def close(self) -> None:
        self._script.close()


def _pulse(microseconds: float) -> int:
    # The script would ignore a width outside these, and keep the one before.
    return min(2500, max(500, PULSE_STEP * round(microseconds / PULSE_STEP)))


class PigpioBridge:
    def __init__(self, config: Config) -> None:
        enables = left, right = config.bridge.pins
        directions = [pin for pair in config.bridge.direction_pins for pin in pair]
        writes = " ".join(f"write {pin} p{index}" for index, pin in enumerate(directions, 4))
        daemon = Daemon(config.motor)
        self._script = DeadMan(
            daemon,
            enables,
            hold=f"{writes} pwm {left} p2 pwm {right} p3",
            stop=f"pwm {left} 0 pwm {right} 0",
        )
        with daemon.session() as pi:
            for pin in directions:
                pi.set_mode(pin, pigpio.OUTPUT)
            for pin in enables:
                pi.set_PWM_dutycycle(pin, 0)
                pi.set_PWM_frequency(pin, BRIDGE_HERTZ)
                pi.set_PWM_range(pin, BRIDGE_STEPS)

    def set(self, levels: tuple[float | None, float | None], seconds: float) -> None:
        percents = [level or 0.0 for level in levels]
        duties = [round(min(1.0, abs(percent) / 100) * BRIDGE_STEPS) for percent in percents]
        ways = [int(sign * percent > 0) for percent in percents for sign in (1, -1)]
        self._script.order(duties + ways, seconds)

    def close(self) -> None:
        self._script.close()
