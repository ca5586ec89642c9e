"""Transition systems, and the search for their shortest paths that satisfy a formula."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from sidestep import _core
from sidestep.checking.model_file import read_model
from sidestep.common.errors import InputError, suggest
from sidestep.common.files import naming

Edge = tuple[Any, Any, Any]
"""A state, an action, and the state that it leads to."""
Labels = Mapping[Any, Iterable[str]]


class Model:
    """States are anything hashable, and actions anything at all. `labels` says what holds where.

    If `propositions` are given, a label or a formula that uses any other is an error.
    """

    def __init__(
        self,
        initial: Hashable,
        edges: Iterable[Edge],
        labels: Labels,
        propositions: Iterable[str] | None = None,
    ) -> None:
        self.initial = initial
        self.propositions = None if propositions is None else _names(propositions, None)
        if not isinstance(labels, Mapping):
            raise InputError("labels must map each state to the propositions that hold in it")
        self.labels = {state: _names(names, self.propositions) for state, names in labels.items()}
        self.edges: list[Edge] = []
        sources, targets = [], []
        try:
            numbers = self._numbers = {initial: 0}
            for source, action, target in edges:
                sources.append(numbers.setdefault(source, len(numbers)))
                targets.append(numbers.setdefault(target, len(numbers)))
                self.edges.append((source, action, target))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"edges[{len(self.edges)}] must be (state, action, state), "
                f"and states must be hashable: {error}"
            ) from None
        strays = [state for state in self.labels if state not in numbers]
        numbers.update({state: number for number, state in enumerate(strays, len(numbers))})
        # A stray has labels but no edge. If some other state has no labels, the stray may be a
        # misspelling of that state, so it draws a warning.
        self._strays = strays if len(numbers) > len(self.labels) else []
        self._graph = _core.Graph(len(numbers), sources, targets)

    @staticmethod
    def load(source: str | Path) -> "Model":
        """The model in a TOML file, or the task planner's own for `"tasks"`."""
        file = read_model(source)
        with naming(source):
            return Model(file.initial, file.edges, file.labels, file.propositions)

    @property
    def states(self) -> list[Any]:
        return list(self._numbers)

    def compile(self, formula: str) -> "Checker":
        """Prepares to search for `formula` again and again, under any labels."""
        return Checker(self, formula)

    def find(self, formula: str) -> list[Any] | None:
        """The actions of a shortest path that satisfies `formula`, or `None` if there is none."""
        checker = self.compile(formula)
        for problem in checker.warnings:
            warnings.warn(problem, stacklevel=2)
        return checker.find()


class Checker:
    """A model and a compiled formula. It starts with the model's labels, and keeps its own."""

    def __init__(self, model: Model, formula: str) -> None:
        self.model = model
        self._search = _core.Search(model._graph, formula)
        self._bits = {name: 1 << bit for bit, name in enumerate(self._search.propositions)}
        _names(self._bits, model.propositions)
        self.relabel(model.labels)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each proposition of the formula, or state, that may be misspelt."""
        strays = [f"{state!r} has labels, but no edge" for state in self.model._strays[:10]]
        if self.model.propositions is not None:
            return tuple(strays)
        used = frozenset[str]().union(*set(self.model.labels.values()))
        misspelt = [
            f"no state is labelled {name!r}, so it is false everywhere"
            + (f": {suggest(name, used)}" if used else "")
            for name in self._bits
            if name not in used
        ]
        return (*strays, *misspelt)

    def relabel(self, labels: Labels) -> None:
        """Gives these states new labels. The others keep theirs."""
        self._write(self._letters(labels))

    def find(self, labels: Labels | None = None) -> list[Any] | None:
        """The actions of a shortest satisfying path. If `labels` are given, they replace all."""
        if labels is not None:
            letters = self._letters(labels)
            self._search.clear()
            self._write(letters)
        path, edges = self._search.find(), self.model.edges
        return None if path is None else [edges[index][1] for index in path]

    def witness(self) -> list[Edge] | None:
        """The edges of the path that `find` gives."""
        path = self._search.find()
        return None if path is None else [self.model.edges[index] for index in path]

    def dot(self, view: str = "model") -> str:
        """Graphviz text for the `model`, `automaton` or `product`, with the path marked."""
        from sidestep.checking.drawing import Subject, draw

        search, numbers = self._search, self.model._numbers
        letters = {state: search.letter(number) for state, number in numbers.items()}
        subject = Subject(
            letters, self.model.edges, list(self._bits), search.automaton(), search.find()
        )
        return draw(subject, view)

    def _letters(self, labels: Labels) -> list[tuple[int, int]]:
        """Each state's number, and its labels as bits. A bad label raises before any is written."""
        numbers, letters, known = self.model._numbers, [], {}
        for state, names in labels.items():
            if state not in numbers:
                raise InputError(f"the model has no state {state!r}")
            held = _names(names, self.model.propositions)
            if held not in known:
                known[held] = sum(self._bits.get(name, 0) for name in held)
            letters.append((numbers[state], known[held]))
        return letters

    def _write(self, letters: list[tuple[int, int]]) -> None:
        for state, letter in letters:
            self._search.label(state, letter)


def _names(given: Iterable[str], declared: frozenset[str] | None) -> frozenset[str]:
    try:
        names = frozenset([given] if isinstance(given, str) else given)
    except TypeError:
        raise InputError(f"propositions must be a list of names, not {given!r:.60}") from None
    for name in names:
        # A mapping to False would otherwise read as true.
        if not isinstance(name, str) or (isinstance(given, Mapping) and not given[name]):
            raise InputError(f"propositions must be a list of names, not {given!r:.60}")
        if declared is not None and name not in declared:
            raise InputError(f"{name!r} is no proposition of the model: {suggest(name, declared)}")
    return names
