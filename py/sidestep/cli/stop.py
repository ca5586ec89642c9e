"""Stop the wheels, and keep them stopped until `sidestep release`, even through a reboot."""

import argparse

from sidestep.runtime.emergency_stop import EmergencyStop


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Run it on the motor's host, as the user who runs the robot."


def run(options: argparse.Namespace) -> int:
    stop = EmergencyStop()
    stop.set()
    if not stop.is_watched():
        print(
            "The stop is set for later runs, but this user is driving no wheels on this host now.\n"
            "If the robot is moving, run this on it, as the user who started it."
        )
        return 1
    print("Stopped. `sidestep release` lets the robot move again.")
    return 0
