"""See whether this machine is fast enough, and measure speed and memory beside their peers."""

import argparse
import importlib
import json

from sidestep.cli import options as shared
from sidestep.common.errors import InputError, suggest

# Each is a module of `sidestep.bench` with a `measure` function.
BENCHMARKS = (
    "fitness",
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
# With no names, each takes this share of its samples, or less on a slow machine. The share is whole
# if a plain errand's median step takes no more than this many milliseconds.
SHORT, BRISK = 0.1, 0.3
# These take minutes of real time, so they run only when named.
CAMPAIGNS = ("devices", "faults", "calibration", "endurance", "page", "recording", "nav2", "slow")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"any of {', '.join(BENCHMARKS)} (default: a short run of each), "
        f"`all` of them in full, or {' or '.join(CAMPAIGNS)}",
    )
    parser.add_argument("--quick", action="store_true", help="take a tenth of the samples")
    shared.add_common(parser)


def run(options: argparse.Namespace) -> int:
    from sidestep.bench.fitness import verdict
    from sidestep.bench.report import machine, render

    config = shared.config_from(options)
    for name in options.names:
        if name not in (known := (*BENCHMARKS, *CAMPAIGNS, "all")):
            raise InputError(f"no benchmark {name!r}: {suggest(name, known)}")
    names = [each for name in options.names for each in (BENCHMARKS if name == "all" else [name])]

    results, effort = {"machine": machine()}, SHORT if options.quick or not names else 1.0
    if not options.json:
        print(", ".join(results["machine"].values()), flush=True)
    for name in names or BENCHMARKS:
        module = importlib.import_module(f"sidestep.bench.{name}")
        results[name] = module.measure(config, effort)
        if name == "fitness" and not names:
            effort *= max(SHORT, min(1.0, BRISK / results[name]["an errand"]["p50"]))
        if not options.json:
            print(f"\n{module.__doc__}\n{render(results[name])}", flush=True)
    if options.json:
        print(json.dumps(results))
    elif "fitness" in results:
        print(f"\n{verdict(results['fitness'])}")
    return 0
