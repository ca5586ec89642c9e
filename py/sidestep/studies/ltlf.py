"""Judges a formula on a finite path, by the definitions. It shares no code with the checker."""

from collections.abc import Collection, Sequence

from sidestep.simulation.judge.meaning import evaluate_steps
from sidestep.simulation.judge.syntax import parse


def holds(formula: str, trace: Sequence[Collection[str]]) -> bool:
    """Each step of the trace has the propositions that hold there."""
    return bool(evaluate_steps(parse(formula), trace, "ends"))
