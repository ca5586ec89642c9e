"""Measure speed and memory beside their peers, on this machine."""

import argparse
import importlib
import json

from sidestep.cli import options as shared
from sidestep.common.errors import InputError, suggest

# Each is a module of `sidestep.bench` with a `measure` function.
BENCHMARKS = (
    "scan",
    "plan",
    "step",
    "shield",
    "monitor",
    "checker",
    "translation",
    "synthesis",
    "manoeuvres",
    "window",
    "regions",
    "latency",
    "simulation",
    "gym",
    "memory",
)
# These take minutes of real time, so they run only when named.
CAMPAIGNS = ("devices", "faults", "calibration", "endurance", "page", "recording", "nav2", "slow")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"any of {', '.join(BENCHMARKS)} (default: all), or {' or '.join(CAMPAIGNS)}",
    )
    parser.add_argument("--quick", action="store_true", help="take a tenth of the samples")
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.bench.report import machine, render

    config = shared.config_from(options)
    for name in options.names:
        if name not in BENCHMARKS + CAMPAIGNS:
            raise InputError(f"no benchmark {name!r}: {suggest(name, BENCHMARKS + CAMPAIGNS)}")

    results = {"machine": machine()}
    if not options.json:
        print(", ".join(results["machine"].values()), flush=True)
    for name in options.names or BENCHMARKS:
        module = importlib.import_module(f"sidestep.bench.{name}")
        results[name] = module.measure(config, 0.1 if options.quick else 1.0)
        if not options.json:
            print(f"\n{module.__doc__}\n{render(results[name])}", flush=True)
    if options.json:
        print(json.dumps(results))
    return 0
