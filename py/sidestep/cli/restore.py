"""Bring back the map that a new one replaced. Doing it again undoes that."""

import argparse
from pathlib import Path


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", type=Path, metavar="MAP", help="the map's YAML file")
    parser.add_argument(
        "--unfinished",
        action="store_true",
        help="take instead the map of a run that was cut short",
    )


def run(options: argparse.Namespace) -> int:
    from sidestep.home.saving import restore

    restore(options.map, which := "unfinished" if options.unfinished else "previous")
    print(f"{options.map} is now the {which} map. To undo that: sidestep restore {options.map}")
    return 0
