"""Transition systems, and the search for their runs that satisfy a formula or break it."""

import re
import warnings
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from sidestep import _core
from sidestep.checking import drawing
from sidestep.checking.automata import Automaton
from sidestep.checking.model_file import read_model
from sidestep.checking.pictures import for_notebook
from sidestep.checking.runs import MAX_SHOWN, Edge, FiniteRun, Lasso, Sketch, held
from sidestep.common.errors import InputError, suggest
from sidestep.common.files import naming

Labels = Mapping[Any, Iterable[str]]
# Spot and SPIN read such a word as operators and their operand. Here it is one name.
_GLUED = re.compile(r"([FGX]+)([a-z_].*)|([FGX]+|always|eventually|next)\((.+)\)")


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

    def compile(self, formula: str, forever: bool = False, all_runs: bool = False) -> "Checker":
        """Prepares to search for a run that satisfies `formula`, again and again, under any labels.

        With `forever`, runs are endless. With `all_runs`, the question is whether they all satisfy
        it, so the search is for a counterexample.
        """
        return Checker(self, formula, forever, all_runs)

    def find(
        self, formula: str, forever: bool = False, all_runs: bool = False
    ) -> list[Any] | Lasso | None:
        """Compiles, gives any warnings, and searches once."""
        checker = self.compile(formula, forever, all_runs)
        for problem in checker.warnings:
            warnings.warn(problem, stacklevel=2)
        return checker.find()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        size = f"States: {len(self._numbers):,}. Edges: {len(self.edges):,}"
        return self._shown(lambda state: ", ".join(sorted(self.labels.get(state, ()))), None, size)

    def _shown(
        self, label: Callable[[Any], str], path: list[int] | None, *caption: str
    ) -> dict[str, str]:
        edges = self.edges[:MAX_SHOWN]
        states = [self.initial, *(end for source, _, target in edges for end in (source, target))]
        cut = [f"Only the first {MAX_SHOWN} edges are shown"] * (len(edges) < len(self.edges))
        parts = drawing.graph({state: label(state) for state in states}, edges, path)
        return for_notebook(parts, [*caption, *cut])


class Checker:
    """A model and a compiled formula. It starts with the model's labels, and keeps its own."""

    def __init__(
        self, model: Model, formula: str, forever: bool = False, all_runs: bool = False
    ) -> None:
        self.model = model
        self._formula, self._forever, self._all_runs = formula, bool(forever), bool(all_runs)
        self._search = _core.Search(model._graph, formula, self._forever, self._all_runs)
        self._bits = {name: 1 << bit for bit, name in enumerate(self._search.propositions)}
        _names(self._bits, model.propositions)
        self.relabel(model.labels)

    @property
    def warnings(self) -> tuple[str, ...]:
        """A sentence for each proposition of the formula, or state, that may be a mistake."""
        states = [f"{state!r} has labels, but no edge" for state in self.model._strays[:10]]
        if self._forever and (dead_ends := self.model._graph.dead_ends()):
            others = f" (one of {len(dead_ends):,})" * (len(dead_ends) > 1)
            states.append(
                f"{self.model.states[dead_ends[0]]!r} is a dead end{others}, so no endless run "
                "comes there and it is not checked: if a run may stay, give it an edge to itself"
            )
        if self.model.propositions is not None:
            return tuple(states)
        used = frozenset[str]().union(*set(self.model.labels.values()))
        misspelt = [
            f"no state is labelled {name!r}, so it is false everywhere"
            + (f": {_hint(name, used)}" if used else "")
            for name in self._bits
            if name not in used
        ]
        return (*states, *misspelt)

    def relabel(self, labels: Labels) -> None:
        """Gives these states new labels. The others keep theirs."""
        self._write(self._letters(labels))

    def find(self, labels: Labels | None = None) -> list[Any] | Lasso | None:
        """The actions of a run that satisfies the formula, or with `all_runs` one that breaks it.

        A finite run is a shortest one. If `labels` are given, they replace all.
        """
        if labels is not None:
            letters = self._letters(labels)
            self._search.clear()
            self._write(letters)
        if (found := self._search.find()) is None:
            return None
        (path, loop_start), edges = found, self.model.edges
        actions = [edges[index][1] for index in path]
        return actions if loop_start is None else self._run(actions, *found)

    def witness(self) -> list[Edge] | Lasso | None:
        """The edges of the run that `find` gives."""
        found = self._search.find()
        return found and self._run([self.model.edges[index] for index in found[0]], *found)

    def holds(self) -> bool:
        """Whether some run satisfies the formula, or with `all_runs` whether they all do."""
        return (self._search.find() is None) == self._all_runs

    def hoa(self) -> str:
        """The automaton in the HOA format. With `all_runs`, that is of the formula's negation."""
        return self._automaton().hoa(f"!({self._formula})" if self._all_runs else self._formula)

    def dot(self, view: str = "model") -> str:
        """Graphviz text for the `model`, `automaton` or `product`, with the run marked."""
        search, numbers = self._search, self.model._numbers
        letters = {state: search.letter(number) for state, number in numbers.items()}
        if steps := search.steps():
            path: list[int] | None = [edge for edge, _ in steps[:-1]]
        else:
            path, _ = search.find() or (None, None)
        stages = [stage for _, stage in steps]
        subject = drawing.Subject(letters, self.model.edges, self._automaton(), path, stages)
        return drawing.draw(subject, view)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        """The verdict, and the model with the run marked. Of a large model, only the run."""
        runs = "endless run" if self._forever else "path"
        if (found := self._search.find()) is None:
            verdict = f"{'Every' if self._all_runs else 'No'} {runs} satisfies it"
            return self.model._shown(self._held, None, self._formula, verdict, *self.warnings)
        sketch = self._sketch(*found)
        verdict = f"{'Counterexample' if self._all_runs else 'Witness'}: {sketch.summary()}"
        if len(self.model.edges) > MAX_SHOWN:
            return sketch.shown(self._formula, verdict, *self.warnings)
        return self.model._shown(self._held, found[0], self._formula, verdict, *self.warnings)

    def _automaton(self) -> Automaton:
        return Automaton(list(self._bits), *self._search.automaton())

    def _held(self, state: Any) -> str:
        return held(self._search.letter(self.model._numbers[state]), self._bits)

    def _run(self, steps: list[Any], path: list[int], start: int | None) -> FiniteRun | Lasso:
        run = FiniteRun(steps) if start is None else Lasso(steps[:start], steps[start:])
        run._sketch = self._sketch(path, start)
        return run

    def _sketch(self, path: list[int], loop_start: int | None) -> Sketch:
        edges = [self.model.edges[index] for index in path[:MAX_SHOWN]]
        states = [self.model.initial, *(target for *_, target in edges)]
        stops = [(state, self._held(state)) for state in states]
        return Sketch(stops, [action for _, action, _ in edges], len(path), loop_start)

    def _letters(self, labels: Labels) -> list[tuple[int, int]]:
        """Each state's number, and its labels as bits. A bad label raises before any is written."""
        numbers, letters, known = self.model._numbers, [], {}
        for state, names in labels.items():
            if state not in numbers:
                raise InputError(f"the model has no state {state!r}")
            label = _names(names, self.model.propositions)
            if label not in known:
                known[label] = sum(self._bits.get(name, 0) for name in label)
            letters.append((numbers[state], known[label]))
        return letters

    def _write(self, letters: list[tuple[int, int]]) -> None:
        for state, letter in letters:
            self._search.label(state, letter)


def _hint(name: str, known: frozenset[str]) -> str:
    if glued := _GLUED.fullmatch(name):
        operators, operand = filter(None, glued.groups())
        if operand in known:
            return f"did you mean '{operators} {operand}'?"
    return suggest(name, known)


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
            raise InputError(f"{name!r} is no proposition of the model: {_hint(name, declared)}")
    return names
