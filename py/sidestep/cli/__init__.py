"""The `sidestep` command. Each subcommand is a module with `configure` and `run`."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence

from sidestep.cli import (
    bench,
    calibrate,
    check,
    doctor,
    init,
    keys,
    monitor,
    plan,
    release,
    replay,
    report,
    run,
    sim,
    stop,
    study,
    synth,
    traffic,
)
from sidestep.errors import InputError

COMMANDS = {
    module.__name__.rpartition(".")[2]: module
    for module in (
        run,
        stop,
        release,
        sim,
        plan,
        replay,
        report,
        init,
        doctor,
        calibrate,
        keys,
        check,
        monitor,
        synth,
        traffic,
        study,
        bench,
    )
}
BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="sidestep",
        description="Navigation for small LiDAR robots, with every move chosen by model checking.",
        epilog="Exit status: 0 for success, 1 for a no or a failed run, 2 for bad input.",
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in COMMANDS.items():
        module.configure(
            subparsers.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    options = parser.parse_args(arguments)
    try:
        status: int = COMMANDS[options.command].run(options)
        sys.stdout.flush()
    except InputError as error:
        print(f"sidestep: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes again at exit, which would fail in the same way.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    return status
