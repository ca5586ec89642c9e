"""Solves a specification, and puts the verdict into words."""

import os
from collections.abc import Mapping
from pathlib import Path

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.files import PRESETS, read_text
from sidestep.synthesis.controller import Controller, listed, named

MAX_NODES, MAX_SECONDS, MAX_CHARACTERS = 10_000_000, 60.0, 32_000_000
DOUBTS = {
    "no start": "no first input meets ENV_INIT, so any controller would do",
    "only by breach": "play can reach a state that is won only because an assumption must then be "
    "broken: {}",
    "can force breach": "the system can force the environment to break an assumption, from {}",
    "unaudited": "the search for wins that come from broken assumptions ran into a limit",
}


class Synthesis:
    """The verdict on a specification."""

    def __init__(self, game: _core.Game) -> None:
        self._game, variables = game, game.variables
        strategy, start = game.strategy, game.losing_start
        self.realizable = strategy is not None
        self.controller = Controller(strategy) if strategy else None
        inputs_first = sorted(variables, key=lambda variable: not variable[1])
        self.losing_start = None if start is None else named(inputs_first, start)
        """A first input from which the environment wins, and any Moore outputs that it answers."""
        self.warnings = tuple(
            DOUBTS[kind].format(in_words(named(variables, state))) for kind, state in game.doubts
        )
        self.winning = game.winning
        """How many states the system wins from. A state is a value of each variable."""

    def __bool__(self) -> bool:
        return self.realizable

    def wins(self, state: Mapping[str, int]) -> bool:
        return self._game.wins(listed(self._game.variables, state))


def synthesise(
    text: str,
    *,
    moore: bool = False,
    audit: bool = True,
    max_nodes: int = MAX_NODES,
    max_seconds: float = MAX_SECONDS,
) -> Synthesis:
    """Solves the text of a `.structuredslugs` or `.slugsin` file. `audit` gives the warnings."""
    if not (1 <= max_nodes <= 10**9 and 0 < max_seconds <= 1e9):
        raise InputError("the limits of nodes and of seconds must be above 0, and at most 1e9")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"it is over the limit of {MAX_CHARACTERS:,} characters")
    # The BDD library would reserve a gigabyte for a thread that we give no work, and a Pi has none.
    os.environ.setdefault("OXIDD_STACK_SIZE", str(2**20))
    return Synthesis(_core.Game(text, moore, audit, max_nodes, max_seconds))


def read_specification(source: str | Path) -> str:
    """The text of a shipped specification, such as `zones`, or of a file."""
    shipped = {path.stem: path for path in (PRESETS / "specs").iterdir()}
    return read_text(shipped.get(str(source), Path(source)), MAX_CHARACTERS)


def in_words(values: Mapping[str, int]) -> str:
    """As a formula of the specification would put it."""
    parts = [
        "!" * (not value) + name if isinstance(value, bool) else f"{name} = {value}"
        for name, value in values.items()
    ]
    return " & ".join(parts) or "TRUE"
