"""Build a controller from assumptions and guarantees: a GR(1) specification."""

import argparse
import json
import math
import signal
from pathlib import Path

from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable, warn
from sidestep.synthesis import solver
from sidestep.synthesis.controller import Controller


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a .structuredslugs or .slugsin file, or zones for the built-in one",
    )
    parser.add_argument(
        "--moore", action="store_true", help="choose each output before seeing that step's input"
    )
    parser.add_argument("-o", "--out", type=Path, metavar="FILE", help="save the controller")
    parser.add_argument(
        "--max-nodes",
        type=shared.count,
        default=solver.MAX_NODES,
        metavar="COUNT",
        help=f"limit the memory to this many decision-diagram nodes ({solver.MAX_NODES:,})",
    )
    parser.add_argument(
        "--max-seconds",
        type=shared.seconds,
        default=solver.MAX_SECONDS,
        metavar="SECONDS",
        help=f"give up after this long ({solver.MAX_SECONDS:g})",
    )
    shared.add_json(parser)


def run(options: argparse.Namespace) -> int:
    text = solver.read_specification(options.file)
    if options.out and options.out.is_file() and options.out.stat().st_size:
        try:
            Controller.load(options.out)
        except InputError:
            raise InputError(f"{options.out} exists and is no controller: name another") from None
    limits = {"max_nodes": options.max_nodes, "max_seconds": options.max_seconds}
    try:
        # Python would not hear Ctrl-C until the solver was done.
        with shared.handling([signal.SIGINT], signal.SIG_DFL):
            result = solver.synthesise(text, moore=options.moore, **limits)
    except InputError as error:
        raise InputError(printable(f"{options.file}: {error}")) from None
    for warning in result.warnings:
        warn(f"warning: {warning}")
    if result.controller and options.out:
        result.controller.save(options.out)

    winning = int(result.winning) if math.isfinite(result.winning) else None
    machine = "Moore" if options.moore else "Mealy"
    if options.json:
        names = "realizable", "losing_start", "warnings"
        print(json.dumps({name: getattr(result, name) for name in names} | {"winning": winning}))
    elif result.losing_start is None:
        print(f"Realisable as a {machine} machine, with {result.winning:,.15g} winning states.")
    else:
        print(f"Unrealisable as a {machine} machine. The environment wins from the start")
        print(f"  {printable(solver.in_words(result.losing_start))}")
    return int(not result.realizable)
