"""Fuzzes parsers through Python: `python -m fuzz.run NAME... [libFuzzer options]`.

Any exception but `InputError` is a fault. With several names, an input's first byte picks one.
"""

import contextlib
import random
import re
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sidestep", "tomllib"]):
    from fuzz.targets import TARGETS

    from sidestep import InputError

WORD = re.compile(rb'"(?:\\.|[^"\\\n])*"|\[[^\[\]\n]*\]|[\w.+-]+')
AWKWARD = rb"""0 -0.0 -1 1 0.001 1e-320 255 9999 1e6 1e39 1e308 -1e308 1e999 18446744073709551616
    nan inf NaN Infinity true false null 07:30:00 2026-02-03 [] {} [[]] [{}] [0,0] [1e6,-1e6]
    [[0,0],[1,1],[2,2]] [[0,0],[1,1],[1,0],[0,1]] "" "\u0020" "\u0000" "\ud800" "\n" "\"" "\\"
    "\u00df" "\U0001F600" "../a" "#" W R U X F G F[0:9] G[2:] U[0:0] <-> ! forall""".split()


def mutate(data: bytes, most: int, seed: int) -> bytes:
    """Random bytes seldom get past the syntax, so most changes swap a whole word or line."""
    dice, words = random.Random(seed), list(WORD.finditer(data, 1))
    if not words or (throw := dice.random()) < 0.4:
        return atheris.Mutate(data, most)
    if throw < 0.5:
        lines = data[1:].split(b"\n")
        at = dice.randrange(len(lines))
        lines[at : at + dice.randrange(2)] = dice.choices(lines, k=dice.randrange(2))
        return (data[:1] + b"\n".join(lines))[:most]
    start, end = dice.choice(words).span()
    new = dice.choice(AWKWARD) if throw < 0.8 else dice.choice(words)[0]
    return (data[:start] + new + data[end:])[:most]


def attempt(names: list[str], data: bytes) -> None:
    target = TARGETS[names[sum(data[:1]) % len(names)]]
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        target.read(data[1:], Path(folder))


def main(*arguments: str) -> None:
    options = [each for each in arguments if each.startswith("-")]
    names = [each for each in arguments if each not in options]
    with tempfile.TemporaryDirectory() as corpus:
        for first, name in enumerate(names):
            for number, seed in enumerate(TARGETS[name].seeds):
                Path(corpus, f"{name}-{number}").write_bytes(bytes([first]) + seed)
        atheris.Setup(
            ["fuzz", corpus, *options], lambda data: attempt(names, data), custom_mutator=mutate
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
