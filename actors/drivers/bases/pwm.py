"""Servos or an H-bridge on the kernel's PWM channels.

The kernel has no time-out: pulses go on until they are zeroed.
"""

import contextlib
import fcntl
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from sidestep.actors.drivers.bases import sysfs
from sidestep.actors.drivers.bases.motors import Levels, Outputs, direction_bits
from sidestep.actors.drivers.bases.wheelset import Wheelset
from sidestep.actors.drivers.protocol import Check
from sidestep.common.errors import DeviceError, InputError
from sidestep.common.halts import Halt, halt
from sidestep.settings.sections import Config, Options

PERIODS_NS = {"servo": 20_000_000, "bridge": 2_000_000}
BOOT_SETTINGS = Path("/boot/firmware/config.txt")
# Each pin's channel on a chip of two, as up to the Pi 4, and on the Pi 5's chip of four.
CHANNELS = {2: {12: 0, 13: 1, 18: 0, 19: 1}, 4: {12: 0, 13: 1, 14: 2, 15: 3, 18: 2, 19: 3}}


class PwmBase(Wheelset):
    @staticmethod
    def open_outputs(config: Config) -> Outputs:
        return KernelOutputs(config)

    @classmethod
    def _halt(cls, config: Config) -> Halt:
        return {str(channel / "duty_cycle"): b"0\n" for channel in _channels(config)}

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        try:
            _require_wired_channels(config)
            KernelOutputs(config).close()
            yield Check("kernel PWM", True, f"both channels of {config.motor.chip} can be set")
        except DeviceError as error:
            yield Check("kernel PWM", False, str(error))

    @staticmethod
    def _check(config: Config) -> None:
        others = {config.lidar.spin_pin: "lidar.spin_pin"}
        others |= dict.fromkeys(_direction_pins(config), "bridge.direction_pins")
        for pin in _overlay_pins():
            if pin in others:
                raise InputError(
                    f"GPIO {pin} carries the pwm driver's pulses, so {others[pin]} cannot have it: "
                    "move that wire to another pin"
                )


class KernelOutputs:
    def __init__(self, config: Config) -> None:
        self._config, chip = config, Path(config.motor.chip)
        self._period = PERIODS_NS[config.motor.kind]
        with contextlib.ExitStack() as undo, _explained(config):
            lock = os.open(chip, os.O_RDONLY | os.O_DIRECTORY)
            undo.callback(os.close, lock)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for number, channel in zip(config.outputs.channels, _channels(config), strict=True):
                sysfs.export(channel / "enable", number)
                with contextlib.suppress(OSError):  # A new channel refuses this: it has no period.
                    sysfs.write(channel / "duty_cycle", 0)
                for name, value in ("period", self._period), ("duty_cycle", 0), ("enable", 1):
                    sysfs.write(channel / name, value)
            self._pins = [sysfs.export_pin(config.motor.gpio, n) for n in _direction_pins(config)]
            for pin in self._pins:
                sysfs.write(pin / "direction", "low")
            self._unlock = undo.pop_all().close

    def set(self, levels: Levels, seconds: float) -> None:
        amounts = [level or 0.0 for level in levels]
        # A servo's level is in microseconds, and a bridge's in percent of the period.
        unit = self._period / 100 if self._pins else 1000
        with _explained(self._config):
            for pin, bit in zip(self._pins, direction_bits(levels), strict=False):
                sysfs.write(pin / "value", bit)
            for channel, amount in zip(_channels(self._config), amounts, strict=True):
                sysfs.write(channel / "duty_cycle", min(self._period, round(unit * abs(amount))))

    def close(self) -> None:
        halt(PwmBase._halt(self._config))
        self._unlock()


def _channels(config: Config) -> list[Path]:
    return [Path(config.motor.chip, f"pwm{number}") for number in config.outputs.channels]


def _direction_pins(config: Config) -> list[int]:
    is_bridge = config.motor.kind == "bridge"
    return list(itertools.chain(*config.bridge.direction_pins)) if is_bridge else []


def _overlay_pins() -> list[int]:
    """The two pins that the pwm-2chan overlay gives to the channels on this host."""
    pins = {"pin": 18, "pin2": 19}
    with contextlib.suppress(OSError):
        text = BOOT_SETTINGS.read_text(errors="replace")
        for line in re.findall(r"(?m)^\s*dtoverlay=pwm-2chan\S*", text):
            pins |= {name: int(pin) for name, pin in re.findall(r"\b(pin2?)=(\d+)", line)}
    return list(pins.values())


def _require_wired_channels(config: Config) -> None:
    """The kernel takes orders for a channel whether or not it leads to a pin."""
    with contextlib.suppress(OSError, ValueError, KeyError):
        count, pins = int(Path(config.motor.chip, "npwm").read_text()), _overlay_pins()
        wired = [CHANNELS[count][pin] for pin in pins]
        if set(wired) != set(config.outputs.channels):
            raise DeviceError(
                f"on this chip of {count} channels, GPIO {pins[0]} and {pins[1]} are channels "
                f"{wired[0]} and {wired[1]}: set {config.motor.kind}.channels = {wired}"
            )


@contextlib.contextmanager
def _explained(config: Config) -> Iterator[None]:
    chip = config.motor.chip
    try:
        yield
    except PermissionError as error:
        raise DeviceError(
            f"this user may not set {error.filename or chip}: "
            "run `sudo usermod -aG gpio $USER` and log in again"
        ) from None
    except BlockingIOError:
        raise DeviceError(f"another run is driving {chip}: end it first") from None
    except OSError as error:
        raise DeviceError(
            f"cannot use {error.filename or chip} ({error.strerror}): add the pwm-2chan overlay to "
            f"{BOOT_SETTINGS} and reboot, and check motor.chip and {config.motor.kind}.channels"
        ) from None
