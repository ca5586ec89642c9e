"""Stop the wheels, and keep them stopped until `sidestep release`, even through a reboot."""

import argparse

from sidestep.common.errors import warn
from sidestep.runtime.emergency_stop import EmergencyStop


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run it on the robot's own computer, as the user who started the robot."
    parser.add_argument(
        "--once",
        action="store_true",
        help="only stop wheels that a crashed run left turning; later runs need no release",
    )


def run(options: argparse.Namespace) -> int:
    stop = EmergencyStop()
    if options.once:
        stop.halt_wheels()
        return 0
    was_driving = stop.is_watched()
    if warning := stop.set():
        warn(warning)
    if not was_driving:
        print(
            "The stop is set for later runs, but no run of yours is driving wheels on this "
            "computer.\nIf the robot is moving, run this on it, as the user who started it."
        )
        return 1
    if not stop.is_obeyed():
        print(
            "The stop is set, but the motors have NOT confirmed it: their process is frozen, or "
            "they do not answer.\nIf the robot is moving, switch its motors off or lift it."
        )
        return 1
    print("Stopped. `sidestep release` lets the robot move again.")
    return 0
