"""A formula's automaton, and its text in the Hanoi Omega-Automata format (HOA)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple


class Automaton(NamedTuple):
    """Its states are called stages, apart from a model's. The first is the initial one."""

    propositions: list[str]
    marks: int | None
    """How many marks an endless run must meet again and again. `None` if runs are finite."""
    stages: list[tuple[bool, list[tuple[int, int, int, int]]]]
    """Whether a finite run may end at each, and its transitions: (mask, values, stage, marks)."""

    def after(self, stage: int, letter: int) -> list[tuple[int, int]]:
        """Where it can go from `stage` on reading `letter`, each with the marks on the way."""
        moves = self.stages[stage][1]
        return sorted({(to, marks) for mask, values, to, marks in moves if letter & mask == values})

    def hoa(self, name: str) -> str:
        return "".join(f"{line}\n" for line in self._lines(name))

    def _lines(self, name: str) -> Iterator[str]:
        yield "HOA: v1"
        yield f"name: {_quoted(' '.join(name.split()))}"
        yield f"States: {len(self.stages)}"
        yield "Start: 0"
        yield " ".join(["AP:", str(len(self.propositions)), *map(_quoted, self.propositions)])
        # HOA has no finite words. As in Spot, a Büchi automaton's accepting states stand for ends.
        sets = 1 if self.marks is None else self.marks
        yield "acc-name: " + {0: "all", 1: "Buchi"}.get(sets, f"generalized-Buchi {sets}")
        yield f"Acceptance: {sets} " + ("&".join(f"Inf({each})" for each in range(sets)) or "t")
        marked = "state" if self.marks is None else "trans"
        yield f"properties: trans-labels explicit-labels {marked}-acc"
        yield "--BODY--"
        numbers = [str(bit) for bit in range(len(self.propositions))]
        for stage, (accepts, transitions) in enumerate(self.stages):
            yield f"State: {stage} {marks_text(accepts)}".rstrip()
            for mask, values, to, marks in transitions:
                guard = "&".join(literals(mask, values, numbers)) or "t"
                yield f"[{guard}] {to} {marks_text(marks)}".rstrip()
        yield "--END--"


def literals(mask: int, values: int, names: Sequence[str]) -> list[str]:
    return ["!" * (~values >> bit & 1) + names[bit] for bit in _bits(mask)]


def marks_text(marks: int) -> str:
    return f"{{{' '.join(map(str, _bits(marks)))}}}" if marks else ""


def _bits(number: int) -> list[int]:
    return [bit for bit in range(number.bit_length()) if number >> bit & 1]


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
