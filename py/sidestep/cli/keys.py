"""Make the keys that let another computer run the robot's planner or executor."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="FOLDER", help="the folder that network.keys names"
    )
    parser.add_argument(
        "name",
        nargs="?",
        default="laptop",
        metavar="NAME",
        help="a name for the other computer (laptop)",
    )


def run(options: argparse.Namespace) -> int:
    from sidestep.runtime.keys import add_client

    secret, public = add_client(options.folder, options.name)
    print(f"Move {secret} and copy {public} into the folder of keys on {options.name}.")
    print(f"To shut it out again, delete {secret.with_suffix('.key')} and restart the robot.")
    return 0
