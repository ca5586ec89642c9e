"""The options that several commands share."""

import argparse
import tomllib

from sidestep.config import DEFAULT_PRESET, load_config
from sidestep.errors import InputError
from sidestep.settings import Config

WORLD_HELP = "playground (default), cul-de-sac, hall, room (made from the seed), or a TOML file"


def add_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        default=DEFAULT_PRESET,
        metavar="NAME_OR_FILE",
        help="a preset (alphabot, paper) or a TOML file",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one setting, such as robot.max_speed=0.2; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print only JSON on standard output")


def add_scene(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", metavar="NAME", help="which of the world's starts to use")
    parser.add_argument(
        "--seed", type=seed, default=0, help="fixes the simulated robot's faults and noise"
    )


def config_from(options: argparse.Namespace) -> Config:
    overrides = {}
    for assignment in options.set:
        key, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"--set {assignment} has no value: write it as {assignment}=VALUE")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key.strip()] = _bare(text.strip())
    return load_config(options.config, overrides)


def _bare(text: str) -> float | str:
    """A value that TOML would not take: a number such as `.5`, or a word without quotes."""
    try:
        return float(text)
    except ValueError:
        return text


def seconds(text: str) -> float:
    if not 0 < float(text) <= 1e9:
        raise argparse.ArgumentTypeError(f"must be between 0 and 1e9 seconds, not {text}")
    return float(text)


def seed(text: str) -> int:
    if not 0 <= int(text) < 2**63:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to 2^63 - 1, not {text}")
    return int(text)


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be at least 1, not {text}")
    return int(text)
