"""Check a rule at every row of a table of signals, or follow a mission through it."""

import argparse
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sidestep._core import Mission, Monitor
from sidestep.checking.traces import read_trace
from sidestep.cli import options as shared
from sidestep.common.errors import InputError, printable

# The summary lists this many stretches in which the formula is false.
LISTED = 100


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "trace", metavar="TRACE", help="CSV with a header, or JSON Lines; - for standard input"
    )
    parser.add_argument("formula", metavar="FORMULA", help="such as 'near -> once[0:5] slow'")
    parser.add_argument(
        "--for",
        dest="sets",
        action="append",
        default=[],
        metavar="X=A,B",
        help="the values that X takes in `forall X.`; may be repeated",
    )
    parser.add_argument(
        "--mission",
        action="store_true",
        help="FORMULA is a mission; the trace has a true or false column for each of its regions",
    )
    parser.add_argument("--each", action="store_true", help="print every step's verdict")
    shared.add_json(parser)


def run(options: argparse.Namespace) -> int:
    path = Path("/dev/stdin" if options.trace == "-" else options.trace)
    follow, sum_up = (_follow, _sum_up_mission) if options.mission else (_watch, _sum_up_monitor)
    steps = follow(path, options)
    summary, text = sum_up(_echoed(steps, as_json=options.json) if options.each else steps)
    if not options.each:
        print(json.dumps(summary) if options.json else text)
    return 0 if summary["holds"] else 1


def _watch(path: Path, options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    sets = {}
    for given in options.sets:
        variable, _, values = given.partition("=")
        if not values:
            raise InputError(f"--for {given} has no values: write it as X=A,B")
        if not re.search(
            rf"(forall|exists)\s+{re.escape(variable.strip())}\s*[.:]", options.formula
        ):
            raise InputError(f"--for {given} is not used: no `forall {variable}.` needs values")
        sets[variable.strip()] = [value.strip() for value in values.split(",")]
    monitor = Monitor(options.formula, sets)
    for step, (line, signals) in enumerate(read_trace(path, monitor.signals)):
        yield {"step": step, "line": line, "holds": monitor.step(signals)}


def _follow(path: Path, options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    if options.sets:
        raise InputError("a mission has no variables: leave out --for")
    mission = Mission(options.formula)
    for step, (line, signals) in enumerate(read_trace(path, mission.regions)):
        goals = mission.step([region for region, inside in signals.items() if inside])
        yield {"step": step, "line": line, "matched": mission.matched, "goals": list(goals)}


def _echoed(steps: Iterator[dict[str, Any]], *, as_json: bool) -> Iterator[dict[str, Any]]:
    for step in steps:
        words = (
            json.dumps(value, ensure_ascii=False) for key, value in step.items() if key != "line"
        )
        print(json.dumps(step) if as_json else " ".join(words), flush=True)
        yield step


def _sum_up_monitor(steps: Iterator[dict[str, Any]]) -> tuple[dict[str, Any], str]:
    count = violations = 0
    stretches: list[dict[str, int]] = []
    for count, step in enumerate(steps, 1):
        if not step["holds"]:
            violations += 1
            if stretches and stretches[-1]["last"] == count - 2:
                stretches[-1]["last"] += 1
            elif len(stretches) < LISTED:
                stretches.append({"first": count - 1, "last": count - 1, "line": step["line"]})
    lines = ["false at steps {first} to {last}, from line {line}".format(**s) for s in stretches]
    lines.append(f"It holds at {count - violations} of {count} steps.")
    summary = {"holds": not violations, "steps": count, "violations": violations}
    return summary | {"stretches": stretches}, "\n".join(lines)


def _sum_up_mission(steps: Iterator[dict[str, Any]]) -> tuple[dict[str, Any], str]:
    count, first, goals = 0, None, []
    for count, step in enumerate(steps, 1):
        first, goals = count - 1 if first is None and step["matched"] else first, step["goals"]
    text = "It was never completed." if first is None else f"It was completed at step {first}."
    text += f" Next: {' or '.join(goals)}." if goals else ""
    summary = {"holds": first is not None, "steps": count, "completed_at": first, "goals": goals}
    return summary, printable(text)
