"""What `sidestep doctor` looks at. None of it moves a wheel."""

import os
import statistics
from array import array
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from sidestep.actors.drivers.bases.pwm import KernelServos
from sidestep.actors.drivers.daemon import Daemon
from sidestep.actors.drivers.scanners.rplidar import Rplidar
from sidestep.actors.drivers.scanners.serial_link import (
    BAUD_RATES,
    NoAnswerError,
    SerialLink,
    baud_rate,
)
from sidestep.common.errors import DeviceError, InputError
from sidestep.protocol.messages import Sweep
from sidestep.runtime import keys
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.scans import read_scans
from sidestep.settings.sections import Config

SWEEPS = 8
# A scanner may be this much slower than `lidar.rate` before commands expire between its scans.
SLOWEST = 0.8
LEAST_SEEN = 0.3
BOARD = Path("/proc/device-tree/model")


class Check(NamedTuple):
    name: str
    passed: bool
    finding: str
    """If it failed, with the cure."""


def examine(config: Config) -> Iterator[Check]:
    remote, driver = config.network.remote, config.lidar.driver
    if EmergencyStop().is_set():
        yield Check("emergency stop", False, "it is set: `sidestep release` lifts it")
    if driver == "rplidar" and "lidar" not in remote:
        yield from _scanner(config)
    elif driver == "log" and "lidar" not in remote:
        yield _recording(Path(config.lidar.port), config)
    else:
        yield Check("scanner", True, "on another host" if "lidar" in remote else "simulated")
    if config.motor.is_real and driver != "rplidar" and "lidar" not in remote:
        yield Check(
            "drivers", False, "real wheels would drive blind: set lidar.driver to 'rplidar'"
        )
    if "motor" in remote or not config.motor.is_real:
        yield Check("motors", True, "on another host" if "motor" in remote else "none will move")
    else:
        yield _daemon(config) if config.motor.driver == "pigpio" else _kernel_pwm(config)
    if remote and config.network.keys:
        yield _keys(Path(config.network.keys))


def _scanner(config: Config) -> Iterator[Check]:
    port, baud = config.lidar.port, baud_rate(config.lidar)
    try:
        with closing(SerialLink(port, baud)) as link:
            yield Check("port", True, f"{port} is there, free, and open to this user")
            info, health = link.identify()
            if health == "Error":  # Only a reset ends that state, even once its cause is gone.
                link.reset()
                info, health = link.identify()
    except NoAnswerError as error:
        yield Check("baud rate", False, _other_baud_rate(port, baud) or str(error))
        return
    except DeviceError as error:
        seen = [*Path("/dev").glob("ttyUSB*"), *Path("/dev").glob("serial[0-9]")]
        hint = f" (this host has {', '.join(map(str, seen))})" * bool(seen)
        yield Check("port", False, f"{error}{'' if os.path.exists(port) else hint}")
        return
    device = "model {:#x}, firmware {}.{}".format(info["model"], *info["firmware"])
    yield Check("baud rate", True, f"{device} answers at {baud}")
    cure = ": check that its head turns freely, and that it gets a steady 5 V"
    yield Check("health", health == "Good", health.lower() + cure * (health != "Good"))
    if health != "Error":
        yield from _sweeps(config)


def _other_baud_rate(port: str, tried: int) -> str | None:
    for baud in sorted(set(BAUD_RATES.values()) - {tried}):
        try:
            with closing(SerialLink(port, baud)) as link:
                link.identify()
        except DeviceError:
            continue
        models = " or ".join(model for model, rate in BAUD_RATES.items() if rate == baud)
        return f"it answers at {baud}, not {tried}: set lidar.model to {models}, and no lidar.baud"
    return None


def _sweeps(config: Config) -> Iterator[Check]:
    sweeps: list[Sweep] = []
    try:
        with closing(Rplidar(config)) as scanner:
            while len(sweeps) < SWEEPS:
                sweeps += filter(None, [scanner.read(1.0)])
    except DeviceError as error:
        yield Check("scan rate", False, str(error))
        return
    rate = 1 / statistics.median(sweep.duration for sweep in sweeps)
    fits = SLOWEST < rate / config.lidar.rate < 1 / SLOWEST
    cure = f", not {config.lidar.rate:g}: set lidar.rate = {rate:.1f}"
    yield Check("scan rate", fits, f"{rate:.1f} turns a second" + cure * (not fits))

    ranges = [metres for sweep in sweeps for metres in array("f", sweep.ranges)]
    seen = [metres for metres in ranges if metres > 0]
    share, cure = len(seen) / len(ranges), ": uncover the scanner, and try it near some walls"
    finding = f"{share:.0%} of {len(ranges) // SWEEPS} samples a turn have a return"
    yield Check("returns", share >= LEAST_SEEN, finding + cure * (share < LEAST_SEEN))


def _recording(path: Path, config: Config) -> Check:
    try:
        count = sum(1 for _ in read_scans(path, config))
        return Check("recording", True, f"{path} holds {count} scans")
    except InputError as error:
        return Check("recording", False, str(error))


def _daemon(config: Config) -> Check:
    try:
        with closing(Daemon(config.motor)) as daemon, daemon.session() as pi:
            return Check("daemon", True, f"{daemon.name} is version {pi.get_pigpio_version()}")
    except DeviceError as error:
        if BOARD.exists() and b"Raspberry Pi 5" in BOARD.read_bytes():
            return Check("daemon", False, "pigpio cannot run on a Pi 5: set motor.driver to 'pwm'")
        return Check("daemon", False, f"{error}; on Trixie, set motor.driver to 'pwm'")


def _kernel_pwm(config: Config) -> Check:
    try:
        KernelServos(config).close()
    except DeviceError as error:
        return Check("kernel PWM", False, str(error))
    return Check("kernel PWM", True, f"both channels of {config.motor.chip} can be set")


def _keys(folder: Path) -> Check:
    try:
        _, allowed = keys.robot_keys(folder)
    except InputError as error:
        return Check("keys", False, str(error))
    cure = ": add one with `sidestep keys`"
    return Check("keys", bool(allowed), f"{len(allowed)} clients are listed" + cure * (not allowed))
