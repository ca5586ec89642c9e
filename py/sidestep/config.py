"""Loads settings in layers: the default preset, a file, then overrides."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sidestep.clearance import widened
from sidestep.errors import InputError
from sidestep.files import PRESETS, locate, read_toml
from sidestep.schema import build
from sidestep.settings import Config

DEFAULT_PRESET = "alphabot"


def load_config(
    source: str | Path = DEFAULT_PRESET, overrides: Mapping[str, object] | None = None
) -> Config:
    """The settings of a preset or a TOML file, with `overrides` such as `{"robot.radius": 0.1}`.

    Whatever is not given keeps the default preset's value. Raises `InputError` for an unknown key,
    a value out of range, settings that contradict each other, or a file that cannot be read.
    """
    path = locate(source, PRESETS, "preset")
    settings = read_toml(PRESETS / f"{DEFAULT_PRESET}.toml")
    try:
        _apply(settings, read_toml(path))
        _apply(settings, overrides or {})
        config = build(Config, settings)
        widened(config)  # Refuses a shield level that the scanner cannot serve.
        return config
    except InputError as error:
        if path.parent == PRESETS or str(path) in str(error):
            raise
        raise InputError(f"{path}{' with overrides' if overrides else ''}: {error}") from None


def _apply(settings: dict[str, Any], layer: Mapping[str, Any]) -> None:
    flat = {}
    for name, value in layer.items():
        if isinstance(value, Mapping):
            flat.update({f"{name}.{key}": item for key, item in value.items()})
        else:
            flat[name] = value

    if "robot.radius" in flat:
        if flat.get("robot.footprint") is not None:
            raise InputError("robot.radius and robot.footprint are both given: remove one")
        flat["robot.footprint"] = None

    for name, value in flat.items():
        section, _, key = name.partition(".")
        if not key:
            settings[section] = value
        elif isinstance(settings.setdefault(section, {}), dict):
            settings[section][key] = value
        else:
            raise InputError(f"{name} is an unknown key: {section} is a single value, not a table")
