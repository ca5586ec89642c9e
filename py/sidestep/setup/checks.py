"""What `sidestep doctor` looks at. None of it moves a wheel."""

import statistics
import tempfile
import time
from array import array
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from sidestep.actors.drivers.battery import check_battery
from sidestep.actors.drivers.chosen import (
    fitted,
    has_real_base,
    has_real_scanner,
    open_base,
    open_scanner,
)
from sidestep.actors.drivers.protocol import Base, Check, Scanner
from sidestep.actors.drivers.scanners.streaming import SLOWEST
from sidestep.common.errors import DeviceError, InputError, PluginError
from sidestep.common.schema import build
from sidestep.common.watchdog import Watchdog
from sidestep.protocol.messages import NO_FEEDBACK, Feedback, Sweep
from sidestep.runtime import keys
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.settings.registry import BASES, REGISTRIES, SCANNERS, Registry
from sidestep.settings.sections import Config, options_for

SWEEPS = 8  # The scanner is judged on this many turns.
SWEEPS_TIMEOUT = 25.0  # The seconds that they may take to come.
READ_TIMEOUT = 0.05  # The seconds for which each read waits.
FEEDBACK_TIMEOUT = 0.5  # The seconds that a base may take to give feedback, if it gives any.
DIAGNOSIS_TIMEOUT = 600.0  # The seconds that a driver may take over its own checks.
LEAST_SEEN = 0.3  # A scanner with returns on a smaller share of its beams may be covered.


def examine(config: Config) -> Iterator[Check]:
    remote = config.network.remote
    for registry in REGISTRIES:
        yield Check(f"{registry.kind}s", True, registry.describe())
    if EmergencyStop().is_set():
        yield Check("emergency stop", False, "it is set: `sidestep release` lifts it")
    for actor, name, look in ("lidar", "scanner", _scanner), ("motor", "motors", _motors):
        if actor in remote:
            yield Check(name, True, "on another host")
            continue
        try:
            with tempfile.TemporaryDirectory() as folder:
                yield from look(config, Path(folder))
        except (DeviceError, PluginError) as error:
            yield Check(name, False, str(error))
    with suppress(PluginError):  # A broken plug-in has been reported above.
        if "lidar" not in remote and has_real_base(config) and not has_real_scanner(config):
            cure = "set lidar.driver to a real scanner, such as 'rplidar'"
            yield Check("drivers", False, f"real wheels would drive blind: {cure}")
    if remote and config.network.keys:
        yield _keys(Path(config.network.keys))


def _scanner(config: Config, folder: Path) -> Iterator[Check]:
    yield from (checks := _diagnosis(SCANNERS, config.lidar.driver, config))
    if has_real_scanner(config) and all(check.passed for check in checks):
        yield from _sweeps(fitted(config), folder)


def _sweeps(config: Config, folder: Path) -> Iterator[Check]:
    try:
        with closing(open_scanner(config, folder)) as scanner:
            sweeps, gaps = _listen(scanner, config.period)
    except DeviceError as error:
        yield Check("scan rate", False, str(error))
        return
    rate = 1 / max(1e-6, statistics.median(gaps))
    fits = SLOWEST < rate / config.lidar.rate < 1 / SLOWEST
    cure = f", not {config.lidar.rate:g}: set lidar.rate = {rate:.1f}"
    cure += getattr(SCANNERS.own(config.lidar.driver), "advice_on_rate", "")
    yield _judged("scan rate", fits, f"{rate:.1f} turns a second", cure)

    ranges = [metres for sweep in sweeps for metres in array("f", sweep.ranges)]
    share = sum(metres > 0 for metres in ranges) / max(1, len(ranges))
    cure = ": uncover the scanner, and try it near some walls"
    finding = f"{share:.0%} of {len(ranges) // len(sweeps)} samples a turn have a return"
    yield _judged("returns", share >= LEAST_SEEN, finding, cure)


def _listen(scanner: Scanner, period: float) -> tuple[list[Sweep], list[float]]:
    """Some sweeps, and the seconds between those that came with no hold-up of this process."""
    sweeps: list[Sweep] = []
    gaps: list[float] = []
    began = now = time.monotonic()
    last: Sweep | None = None
    with suppress(EOFError):
        while len(gaps) < SWEEPS - 1 and now - began < SWEEPS_TIMEOUT:
            sweep = scanner.read(READ_TIMEOUT)
            before, now = now, time.monotonic()
            if sweep:
                if last:
                    gaps.append(sweep.stamp - last.stamp)
                sweeps.append(last := sweep)
            elif now - before > READ_TIMEOUT + period / 2:
                last = None  # Turns may have been lost, through no fault of the scanner's.
    if len(sweeps) < SWEEPS:
        raise DeviceError(f"only {len(sweeps)} sweeps came")
    if not gaps:
        raise DeviceError("this computer is too busy to time the scanner: end other programs")
    return sweeps, gaps


def _motors(config: Config, folder: Path) -> Iterator[Check]:
    if not has_real_base(config):
        yield Check(
            "motors", True, f"none will move, since motor.driver is {config.motor.driver!r}"
        )
    elif checks := _diagnosis(BASES, config.motor.driver, config):
        yield from checks
    else:
        with closing(open_base(config, folder)) as base:
            feedback = _first_feedback(base)
        volts = f", with {feedback.battery:.1f} V" if feedback.battery else ""
        yield Check("motors", True, f"{BASES.title(config.motor.driver)} opens{volts}")
        yield from check_battery(config, feedback)


def _first_feedback(base: Base) -> Feedback:
    deadline = time.monotonic() + FEEDBACK_TIMEOUT
    while not (feedback := base.read()) and time.monotonic() < deadline:
        time.sleep(READ_TIMEOUT)
    return feedback or NO_FEEDBACK


def _diagnosis(registry: Registry, name: str, config: Config) -> list[Check]:
    """What a driver has to say of its own device."""
    diagnose = getattr(registry.load(name), "diagnose", lambda *_: ())

    def ask() -> list[Check]:
        return [
            Check(*build(tuple[str, bool, str], tuple(each)))
            for each in diagnose(config, options_for(config, name))
        ]

    watchdog = Watchdog(registry.title(name), passes=(DeviceError, OSError))
    try:
        checks: list[Check] = watchdog.call("diagnose()", DIAGNOSIS_TIMEOUT, ask)
    except OSError as error:
        problem = ": ".join(map(str, filter(None, (error.filename, error.strerror or error))))
        raise DeviceError(f"{watchdog.name} has trouble ({problem}): check its device") from None
    return checks


def _keys(folder: Path) -> Check:
    try:
        _, allowed = keys.robot_keys(folder)
    except InputError as error:
        return Check("keys", False, str(error))
    cure = ": add one with `sidestep keys`"
    return _judged("keys", bool(allowed), f"{len(allowed)} clients are listed", cure)


def _judged(name: str, passed: bool, finding: str, cure: str) -> Check:
    return Check(name, passed, finding if passed else finding + cure)
