"""Judges a formula on a finite trace, by the definitions. It shares no code with the checker."""

import functools
import re
from collections.abc import Collection, Sequence

Tree = tuple["str | Tree", ...]
"""An operator and its operands, or just a name."""

_TOKEN = re.compile(r'\w+\((?:"[^"]*"|\w+)\)|<->|->|\w+|\S')
# From the loosest binding to the tightest.
_BINARY = "<->", "->", "|", "&", "U W R"


def holds(formula: str, trace: Sequence[Collection[str]]) -> bool:
    """Each step of the trace has the propositions that hold there."""
    return _truths(_parse(formula), trace)[0]


def _truths(tree: str | Tree, trace: Sequence[Collection[str]]) -> list[bool]:
    """Whether it holds from each step on."""
    if isinstance(tree, str):
        return [tree == "true" or tree in step for step in trace]
    operator, *parts = tree
    first, *others = (_truths(part, trace) for part in parts)
    match operator:
        case "!":
            return [not each for each in first]
        case "X":
            return [*first[1:], False]
        case "F":
            return _until([True] * len(first), first)
        case "G":
            return [not each for each in _until([True] * len(first), [not each for each in first])]
        case "U":
            return _until(first, others[0])
        case "W":
            return _truths(("|", ("U", *parts), ("G", parts[0])), trace)
        case "R":
            return _truths(("!", ("U", *(("!", part) for part in parts))), trace)
    pairs = zip(first, others[0], strict=True)
    return [
        {"&": a and b, "|": a or b, "->": b or not a, "<->": a == b}[str(operator)]
        for a, b in pairs
    ]


def _until(held: list[bool], event: list[bool]) -> list[bool]:
    truths = [False]
    for is_held, happens in zip(reversed(held), reversed(event), strict=True):
        truths.append(happens or (is_held and truths[-1]))
    return truths[:0:-1]


@functools.lru_cache(256)
def _parse(formula: str) -> str | Tree:
    tokens = ["", *reversed(_TOKEN.findall(formula))]

    def operand() -> str | Tree:
        if (token := tokens.pop()) in ("!", "X", "F", "G"):
            return token, operand()
        if token != "(":
            return token.replace('"', "")
        inner = expression(0)
        tokens.pop()
        return inner

    def expression(level: int) -> str | Tree:
        if level == len(_BINARY):
            return operand()
        left = expression(level + 1)
        is_joined = tokens[-1] in _BINARY[level].split()
        return (tokens.pop(), left, expression(level)) if is_joined else left

    tree = expression(0)
    if tokens != [""]:
        raise ValueError(f"{formula} has {tokens[-1]} left over")
    return tree
