"""Reads a formula that the robot has accepted, with a parser of the judge's own."""

import functools
import math
import re
from typing import NamedTuple

_SPELLINGS = {
    "G": "[] □ always",
    "F": "<> ◇ eventually",
    "X": "next",
    "!": "~ ¬ not",
    "&": "&& /\\ ∧ and",
    "|": "|| \\/ ∨ or",  # noqa: RUF001
    "xor": "^",
    "->": "=> --> → implies",
    "<->": "<=> <--> ↔ equivalent",
    "U": "until stronguntil",
    "W": "weakuntil",
    "R": "V release",
}
_OURS = {word: ours for ours, words in _SPELLINGS.items() for word in words.split()}
_TOKEN = re.compile(
    r'"[^"]*"|\[[^][]*\]|<[-=]+>|[-=]+>|<>|&&|\|\||/\\|\\/|\w+(?:\.+\w+)*|[^\s\ufeff]'
)
_TIGHTNESS = {"<->": 1, "->": 2, "|": 3, "xor": 4, "&": 5, "U": 6, "W": 6, "R": 6, "M": 6}
_GROUPS_RIGHTWARDS = "->", "U", "W", "R", "M"
EVER = 0.0, math.inf


class Term(NamedTuple):
    operator: str
    """One of `true`, `name`, `!`, `&`, `|`, `X` and `U`. The others are written with these."""
    operands: tuple[int, ...] = ()
    """The places of earlier terms."""
    bounds: tuple[float, float] = EVER
    name: str = ""


Formula = tuple[Term, ...]
"""Each term comes after its operands, and the last is the whole."""


@functools.lru_cache(256)
def parse(text: str) -> Formula:
    parser = _Parser(text)
    parser.expression(0)
    parser.require("")
    return tuple(parser.terms)


def names_in(formula: Formula) -> frozenset[str]:
    return frozenset(term.name for term in formula if term.name)


def names_by_part(formula: Formula) -> list[frozenset[str]]:
    """The propositions of each of the parts that `&` joins into the whole."""
    names: list[frozenset[str]] = []
    for term in formula:
        own = frozenset([term.name] if term.name else [])
        names.append(own.union(*(names[at] for at in term.operands)))
    parts, left = [], [len(formula) - 1]
    while left:
        if formula[at := left.pop()].operator == "&":
            left += formula[at].operands
        else:
            parts.append(names[at])
    return parts


class _Parser:
    """Each method that reads gives the place of its term, which is then the newest."""

    def __init__(self, text: str) -> None:
        # Spot writes `X[!]` for the strong next, which ours always is.
        self._tokens, self._at = [each for each in _TOKEN.findall(text) if each != "[!]"] + [""], 0
        self._variables: dict[str, str] = {}
        self.terms: list[Term] = []

    def expression(self, least: int) -> int:
        left = self._operand()
        while (tightness := _TIGHTNESS.get(_OURS.get(self._next, self._next), 0)) > least:
            operator = _OURS.get(token := self._take(), token)
            bounds = self._bounds()
            right = self.expression(tightness - (operator in _GROUPS_RIGHTWARDS))
            left = self._joined(operator, left, right, bounds)
        return left

    def require(self, *tokens: str) -> None:
        if (token := self._take()) not in tokens:
            raise ValueError(f"the judge expected {tokens[0]!r}, and found {token!r}")

    def _operand(self) -> int:
        token = _OURS.get(word := self._take(), word)
        if token == "(":
            inner = self.expression(0)
            self.require(")")
            return inner
        if token in ("forall", "exists"):
            return self._quantified("&" if token == "forall" else "|")
        if token in ("true", "false"):
            return self._add("true") if token == "true" else self._add("!", self._add("true"))
        if re.fullmatch("!|[FGX]+", token):
            bounds, inner = self._bounds(), self._operand()
            for operator in reversed(token):  # In a word such as GF, the bounds are the last's.
                inner, bounds = self._prefixed(operator, inner, bounds), EVER
            return inner
        name = word.strip('"')
        if self._next == "(":
            name = f"{name}({','.join(self._members('(', ')'))})"
        return self._add("name", name=name)

    def _prefixed(self, operator: str, inner: int, bounds: tuple[float, float]) -> int:
        if operator == "F":
            return self._add("U", self._add("true"), inner, bounds=bounds)
        if operator == "G":
            return self._add("!", self._prefixed("F", self._add("!", inner), bounds))
        return self._add(operator, inner)

    def _joined(self, operator: str, left: int, right: int, bounds: tuple[float, float]) -> int:
        add = self._add
        match operator:
            case "->":
                return add("|", add("!", left), right)
            case "xor":
                return add("&", add("|", left, right), add("!", add("&", left, right)))
            case "<->":
                return add("!", self._joined("xor", left, right, bounds))
            case "R":
                return add("!", add("U", add("!", left), add("!", right), bounds=bounds))
            case "W":
                return self._joined("R", right, add("|", left, right), bounds)
            case "M":
                return add("U", right, add("&", left, right), bounds=bounds)
        return add(operator, left, right, bounds=bounds)

    def _quantified(self, joint: str) -> int:
        variable, outer = self._take().strip('"'), self._variables
        self.require("in")
        members = self._members("{", "}")
        self.require(".", ":")
        body, instances = self._at, []
        for member in members:
            self._at, self._variables = body, outer | {variable: member}
            instances.append(self.expression(0))
        self._variables = outer
        return functools.reduce(functools.partial(self._add, joint), instances)

    def _members(self, opening: str, closing: str) -> list[str]:
        self.require(opening)
        names = [self._take().strip('"')]
        while self._next == ",":
            self._take()
            names.append(self._take().strip('"'))
        self.require(closing)
        return [self._variables.get(name, name) for name in names]

    def _bounds(self) -> tuple[float, float]:
        if not re.fullmatch(r"\[.*:.*\]", self._next, re.DOTALL):
            return EVER
        least, most = map(str.strip, self._take()[1:-1].split(":"))
        return float(least or 0), float(most or math.inf)

    @property
    def _next(self) -> str:
        return str(self._tokens[self._at])

    def _take(self) -> str:
        token, self._at = self._next, min(self._at + 1, len(self._tokens) - 1)
        return token

    def _add(
        self, operator: str, *operands: int, bounds: tuple[float, float] = EVER, name: str = ""
    ) -> int:
        self.terms.append(Term(operator, operands, bounds, name))
        return len(self.terms) - 1
