"""Move the robot to measure its wheels and the way its scanner faces, and save the results."""

import argparse
import json
import math
import os
import signal
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from sidestep.actors.drivers.chosen import halt_for, has_real_scanner, open_scanner
from sidestep.api.config import load_config
from sidestep.cli import options as shared
from sidestep.common.errors import DeviceError, InputError, warn
from sidestep.common.files import PRESETS, locate
from sidestep.runtime.emergency_stop import EmergencyStop
from sidestep.settings.registry import BASES, SCANNERS
from sidestep.settings.sections import Config

WARNING = """\
The robot will pivot, spin, and drive to and fro, for about seven minutes. Put it on the floor
of a room where nothing moves, with a metre clear all round. Watch its last move. Ctrl-C stops it.
Start?"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--yes",
        action="store_true",
        help="ask nothing: trust the yaw in lidar.mount to say roughly which end is the front",
    )
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.setup import settings_file
    from sidestep.setup.moves import CalibrationError

    config, path = shared.config_from(options), locate(options.config, PRESETS, "preset")
    if path.parent == PRESETS:
        raise InputError(
            "the results need a file: make one with `sidestep init`, and give --config"
        )
    bases = [name for name in BASES.built_in if _can_calibrate(name)]
    unset = ["lidar.driver to a real scanner, such as 'rplidar'"] * (not has_real_scanner(config))
    unset += [f"motor.driver to your base: {', '.join(bases)}"] * (
        not _can_calibrate(config.motor.driver)
    )
    if unset:
        raise InputError(f"{path}: set {', and '.join(unset)}")
    try:
        if SCANNERS.own(config.lidar.driver) and not os.path.exists(config.lidar.port):
            raise DeviceError(f"there is no scanner at {config.lidar.port}: run `sidestep doctor`")
        if not (options.yes or _ask(WARNING)):
            raise CalibrationError("it was not started")
        changes = _calibrate(config, ask=not options.yes)
    except (CalibrationError, DeviceError) as error:
        warn(f"nothing was saved, because {error}")
        return 1

    lines = (f"{name} = {json.dumps(value)}" for name, value in changes.items())
    print(json.dumps(changes) if options.json else "\n".join(lines), flush=True)
    load_config(path, changes)  # What is saved must load.
    _say(f"Saved in {path}. The old file is {settings_file.update(path, changes).name}.")
    return 0


def _calibrate(config: Config, *, ask: bool) -> dict[str, Any]:
    from sidestep.setup import calibration
    from sidestep.setup.moves import Mover

    # Some bases keep driving if this process ends, so each of these must clean up as Ctrl-C does.
    endings = signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP, signal.SIGQUIT
    with (
        shared.handling(endings, signal.default_int_handler),
        EmergencyStop().watched(halt_for(config)),
        tempfile.TemporaryDirectory() as folder,
        closing(open_scanner(config, Path(folder))) as scanner,
        closing(BASES.own(config.motor.driver).open_outputs(config)) as outputs,
    ):
        findings = calibration.measure(
            config, Mover(config, scanner, outputs, time.monotonic), _say
        )
    if ask:
        swapped = not _ask("Was the last move forwards?")
    else:
        swapped = math.cos(findings.yaw - config.lidar.mount[2]) < 0
    return calibration.as_changes(config, findings, swapped=swapped)


def _ask(question: str) -> bool:
    from sidestep.setup.moves import CalibrationError

    while True:
        print(f"{question} [y/n] ", end="", file=sys.stderr, flush=True)
        if not (answer := sys.stdin.readline()):
            raise CalibrationError("nobody answered: run it in a terminal, or give --yes")
        if (word := answer.strip().lower()) in ("y", "yes", "n", "no"):
            return word.startswith("y")


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _can_calibrate(base: str) -> bool:
    return hasattr(BASES.own(base), "open_outputs")
