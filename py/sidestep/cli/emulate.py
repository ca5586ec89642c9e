"""Run the robot on an emulated scanner and base, through their real drivers."""

import argparse
import cmath
import json
import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from sidestep.api.config import as_settings, load_config
from sidestep.cli import options as shared
from sidestep.cli import run as running
from sidestep.common.errors import InputError, warn
from sidestep.emulation.builds import BUILDS
from sidestep.settings.scanners import MODELS, model_called
from sidestep.settings.sections import Config
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.world import World

if TYPE_CHECKING:
    from sidestep.emulation.robot import EmulatedRobot

# The metres that `calibrate` needs all round.
CLEAR = 1.0
# What an owner must tell Sidestep of each kind of base, besides its driver.
WIRING = {"pigpio": ("daemon", "gpio"), "pwm": ("chip", "gpio")}
# A run needs these of the emulated robot, and would get them from `calibrate`.
CALIBRATED = "board.gain", "board.dead_band", "motor.scrub", "robot.track"


def configure(parser: argparse.ArgumentParser) -> None:
    devices = parser.add_argument_group("the emulated devices")
    devices.add_argument(
        "--scanner", metavar="MODEL", help=f"{', '.join(MODELS)} (default: lidar.model)"
    )
    devices.add_argument(
        "--base", choices=BUILDS, default="waveshare", help="the base's driver (waveshare)"
    )
    devices.add_argument(
        "--ports",
        type=Path,
        metavar="FOLDER",
        help="start no run, but keep the devices in this new folder for other commands to use",
    )
    running.configure(parser)


def run(options: argparse.Namespace) -> int:
    if sys.platform != "linux":
        raise InputError("the emulated devices need Linux: `sidestep run` simulates without them")
    from sidestep.emulation.robot import EmulatedRobot

    if options.ports and (given := _options_of_a_run(options)):
        raise InputError(f"--ports starts no run, so {given[0]} belongs to `sidestep run`")
    truth, world = _truth(options), load_world(options.world, options.seed)
    start = options.start or (_open_floor(world) if options.ports else None)
    with EmulatedRobot(truth, world, options.seed, start, options.ports) as robot:
        status = _wait(robot, world, options) if options.ports else _drive(robot, truth, options)
        state = robot.truth
    print(
        f"Emulated: {state.distance:.1f} m driven, {state.collisions} collisions.", file=sys.stderr
    )
    return status


def _options_of_a_run(options: argparse.Namespace) -> list[str]:
    names = "goal", "mission", "explore", "heading", "map", "save_map", "view", "round", "record"
    return [f"--{name}".replace("_", "-") for name in names if getattr(options, name) is not None]


def _truth(options: argparse.Namespace) -> Config:
    """How the emulated robot is built. `--set` has the last word."""
    given = shared.overrides_from(argparse.Namespace(set=options.set))
    if given.keys() & {"lidar.driver", "motor.driver"}:
        warn("--scanner and --base choose the drivers, so setting one had no effect")
    model = model_called(options.scanner or load_config(options.config, given).lidar.model)
    devices = {"lidar.model": model, "lidar.driver": MODELS[model].driver}
    return load_config(
        options.config, BUILDS[options.base] | given | devices | {"motor.driver": options.base}
    )


def _open_floor(world: World) -> str:
    """The most open spot that is near the world's start."""
    geometry, (x, y, heading) = world.geometry(), world.start()
    here = complex(x, y)
    for _ in range(100):
        near = [here, *(here + cmath.rect(0.05, turn * math.tau / 16) for turn in range(16))]
        here = max(near, key=lambda spot: min(2 * CLEAR, geometry.clearance(spot.real, spot.imag)))
    return f"{here.real},{here.imag},{heading}"


def _drive(robot: "EmulatedRobot", truth: Config, options: argparse.Namespace) -> int:
    # These come last, so that no setting of the user's can lead to a real device.
    known = {name: value for name, value in as_settings(truth).items() if name in CALIBRATED}
    known |= {"motor.baud": robot.board.baud} if robot.board else {}
    settings = known | {"lidar.baud": robot.scanner.baud} | robot.settings
    options.set += [f"{name}={json.dumps(value)}" for name, value in settings.items()]
    options.is_program = False  # The emulator's threads must not be forked.
    return running.run(options)


def _wait(robot: "EmulatedRobot", world: World, options: argparse.Namespace) -> int:
    settings = robot.settings
    wiring = ("driver", *WIRING.get(str(settings["motor.driver"]), ("port",)))
    with shared.noting_endings() as signals:
        if options.json:
            print(json.dumps(settings), flush=True)
        else:
            print(f"The {robot.scanner.model} is on {robot.scanner.port}. For the base, write:")
            lines = (f"{key} = {json.dumps(settings[f'motor.{key}'])}" for key in wiring)
            print("[motor]", *lines, sep="\n")
            print("Use them from another terminal. Ctrl-C unplugs them.", flush=True)
        if world.geometry().clearance(*robot.truth.pose[:2]) < CLEAR:
            warn("there is too little room here to calibrate: try --world flat")
        while not signals and robot.truth.elapsed < options.duration:
            time.sleep(0.1)
    return 0
