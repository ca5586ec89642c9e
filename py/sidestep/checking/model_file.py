"""What a model file holds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sidestep.common.errors import InputError, suggest
from sidestep.common.files import PRESETS, locate, naming, read_toml
from sidestep.common.schema import build


@dataclass(frozen=True)
class ModelFile:
    initial: str
    edges: tuple[tuple[str, str, str], ...]
    labels: dict[str, tuple[str, ...]]
    propositions: tuple[str, ...] | None = None
    property: str | None = None
    """The formula to check if no other is given."""

    def __post_init__(self) -> None:
        states = {state for source, _, target in self.edges for state in (source, target)}
        for state in (self.initial, *self.labels):
            if state not in (states or [self.initial]):
                hint = suggest(state, states) if 0 < len(states) < 1000 else "check its spelling"
                raise InputError(f"no edge starts or ends at {state!r}: {hint}")


def read_model(source: str | Path, others: tuple[str, ...] = ()) -> ModelFile:
    path = locate(source, PRESETS / "models", "model", others)
    data = read_toml(path)
    with naming(path):
        return build(ModelFile, {key: _as_names(value) for key, value in data.items()})


def _as_names(value: Any, depth: int = 2) -> Any:
    """Turns numbered states into text, so that they match the keys of `labels`, which are text."""
    if isinstance(value, list) and depth:
        return [_as_names(item, depth - 1) for item in value]
    return str(value) if type(value) is int else value
