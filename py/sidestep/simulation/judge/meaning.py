"""Evaluates a formula on a trace, by the definitions of its operators.

A trace has the propositions that hold at each scan. A *step* begins at the first scan, and wherever
one that the formula names changes. `X` looks at the next step, and bounds count seconds.
"""

import bisect
import math
import operator
from collections.abc import Collection, Sequence
from typing import Literal, NamedTuple

from sidestep.simulation.judge.syntax import EVER, Formula, Term, names_in, parse

Future = Literal["ends", "repeats", "unknown"]
"""After the last scan: the trip ends, or its last step lasts for ever, or anything may come."""
# Times that differ by fewer seconds than this are the same.
ROUNDING = 1e-6


class _Truths(NamedTuple):
    """Whether a term holds from each scan on. The two differ where that is yet to be seen."""

    surely: list[bool]
    possibly: list[bool]


def evaluate(
    formula: Formula, times: Sequence[float], trace: Sequence[Collection[str]], future: Future
) -> bool | None:
    """Whether it holds for the robot, or `None` if that hangs on what is yet to come.

    A bound that is still open when a trip ends gives `None` too. Each operator is judged by itself,
    so `F a & G !a` is `None` for as long as its parts are.
    """
    names = names_in(formula)
    letters = [names.intersection(each) for each in trace]
    begins = [at == 0 or letter != letters[at - 1] for at, letter in enumerate(letters)]
    if all(term.bounds == EVER for term in formula):  # Then a step's scans are all alike.
        letters = [letter for letter, is_new in zip(letters, begins, strict=True) if is_new]
        return evaluate_steps(formula, letters, future)
    return _Trace(times, letters, begins, future).verdict(formula)


def evaluate_steps(
    formula: Formula, steps: Sequence[Collection[str]], future: Future
) -> bool | None:
    """The same for a path of a model, in which every step counts, changed or not."""
    return _Trace(range(len(steps)), steps, [True] * len(steps), future).verdict(formula)


def holds(text: str, steps: Sequence[Collection[str]]) -> bool:
    """Whether a finite path satisfies a formula."""
    return bool(evaluate_steps(parse(text), steps, "ends"))


class _Trace:
    def __init__(
        self,
        times: Sequence[float],
        letters: Sequence[Collection[str]],
        begins: list[bool],
        future: Future,
    ) -> None:
        self._times, self._letters, self._future = times, letters, future
        self._next_step = _first_from(begins)[1:]

    def verdict(self, formula: Formula) -> bool | None:
        truths: list[_Truths] = []
        for term in formula:
            truths.append(self._truths(term, *(truths[at] for at in term.operands)))
        surely, possibly = truths[-1]
        return surely[0] if surely[0] == possibly[0] else None

    def _truths(self, term: Term, *operands: _Truths) -> _Truths:
        if not operands:
            holds = [term.operator == "true" or term.name in each for each in self._letters]
            return _Truths(holds, holds)
        if term.operator == "!":
            return _Truths(*([not each for each in side] for side in reversed(operands[0])))
        surely, possibly = zip(*operands, strict=True)
        return _Truths(self._side(term, surely, hope=False), self._side(term, possibly, hope=True))

    def _side(self, term: Term, operands: Sequence[list[bool]], *, hope: bool) -> list[bool]:
        """`hope` is the value of whatever is yet to be seen."""
        if term.operator in "&|":
            return list(map(operator.and_ if term.operator == "&" else operator.or_, *operands))
        # Whether the last operand holds at some time after the last scan.
        later = {
            "ends": hope and term.bounds[1] < math.inf,
            "repeats": operands[-1][-1],
            "unknown": hope,
        }[self._future]
        if term.operator == "X":
            truths = [*operands[0], later]
            return [truths[at] for at in self._next_step]
        return self._until(*operands, bounds=term.bounds, happens_later=later)

    def _until(
        self,
        held: list[bool],
        event: list[bool],
        *,
        bounds: tuple[float, float],
        happens_later: bool,
    ) -> list[bool]:
        times, end, (least, most) = self._times, len(held), bounds
        lapses, events, truths = _first_from([not each for each in held]), _first_from(event), []
        for at, now in enumerate(times):
            first = events[bisect.bisect_left(times, now + least - ROUNDING, at)]
            if first < end:
                truths.append(first <= lapses[at] and times[first] <= now + most + ROUNDING)
            else:
                is_open = now + most > times[-1] + ROUNDING
                truths.append(happens_later and lapses[at] == end and is_open)
        return truths


def _first_from(truths: list[bool]) -> list[int]:
    """For each place and the end, the first place from there on that is true, or else the end."""
    firsts = [len(truths)] * (len(truths) + 1)
    for at in reversed(range(len(truths))):
        firsts[at] = at if truths[at] else firsts[at + 1]
    return firsts
