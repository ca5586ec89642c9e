"""Watch a simulated robot keep a round in a furnished home, with people and a dock."""

import argparse
import tempfile
from pathlib import Path

from sidestep.cli import options as shared
from sidestep.cli import run as run_command
from sidestep.emulation.household import settle_in

ROUND = "Kitchen and back"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=shared.seconds, metavar="SECONDS", help="stop then (default: at Ctrl-C)"
    )


def run(options: argparse.Namespace) -> int:
    with tempfile.TemporaryDirectory(prefix="sidestep-demo-", ignore_cleanup_errors=True) as folder:
        arguments = [*settle_in(Path(folder)), "--view", "--set=home.trust_clock=true"]
        arguments += [f"--duration={options.duration}"] if options.duration else []
        run_command.configure(parser := argparse.ArgumentParser())
        run_options = parser.parse_args([*arguments, f"--round={ROUND}"])
        run_options.is_program = options.is_program
        return run_command.run(run_options)
