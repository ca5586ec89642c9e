"""Servos on the kernel's PWM channels. Nothing there keeps time: pulses go on until zeroed."""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from sidestep.actors.drivers.bases.wheelset import Outputs, Wheelset
from sidestep.actors.drivers.protocol import Check
from sidestep.common.errors import DeviceError, InputError
from sidestep.common.files import zero
from sidestep.settings.sections import Config, Options

PERIOD_NS = 20_000_000
# A new channel belongs to root, until udev hands it to the gpio group.
HANDOVER = 0.5


class PwmBase(Wheelset):
    @staticmethod
    def open_outputs(config: Config) -> Outputs:
        return KernelServos(config)

    @staticmethod
    def lasting_outputs(config: Config) -> list[Path]:
        return [channel / "duty_cycle" for channel in _channels(config)]

    @staticmethod
    def diagnose(config: Config, options: Options) -> Iterator[Check]:
        try:
            KernelServos(config).close()
            yield Check("kernel PWM", True, f"both channels of {config.motor.chip} can be set")
        except DeviceError as error:
            yield Check("kernel PWM", False, str(error))

    @staticmethod
    def _check(config: Config) -> None:
        if config.motor.kind == "bridge":
            raise InputError(
                "the pwm driver cannot set an H-bridge's direction pins: use motor.driver 'pigpio'"
            )


class KernelServos:
    def __init__(self, config: Config) -> None:
        self._config, chip = config, Path(config.motor.chip)
        with contextlib.ExitStack() as undo, _explained(chip):
            lock = os.open(chip, os.O_RDONLY)
            undo.callback(os.close, lock)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            for number, channel in zip(config.servo.channels, _channels(config), strict=True):
                if not channel.exists():
                    _write(chip / "export", number)
                deadline = time.monotonic() + HANDOVER
                while not os.access(channel / "enable", os.W_OK) and time.monotonic() < deadline:
                    time.sleep(0.02)
                with contextlib.suppress(OSError):  # A new channel refuses this: it has no period.
                    _write(channel / "duty_cycle", 0)
                for name, value in ("period", PERIOD_NS), ("duty_cycle", 0), ("enable", 1):
                    _write(channel / name, value)
            self._unlock = undo.pop_all().close

    def set(self, levels: tuple[float | None, float | None], seconds: float) -> None:
        with _explained(Path(self._config.motor.chip)):
            for channel, level in zip(_channels(self._config), levels, strict=True):
                _write(channel / "duty_cycle", round(1000 * (level or 0)))

    def close(self) -> None:
        zero(PwmBase.lasting_outputs(self._config))
        self._unlock()


def _channels(config: Config) -> list[Path]:
    return [Path(config.motor.chip, f"pwm{number}") for number in config.servo.channels]


def _write(path: Path, value: int) -> None:
    descriptor = os.open(path, os.O_WRONLY | os.O_TRUNC)
    try:
        os.write(descriptor, b"%d\n" % value)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def _explained(chip: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise DeviceError(
            f"this user may not set {chip}: run `sudo usermod -aG gpio $USER` and log in again"
        ) from None
    except BlockingIOError:
        raise DeviceError(f"another run is driving {chip}: end it first") from None
    except OSError as error:
        raise DeviceError(
            f"cannot use {error.filename or chip} ({error.strerror}): add the pwm-2chan overlay to "
            "/boot/firmware/config.txt and reboot, and check motor.chip and servo.channels"
        ) from None
