"""Draws a search in Graphviz's DOT language."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from sidestep.checking.automata import Automaton, literals, marks_text
from sidestep.checking.pictures import Arrow, Box, Part, dot
from sidestep.checking.runs import Edge, held
from sidestep.common.errors import InputError, suggest

# A larger drawing is refused. Graphviz takes hours to lay out even a much smaller one.
MAX_LINES = 100_000


class Subject(NamedTuple):
    """What there is to draw."""

    letters: dict[Any, int]
    """Each state's propositions, as bits. The first is the initial state."""
    edges: list[Edge]
    automaton: Automaton
    path: list[int] | None
    """The run that was found, as indices into `edges`."""
    stages: list[int]
    """If that run is endless, where the automaton is once it has read each of its states."""

    def held(self, state: Any) -> str:
        return held(self.letters[state], self.automaton.propositions)

    def after(self, stage: int, state: Any) -> list[tuple[int, int]]:
        return self.automaton.after(stage, self.letters[state])

    def accepts(self, stage: int) -> bool:
        return self.automaton.stages[stage][0]

    def run(self) -> list[tuple[Any, int]]:
        """Each state of the path, and where the automaton is once it has read that."""
        if self.path is None:
            return []
        states = [next(iter(self.letters)), *(self.edges[index][2] for index in self.path)]
        return list(zip(states, self.stages or self._finite_stages(states), strict=True))

    def _finite_stages(self, states: list[Any]) -> list[int]:
        origins: list[dict[int, int]] = [{0: 0}]
        for state in states:
            origins.append({to: at for at in origins[-1] for to, _ in self.after(at, state)})
        stages = [next(filter(self.accepts, origins[-1]))]
        for origin in origins[:1:-1]:
            stages.append(origin[stages[-1]])
        return stages[::-1]


def draw(subject: Subject, view: str) -> str:
    if view not in VIEWS:
        raise InputError(f"there is no view {view!r}: {suggest(view, VIEWS)}")
    parts = list(itertools.islice(VIEWS[view](subject), MAX_LINES + 1))
    if len(parts) > MAX_LINES:
        raise InputError(f"the {view} is too large to draw: over {MAX_LINES:,} nodes and edges")
    return dot(view, parts)


def graph(
    labels: Mapping[Any, str], edges: Sequence[Edge], path: Container[int] | None = None
) -> Iterator[Part]:
    """The states that have `labels`, of which the first is the initial one, and their edges."""
    numbers = {state: number for number, state in enumerate(labels)}
    taken = [path is not None and index in path for index in range(len(edges))]
    visited = {0, *(numbers[target] for *_, target in itertools.compress(edges, taken))}
    yield Arrow(None, 0)
    for state, number in numbers.items():
        yield Box(number, (state, labels[state]), path is not None and number in visited)
    for (source, action, target), is_taken in zip(edges, taken, strict=True):
        yield Arrow(numbers[source], numbers[target], (action,), is_taken)


def _model(subject: Subject) -> Iterator[Part]:
    labels = {state: subject.held(state) for state in subject.letters}
    return graph(labels, subject.edges, None if subject.path is None else set(subject.path))


def _automaton(subject: Subject) -> Iterator[Part]:
    run = subject.run()
    stages = [0, *(stage for _, stage in run)] if run else []
    read = defaultdict(set)
    for stage, (state, to) in zip(stages, run, strict=False):
        read[stage, to].add(subject.letters[state])
    yield Arrow(None, 0)
    for stage, (accepts, transitions) in enumerate(subject.automaton.stages):
        yield Box(stage, (f"q{stage}",), stage in stages, accepts)
        for mask, values, to, marks in transitions:
            guard = " & ".join(literals(mask, values, subject.automaton.propositions)) or "true"
            taken = any(letter & mask == values for letter in read.get((stage, to), ()))
            yield Arrow(stage, to, (guard, marks_text(marks)), taken)


def _product(subject: Subject) -> Iterator[Part]:
    run, initial = subject.run(), next(iter(subject.letters))
    visited, taken = set(run), set(zip(run, subject.path or (), run[1:], strict=False))
    leaving = defaultdict(list)
    for index, (source, action, target) in enumerate(subject.edges):
        leaving[source].append((index, action, target))
    pairs = list(dict.fromkeys((initial, stage) for stage, _ in subject.after(0, initial)))
    numbers = {pair: number for number, pair in enumerate(pairs)}
    yield from (Arrow(None, number) for number in numbers.values())
    for number, pair in enumerate(pairs):  # The list grows as new pairs are found.
        state, stage = pair
        lines = f"{state}, q{stage}", subject.held(state)
        yield Box(number, lines, pair in visited, subject.accepts(stage))
        for index, action, target in leaving[state]:
            for later, marks in subject.after(stage, target):
                to = target, later
                if numbers.setdefault(to, len(pairs)) == len(pairs):
                    pairs.append(to)
                is_taken = (pair, index, to) in taken
                yield Arrow(number, numbers[to], (action, marks_text(marks)), is_taken)


VIEWS: dict[str, Callable[[Subject], Iterator[Part]]] = {
    "model": _model,
    "automaton": _automaton,
    "product": _product,
}
