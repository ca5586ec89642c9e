"""A synthesised controller, and its file."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from sidestep import _core
from sidestep.common.errors import InputError
from sidestep.common.files import read_text

KIND, FORMAT = "sidestep controller", 1
TABLES = "variables", "order", "nodes", "assumptions", "opening", "goals"
MAX_CHARACTERS = 500_000_000
Declaration = tuple[str, bool, list[int] | None]
"""A variable's name, whether it is an input, and its least and greatest value if it is a number."""


def named(variables: Iterable[Declaration], values: Sequence[int]) -> dict[str, int]:
    pairs = zip(variables, values, strict=False)
    return {name: value if limits else bool(value) for (name, _, limits), value in pairs}


def listed(variables: Iterable[Declaration], values: Mapping[str, int]) -> list[int]:
    found = []
    for name, _, limits in variables:
        least, most = limits or (0, 1)
        value: Any = values.get(name)
        value = value.item() if hasattr(value, "item") else value  # NumPy's scalars
        if not (isinstance(value, int | float) and least <= value <= most and value % 1 == 0):
            wanted = f"a whole number from {least} to {most}" if limits else "true or false"
            raise InputError(f"{name!r} must be {wanted}, not {value!r:.40}")
        found.append(int(value))
    return found


class Controller:
    """Comes from `synthesise` or `load`. Where it may choose, it takes the least outputs."""

    def __init__(self, strategy: _core.Strategy) -> None:
        self._strategy = strategy
        self._inputs = [each for each in strategy.variables if each[1]]
        self._outputs = [each for each in strategy.variables if not each[1]]

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(name for name, _, _ in self._inputs)

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(name for name, _, _ in self._outputs)

    def step(self, inputs: Mapping[str, int]) -> dict[str, int]:
        """This step's outputs. Raises `AssumptionError`, and takes no step, for unlawful inputs."""
        return named(self._outputs, self._strategy.step(listed(self._inputs, inputs)))

    def reset(self) -> None:
        """Makes the next step a first one."""
        self._strategy.reset()

    def copy(self) -> Self:
        """A separate controller that goes on from the same point."""
        return type(self)(self._strategy.copy())

    def save(self, path: str | Path) -> None:
        """Saves the strategy, and not how far it has been played."""
        tables = {"kind": KIND, "format": FORMAT} | dict(
            zip(TABLES, self._strategy.tables(), strict=True)
        )
        rows = (f"{json.dumps(key)}: {_in_lines(value)}" for key, value in tables.items())
        try:
            Path(path).write_text("{" + ",\n".join(rows) + "}\n")
        except OSError as error:
            raise InputError(f"cannot write {path} ({error.strerror})") from None

    @classmethod
    def load(cls, path: str | Path) -> Self:
        text = read_text(Path(path), MAX_CHARACTERS)
        try:
            saved = json.loads(text)
            if saved["kind"] != KIND:
                raise InputError(f"its kind is {saved['kind']!r:.40}")
            if saved["format"] != FORMAT:
                raise InputError(f"it is of format {saved['format']!r:.20}, not {FORMAT}")
            variables, order, nodes, assumptions, opening, goals = (saved[key] for key in TABLES)
            assumptions = [list(map(tuple, each)) for each in assumptions]
            variables, order = list(map(tuple, variables)), list(map(tuple, order))
            return cls(_core.Strategy((variables, order, nodes, assumptions, opening, goals)))
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
            raise InputError(
                f"{path} is no controller that can be loaded ({error!s:.200})"
            ) from None


def _in_lines(value: object) -> str:
    """A long list gets a line for each item, since files are read with a limit on a line."""
    if isinstance(value, list):
        return "[" + ",\n".join(map(json.dumps, value)) + "]"
    return json.dumps(value)
