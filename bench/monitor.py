"""Past-time monitors, called from Python (nanoseconds a step)."""

import importlib.util
import statistics
from collections import deque
from typing import Any

import numpy as np

from sidestep._core import Monitor
from sidestep.bench.report import Result
from sidestep.bench.timing import Call, race
from sidestep.settings.sections import Config

# Ours, and the same for Reelay.
FORMULAS = {
    "one way": (
        "inside -> (going since (inside & !previously inside))",
        "{inside} implies ({going} since ({inside} and not (pre {inside})))",
    ),
    "speed limit": (
        "speed > 0.9 -> once[2:20] going",
        "{speed > 0.9} implies (once[2:20] {going})",
    ),
    **{
        f"bound of {bound:,}": (
            f"historically[0:{bound}] going",
            f"historically[0:{bound}] {{going}}",
        )
        for bound in (10, 1000, 1_000_000)
    },
    "from 50,000 to 100,000": ("once[50000:100000] going", "once[50000:100000] {going}"),
}


def measure(config: Config, effort: float) -> Result:
    steps, draw, result = int(200_000 * effort), np.random.default_rng(0), {}
    trace = {
        "inside": draw.random(steps) < 0.5,
        "going": draw.random(steps) < 0.9,
        "speed": draw.random(steps),
    }
    for name, (ours, theirs) in FORMULAS.items():
        monitor = Monitor(ours)
        # Each is given just its own signals, since Reelay pays for every key.
        columns = [trace[signal].tolist() for signal in monitor.signals]
        rows = [dict(zip(monitor.signals, row, strict=True)) for row in zip(*columns, strict=True)]
        contenders: dict[str, Call] = {
            "step": (_feed, (monitor.step, rows)),
            "trace": (monitor.run, (trace,)),
        }
        if importlib.util.find_spec("reelay"):
            verdicts = [said["value"] for said in map(_reelay(theirs, condense=False), rows)]
            if verdicts != monitor.run(trace).tolist():
                raise AssertionError(f"Reelay disagrees on {ours}")
            # It has no call for a whole trace. It is quickest when it reports only changes.
            contenders["reelay"] = (_feed, (_reelay(theirs, condense=True), rows))
        times = race(contenders, int(7 * effort), turn=1)
        each = {who: 1e9 * statistics.median(samples) / steps for who, samples in times.items()}
        for how in "step", "trace":
            row = result[f"{how}: {name}"] = {"sidestep": each[how]}
            if "reelay" in each:
                row |= {"reelay": each["reelay"], "times as fast": each["reelay"] / each[how]}
    return dict(sorted(result.items(), key=lambda item: item[0].startswith("trace")))


def _feed(step: Any, rows: list[dict[str, float]]) -> None:
    deque(map(step, rows), maxlen=0)


def _reelay(pattern: str, *, condense: bool) -> Any:
    import reelay

    return reelay.discrete_timed_monitor(pattern=pattern, condense=condense).update
