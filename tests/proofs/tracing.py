"""Compiles the Rust source with symbols for floats, and runs it to find out what it computes."""

import functools
import json
import math
import operator
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
RUST = HERE.parent.parent / "rust"
PRELUDE = f"""
#![allow(warnings)]
#[path = {json.dumps(str(HERE / "symbols.rs"))}]
mod symbols;
use symbols::{{Cast, Symbol, input, trace}};
type f64 = Symbol<64>;
type f32 = Symbol<32>;
"""
LITERAL = r"(?:(?<![\w.])|(?<=\.\.))\d[\d_]*(?:\.\d[\d_]*(?:e-?\d+)?|e-?\d+)(?:_f64)?"


@dataclass(frozen=True, eq=False)
class Node:
    """An operation and its operands. The same expression is always the same object."""

    operation: str
    bits: int
    operands: tuple["Node", ...]
    label: str  # An input's name, or a number's value.


node = functools.cache(Node)


@dataclass(frozen=True)
class Run:
    """One way through a function: each comparison with its answer, and what it returned."""

    answers: tuple[tuple[Node, bool], ...]
    results: tuple[Node, ...]


@functools.cache
def traces(files, edit=None):
    """The runs that these files of this folder trace, by name.

    In them, `source!(FILE, ITEM, ...)` stands for those items of a crate's file, or for all of it.
    `edit` is a file's name, a piece of its text and what to compile in its place.
    """
    text = "".join((HERE / file).read_text() for file in files)
    program = re.sub(
        r"source!\((.*)\);", lambda call: _source(edit, *json.loads(f"[{call[1]}]")), text
    )
    with tempfile.TemporaryDirectory() as folder:
        main = Path(folder, "main.rs")
        main.write_text(PRELUDE + program)
        subprocess.run(["rustc", "--edition=2024", main, "--out-dir", folder], check=True)
        lines = subprocess.check_output([main.with_suffix("")], text=True).splitlines()
    return {name: _runs(nodes, runs) for name, nodes, runs in map(json.loads, lines)}


def _source(edit, file, *items):
    text = (RUST / file).read_text().partition("#[cfg(test)]")[0]
    if edit and edit[0] == file:
        assert text.count(edit[1]) == 1, f"{edit[1]!r} must be in {file} once"
        text = text.replace(*edit[1:])
    text = re.sub(r"^(use [^;]*;| *//.*)\n", "", text, flags=re.MULTILINE)
    return _over_symbols("\n".join(_item(text, start) for start in items) if items else text)


def _item(text, start):
    """As rustfmt lays it out, an item is one line, or ends at a `}` that is indented alike."""
    head = rf"^(?:#\[derive.*\n)?( *)(?:pub(?:\(crate\))? )?{re.escape(start)}\b"
    found = list(re.finditer(head + r"(?:.*;|(?s:.*?)\n\1\})$", text, flags=re.MULTILINE))
    assert len(found) == 1, f"{start!r} starts {len(found)} items"
    return found[0][0]


def _over_symbols(text):
    """Literals and casts cannot be overloaded, so they become calls. A missed one is an error."""

    def replaced(match):
        if match["name"]:
            value = f"{{ type f64 = std::primitive::f64; {match['value']} }}"
            return f"const {match['name']}: f64 = f64::Number({value});"
        return f".cast::<{match['bits']}>()" if match["bits"] else f"f64::Number({match[0]})"

    constant = r"const (?P<name>\w+): f64 = (?P<value>[^;]*);"
    return re.sub(rf"{constant}| as f(?P<bits>32|64)\b|{LITERAL}", replaced, text)


def _runs(printed, runs):
    nodes = []
    for text, bits, operands in printed:
        operation, _, label = text.partition(" ")
        nodes.append(_tidied(operation, bits, tuple(nodes[at] for at in operands), label))
    return [
        Run(
            tuple((nodes[at], answer) for at, answer in answers), tuple(nodes[at] for at in results)
        )
        for answers, results in runs
    ]


def _tidied(operation, bits, operands, label=""):
    """Names two patterns that have proofs of their own: a length, and an envelope's size."""
    inner = operands[0] if operands else None
    if operation == "sqrt" and inner.operation == "add" and all(map(is_square, inner.operands)):
        return node("length", bits, tuple(square.operands[0] for square in inner.operands), "")
    if operation == "abs" and inner.operation == "envelope":
        return node("max", bits, tuple(_tidied("abs", bits, (it,)) for it in inner.operands), "")
    return node(operation, bits, operands, label)


def is_square(it):
    return it.operation == "mul" and it.operands[0] is it.operands[1]


def evaluate(it, inputs):
    """Its value in double precision, to compare with what the built extension gives."""
    if not it.operands:
        return inputs[it.label] if it.operation == "input" else float(it.label)
    special = {"div": operator.truediv, "max": max, "length": lambda x, y: math.sqrt(x * x + y * y)}
    function = special.get(it.operation) or getattr(operator, it.operation)
    return function(*(evaluate(operand, inputs) for operand in it.operands))
