"""Sums up each stack's trials, side by side."""

import statistics
from collections.abc import Mapping, Sequence

from sidestep.bench.nav2.trial import Trial
from sidestep.bench.report import Result
from sidestep.simulation.arrival import has_arrived, verdict


def side_by_side(stacks: Mapping[str, Sequence[Trial]]) -> Result:
    table: Result = {}
    for stack, trials in stacks.items():
        for line, figure in _figures(trials).items():
            table.setdefault(line, {})[stack] = figure
    return table


def _figures(trials: Sequence[Trial]) -> Result:
    trips = [trip for trial in trials for trip in trial.trips]
    reactions = [1000 * reaction for trial in trials for reaction in trial.reactions]
    figures: Result = {
        "errands": len(trips),
        "arrived": sum(map(has_arrived, trips)),
        "said so wrongly": sum(verdict(t.outcome, t.miss) == "false reached" for t in trips),
        "contacts while moving": sum(trip.collisions for trip in trips),
        "touched at rest": sum(trip.bumps for trip in trips),
    }
    for trial in trials:
        case = f"at {trial.speed:g} m/s, {'among people' if trial.company else 'alone'}"
        for name in "seconds", "stops":
            total = sum(getattr(trip, name) for trip in trial.trips)
            figures[f"{name} {case}"] = figures.get(f"{name} {case}", 0) + total
    used, seconds = sum(t.processor_seconds for t in trips), sum(t.seconds for t in trips)
    return figures | {
        "cm from the goal, median": 100 * statistics.median(trip.miss for trip in trips),
        "least gap in cm, median": 100 * statistics.median(trip.least_gap for trip in trips),
        "least gap in cm, worst": round(100 * min(trip.least_gap for trip in trips), 1),
        "% of a core": 100 * used / seconds,
        "MiB of memory": statistics.median(trip.mebibytes for trip in trips),
        "seconds to the first command": statistics.median(t.seconds_to_start for t in trials),
        "ms from scan to braking, median": statistics.median(reactions) if reactions else None,
        "ms from scan to braking, worst": max(reactions, default=None),
    }
