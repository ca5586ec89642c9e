"""The contracts of a scanner and a base. They need the device, or a stand-in for it."""

import dataclasses
import tempfile
import time
from contextlib import closing
from pathlib import Path

from sidestep.actors.drivers.chosen import open_base, open_scanner
from sidestep.actors.drivers.plugin import outputs_of
from sidestep.actors.drivers.protocol import DEAD_MAN, Scanner
from sidestep.api.config import load_config
from sidestep.protocol.messages import Sweep, Wheels
from sidestep.settings.sections import Config, Options
from sidestep.testing.breaches import failures_as_breaches, require

# A scanner must give SWEEPS sweeps within PATIENCE seconds.
SWEEPS = 3
PATIENCE = 20.0


def check_scanner(
    kind: type,
    options: Options | None = None,
    config: Config | None = None,
    folder: Path | None = None,
) -> None:
    """It must give sweeps in radians, with rising stamps, and work again after it is closed."""
    config = config or _named(kind, "lidar")
    config = _with_options(config, config.lidar.driver, options)
    with failures_as_breaches(), tempfile.TemporaryDirectory() as own:
        for _ in range(2):
            with closing(open_scanner(config, folder or Path(own), kind)) as scanner:
                sweeps = _some_sweeps(scanner)
            stamps = [sweep.stamp for sweep in sweeps]
            require(stamps == sorted(set(stamps)), "each stamp must be later than the last")
            for sweep in sweeps:
                angles, ranges = (
                    memoryview(each).cast("f") for each in (sweep.angles, sweep.ranges)
                )
                require(angles, "a sweep must have beams")
                require(max(map(abs, angles)) < 13, "angles must be in radians")
                far = sum(2 * config.lidar.max_range < each < float("inf") for each in ranges)
                require(far <= len(ranges) / 4, "ranges must be in metres")


def check_base(
    kind: type,
    options: Options | None = None,
    config: Config | None = None,
    folder: Path | None = None,
) -> None:
    """It must take orders at once, give sound feedback, and work again after it is closed.

    The only order is to stand still, so this is safe to run on a real robot.
    """
    config = config or _named(kind, "motor")
    config = _with_options(config, config.motor.driver, options)
    with failures_as_breaches(), tempfile.TemporaryDirectory() as own:
        outputs_of(f"the base {config.motor.driver!r}", kind, config)
        for _ in range(2):
            base = open_base(config, folder or Path(own), kind)
            with closing(base):
                for _ in range(3):
                    base.drive(Wheels(0.0, 0.0, "stopped: this is a test", None), DEAD_MAN)
                    base.read()
                    time.sleep(0.02)


def _some_sweeps(scanner: Scanner) -> list[Sweep]:
    sweeps: list[Sweep] = []
    deadline = time.monotonic() + PATIENCE
    while len(sweeps) < SWEEPS:
        require(time.monotonic() < deadline, f"only {len(sweeps)} sweeps came in {PATIENCE:g} s")
        try:
            sweeps += filter(None, [scanner.read(0.05)])
        except EOFError:
            require(sweeps, "it ended before its first sweep")
            break
    return sweeps


def _named(kind: type, section: str) -> Config:
    config = load_config()
    changed = dataclasses.replace(getattr(config, section), driver=kind.__name__)
    return dataclasses.replace(config, **{section: changed})


def _with_options(config: Config, name: str, options: Options | None) -> Config:
    return config if options is None else dataclasses.replace(config, options={name: options})
