"""The runs that a search finds. They draw themselves in a notebook."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sidestep.checking.pictures import Arrow, Box, Part, for_notebook

Edge = tuple[Any, Any, Any]
"""A state, an action, and the state that it leads to."""
# A notebook is shown no more edges of a model or a run than this.
MAX_SHOWN = 100


def held(letter: int, propositions: Iterable[str]) -> str:
    return ", ".join(name for bit, name in enumerate(propositions) if letter >> bit & 1)


class Sketch(NamedTuple):
    """As much of a run as is shown."""

    stops: list[tuple[Any, str]]
    """Each state, from the initial one, and what holds there."""
    actions: list[Any]
    length: int
    loop_start: int | None

    def summary(self) -> str:
        if self.loop_start is None:
            return f"a path of length {self.length:,}"
        loop = self.length - self.loop_start
        return f"a stem of length {self.loop_start:,}, then a loop of length {loop:,} for ever"

    def shown(self, *caption: str) -> dict[str, str]:
        is_cut = len(self.actions) < self.length
        cut = [f"Only the first {len(self.actions)} edges are shown"] * is_cut
        return for_notebook(self._parts(), [*(caption or [self.summary().capitalize()]), *cut])

    def _parts(self) -> Iterator[Part]:
        """A state has a box for each visit. The loop is marked."""
        start = self.length + 1 if self.loop_start is None else self.loop_start
        closing = {} if self.loop_start is None else {self.length: self.loop_start}
        yield Arrow(None, 0)
        for step, stop in enumerate(self.stops):
            if step not in closing:
                yield Box(step, stop, step >= start)
        for step, action in enumerate(self.actions):
            yield Arrow(step, closing.get(step + 1, step + 1), (action,), step >= start)


class _Sketched:
    _sketch: Sketch | None = None

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return {} if self._sketch is None else self._sketch.shown()


class FiniteRun(_Sketched, list[Edge]):
    """A list of edges."""


class _StemAndLoop(NamedTuple):
    stem: list[Any]
    loop: list[Any]


class Lasso(_Sketched, _StemAndLoop):
    """An endless run: `stem` once, which may be empty, and then `loop` for ever."""
