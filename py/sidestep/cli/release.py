"""Lift an emergency stop. A robot that is running moves again at once."""

import argparse

from sidestep.runtime.emergency_stop import EmergencyStop


def configure(parser: argparse.ArgumentParser) -> None:
    pass


def run(options: argparse.Namespace) -> int:
    stop = EmergencyStop()
    was_set = stop.is_set()
    stop.release()
    print("Released." if was_set else "No emergency stop was set.")
    return 0
