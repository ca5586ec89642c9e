"""Simulate cars on a grid of cells, driven by a controller from `sidestep synth`."""

import argparse
import json
import os
from pathlib import Path

from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable, warn
from sidestep.common.files import refuse_to_overwrite
from sidestep.synthesis.agent import DIRECTIONS, inputs
from sidestep.synthesis.controller import Controller
from sidestep.traffic import MAX_STEPS, STEPS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "map",
        metavar="MAP",
        help="road, crossing, loop, two-rooms, town (made from the seed), or a file",
    )
    parser.add_argument("--seed", type=shared.seed, default=0, help="fixes the random places")
    parser.add_argument(
        "--steps", type=shared.count, default=STEPS, help=f"the most steps ({STEPS})"
    )
    parser.add_argument("--history", type=Path, metavar="FILE", help="write every step as text")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page that steps through the run"
    )
    parser.add_argument(
        "--no-cure",
        action="store_true",
        help="turn off the guide that steers the controller out of loops",
    )
    parser.add_argument(
        "--controller", type=Path, metavar="FILE", help="use one saved by sidestep synth -o"
    )
    parser.add_argument(
        "--lenient", action="store_true", help="list the map's faulty parts, and run without them"
    )
    shared.add_json(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.traffic import history
    from sidestep.traffic.map_file import load_map
    from sidestep.traffic.simulator import Simulator
    from sidestep.viewing import pages
    from sidestep.viewing.traffic import compile_report

    _check(options)
    grid, faults = load_map(options.map, options.seed, options.lenient)
    controller = options.controller and _load(options.controller)
    for fault in faults:
        warn(f"left out of {options.map}: {fault}")
    simulator = Simulator(grid, options.seed, not options.no_cure, controller)
    is_kept = options.history or options.report
    frames = [frame for frame in simulator.run(options.steps) if is_kept]
    result = simulator.summary()
    outcomes = [printable(history.outcome(*agent)) for agent in result["agents"].items()]

    if options.history:
        lines = [*map(printable, history.lines(frames)), *outcomes]
        shared.write_output(options.history, "\n".join([*lines, ""]).encode(), "--history")
    if options.report:
        report = compile_report(printable(Path(options.map).name), " ".join(outcomes), grid, frames)
        shared.write_output(options.report, pages.report_page(report).encode(), "--report")
    print(json.dumps(result | {"left_out": faults}) if options.json else "\n".join(outcomes))
    return int(not result["reached"])


def _check(options: argparse.Namespace) -> None:
    if options.steps > MAX_STEPS:
        raise InputError(f"--steps is over the limit of {MAX_STEPS:,}: lower it")
    if options.report and options.report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report {options.report} must end in .html")
    used = {os.path.realpath(path) for path in (options.map, options.controller) if path}
    for option, path in ("--history", options.history), ("--report", options.report):
        if path and os.path.realpath(path) in used:
            raise InputError(f"{option} {path} would overwrite a file of this run: name another")
        used.add(os.path.realpath(path) if path else "")
    if options.history:
        refuse_to_overwrite(options.history, b"step ", "history")


def _load(path: Path) -> Controller:
    controller, known = Controller.load(path), inputs((), DIRECTIONS[0])
    if not set(controller.inputs) <= set(known) or "move" not in controller.outputs:
        raise InputError(
            f"{path} is not an agent's controller: "
            f"its specification needs the output move, and no inputs but {', '.join(known)}"
        )
    return controller
