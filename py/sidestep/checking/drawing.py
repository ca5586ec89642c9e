"""Draws a search in Graphviz's DOT language."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from sidestep.common.errors import InputError, suggest

# A larger drawing is refused. Graphviz takes hours to lay out even a much smaller one.
MAX_LINES = 100_000
MARKED = ', color="#d55e00", penwidth=2.5'


class Subject(NamedTuple):
    """What there is to draw. The automaton's states are called stages, apart from the model's."""

    letters: dict[Any, int]
    """Each state's propositions, as bits. The first is the initial state."""
    edges: list[tuple[Any, Any, Any]]
    propositions: list[str]
    automaton: list[tuple[bool, list[tuple[int, int, int]]]]
    """For each stage: whether it accepts, and its transitions as (mask, values, next stage)."""
    path: list[int] | None
    """The path that was found, as indices into `edges`."""

    def held(self, state: Any) -> str:
        letter = self.letters[state]
        return ", ".join(name for bit, name in enumerate(self.propositions) if letter >> bit & 1)

    def after(self, stage: int, state: Any) -> set[int]:
        """Where the automaton can go from `stage` on reading the label of `state`."""
        letter = self.letters[state]
        return {to for mask, values, to in self.automaton[stage][1] if letter & mask == values}

    def run(self) -> list[tuple[Any, int]]:
        """Each state of the path, and where the automaton is once it has read that."""
        if self.path is None:
            return []
        states = [next(iter(self.letters)), *(self.edges[index][2] for index in self.path)]
        origins: list[dict[int, int]] = [{0: 0}]
        for state in states:
            origins.append({to: stage for stage in origins[-1] for to in self.after(stage, state)})
        stages = [next(stage for stage in origins[-1] if self.automaton[stage][0])]
        for origin in origins[:1:-1]:
            stages.append(origin[stages[-1]])
        return list(zip(states, reversed(stages), strict=True))


def draw(subject: Subject, view: str) -> str:
    if view not in VIEWS:
        raise InputError(f"there is no view {view!r}: {suggest(view, VIEWS)}")
    lines = list(itertools.islice(VIEWS[view](subject), MAX_LINES + 1))
    if len(lines) > MAX_LINES:
        raise InputError(f"the {view} is too large to draw: over {MAX_LINES:,} nodes and edges")
    head = ["rankdir=LR", "node [shape=box, style=rounded]", "start [shape=point]"]
    return f"digraph {view} {{\n" + "".join(f"  {line}\n" for line in head + lines) + "}\n"


def _model(subject: Subject) -> Iterator[str]:
    numbers = {state: number for number, state in enumerate(subject.letters)}
    visited, taken = {state for state, _ in subject.run()}, set(subject.path or ())
    yield "start -> 0"
    for state, number in numbers.items():
        yield _line(number, [state, subject.held(state)], state in visited)
    for index, (source, action, target) in enumerate(subject.edges):
        yield _line(f"{numbers[source]} -> {numbers[target]}", [action], index in taken)


def _automaton(subject: Subject) -> Iterator[str]:
    run = subject.run()
    stages = [0, *(stage for _, stage in run)] if run else []
    read = defaultdict(set)
    for stage, (state, to) in zip(stages, run, strict=False):
        read[stage, to].add(subject.letters[state])
    yield "start -> 0"
    for stage, (accepts, transitions) in enumerate(subject.automaton):
        yield _line(stage, [f"q{stage}"], stage in stages, accepts=accepts)
        for mask, values, to in transitions:
            names = enumerate(subject.propositions)
            guard = ["!" * (~values >> bit & 1) + name for bit, name in names if mask >> bit & 1]
            taken = any(letter & mask == values for letter in read.get((stage, to), ()))
            yield _line(f"{stage} -> {to}", [" & ".join(guard) or "true"], taken)


def _product(subject: Subject) -> Iterator[str]:
    run, initial = subject.run(), next(iter(subject.letters))
    visited, taken = set(run), set(zip(run, subject.path or (), run[1:], strict=False))
    leaving = defaultdict(list)
    for index, (source, action, target) in enumerate(subject.edges):
        leaving[source].append((index, action, target))
    pairs = [(initial, stage) for stage in sorted(subject.after(0, initial))]
    numbers = {pair: number for number, pair in enumerate(pairs)}
    yield from (f"start -> {number}" for number in numbers.values())
    for number, pair in enumerate(pairs):  # The list grows as new pairs are found.
        state, stage = pair
        text = [f"{state}, q{stage}", subject.held(state)]
        yield _line(number, text, pair in visited, accepts=subject.automaton[stage][0])
        for index, action, target in leaving[state]:
            for to in ((target, later) for later in sorted(subject.after(stage, target))):
                if numbers.setdefault(to, len(pairs)) == len(pairs):
                    pairs.append(to)
                yield _line(f"{number} -> {numbers[to]}", [action], (pair, index, to) in taken)


def _line(what: object, text: Iterable[object], marked: bool, *, accepts: bool = False) -> str:
    label = "\\n".join(str(line).translate(_ESCAPES) for line in text if str(line))
    return f'{what} [label="{label}"{", peripheries=2" * accepts}{MARKED * marked}]'


# Graphviz reads backslashes and HTML entities in a label.
_ESCAPES = str.maketrans(
    dict.fromkeys(map(chr, range(32)), " ") | {"\\": "\\\\", '"': '\\"', "&": "&amp;"}
)
VIEWS: dict[str, Callable[[Subject], Iterator[str]]] = {
    "model": _model,
    "automaton": _automaton,
    "product": _product,
}
