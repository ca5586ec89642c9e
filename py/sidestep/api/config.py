"""Loads settings in layers: the default preset, a file, then overrides."""

import dataclasses
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from sidestep.actors.constraints import Constraints
from sidestep.actors.guidance.objectives.routes import Routes
from sidestep.actors.planner import Planner
from sidestep.actors.rules import monitors
from sidestep.common.errors import InputError
from sidestep.common.files import PRESETS, locate, read_toml
from sidestep.common.schema import build
from sidestep.home.places import merged, places_path, read_places, require_no_namesake
from sidestep.settings.registry import BASES, PLANNERS, SCANNERS
from sidestep.settings.scanners import IMPLIED, MODELS, model_called, models_of
from sidestep.settings.sections import Config, Learnt

DEFAULT_PRESET = "alphabot"
DEFAULTS = PRESETS / f"{DEFAULT_PRESET}.toml"
# In a file, these are relative to that file.
PATHS = (
    *("lidar.port", "motor.chip", "motor.gpio", "motor.port"),
    *("map.file", "map.save", "network.keys", "mqtt.password_file", "mqtt.ca_file"),
)


class NoMapError(InputError):
    def __init__(self, path: str) -> None:
        super().__init__(f"there is no map {path}: check the path, or make one with --explore")
        self.path = path


def load_config(
    source: str | Path = DEFAULT_PRESET, overrides: Mapping[str, object] | None = None
) -> Config:
    """The settings of a preset or a TOML file, with `overrides` such as `{"robot.radius": 0.1}`.

    Whatever is not given keeps the default preset's value. Raises `InputError` for an unknown key,
    a value out of range, settings that contradict each other, or a file that cannot be read.
    """
    path = locate(source, PRESETS, "preset")
    settings = read_toml(DEFAULTS)
    try:
        layer = {} if path == DEFAULTS else read_toml(path)
        _apply(settings, layer, path.parent)
        _apply(settings, overrides or {}, Path())
        given = flatten(layer) | flatten(overrides or {})
        _fill_in_scanner(settings, given)
        config = _fitted_to_robot(build(Config, settings | {"regions": {}}), given)
        return _checked(_with_places(config, settings["regions"], layer.get("regions", {})))
    except InputError as error:
        if path.parent == PRESETS or str(path) in str(error) or isinstance(error, NoMapError):
            raise
        raise InputError(f"{path}{' with overrides' if overrides else ''}: {error}") from None


def restore_config(
    stored: Mapping[str, Any], overrides: Mapping[str, object] | None = None
) -> Config:
    """Settings as `dataclasses.asdict` once gave them. Keys added since take their defaults.

    The parts that they name are not looked for, so this runs no plug-in and needs none installed.
    """
    settings = read_toml(DEFAULTS)
    for name, value in stored.items():
        is_section = isinstance(value, dict) and isinstance(settings.get(name), dict)
        settings[name] = settings[name] | value if is_section else value
    _apply(settings, overrides or {}, Path())
    return build(Config, settings)


def check_regions(config: Config) -> None:
    """Refuses regions that the robot could not keep to, or that leave a rule or a route wanting."""
    Constraints(config)
    monitors(config)
    Routes(config)


def _with_places(config: Config, regions: object, in_file: Mapping[str, Any]) -> Config:
    """With its map's places, and the settings' `regions` over them. Some are `in_file`."""
    if config.map.file and not os.path.isfile(config.map.file):
        raise NoMapError(config.map.file)
    map_file = config.map.file or config.map.save
    places = read_places(places_path(map_file)) if map_file else {}
    config = dataclasses.replace(config, regions=merged(places, regions))
    for name, table in in_file.items():
        place, region = places.get(name), config.regions.get(name)
        if place and region and (place.centre, place.corners) != (region.centre, region.corners):
            require_no_namesake(name, place, table)
    return config


def _fill_in_scanner(settings: dict[str, Any], given: Mapping[str, Any]) -> None:
    """The driver implies a model, and the model its figures. What the user has given stays."""
    if not isinstance(lidar := settings["lidar"], dict):
        return
    if "lidar.model" not in given and (known := models_of(lidar.get("driver"))):
        lidar["model"] = known[0]
    model = MODELS[model_called(lidar.get("model"))]
    lidar |= {name: getattr(model, name) for name in IMPLIED if f"lidar.{name}" not in given}
    if isinstance(ros := settings["ros"], dict):
        # Whoever names the model has given its blind zone too.
        stated = {*given, "lidar.min_range"} if "lidar.model" in given else given
        ros.setdefault("learn", [n for n in get_args(Learnt) if f"lidar.{n}" not in stated])


def _fitted_to_robot(config: Config, given: Mapping[str, Any]) -> Config:
    """Grows the `tasks` distances that the user has not given, to fit a larger robot."""
    tasks = config.tasks
    if "tasks.d_safe" in given or config.robot.reach <= tasks.d_safe:
        return config
    more = config.robot.reach + tasks.margin - tasks.d_safe
    names = (name for name in ("d_safe", "d_min", "d_max", "look") if f"tasks.{name}" not in given)
    grown = {name: getattr(tasks, name) + more for name in names}
    return dataclasses.replace(config, tasks=dataclasses.replace(tasks, **grown))


def _checked(config: Config) -> Config:
    """Refuses parts that are not there or cannot serve, and formulas that are no use."""
    SCANNERS.require(config.lidar.driver)
    BASES.require(config.motor.driver)
    # A plug-in's driver is not imported here: the robot's settings must do for `sim` on a laptop.
    if base := BASES.own(config.motor.driver):
        base._check(config)
    monitors(config)
    if PLANNERS.has(config.planner) or "planner" not in config.network.remote:
        Planner(config)
    return config


def flatten(layer: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The same settings under names such as `robot.radius`."""
    flat = {}
    for name, value in layer.items():
        # A plug-in's name and keys are its own, and may have dots in them.
        if isinstance(value, Mapping) and prefix.count(".") < 2 and f"{prefix}{name}" != "options":
            flat.update(flatten(value, f"{prefix}{name}."))
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def _apply(settings: dict[str, Any], layer: Mapping[str, Any], folder: Path) -> None:
    flat = flatten(layer)
    if isinstance(tables := flat.get("options"), Mapping):
        flat["options"] = _merged_options(settings.get("options", {}), tables)
    if "robot.radius" in flat:
        if flat.get("robot.footprint") is not None:
            raise InputError("robot.radius and robot.footprint are both given: remove one")
        flat["robot.footprint"] = None

    for name in PATHS:
        if isinstance(path := flat.get(name), Path | str) and path:
            if "\0" in str(path):
                raise InputError(f"{name} is not a path: take out the null character")
            flat[name] = str(folder.absolute() / os.path.expanduser(path))

    for name, value in flat.items():
        *sections, key = name.split(".")
        table = settings
        for section in sections:
            if not isinstance(table := table.setdefault(section, {}), dict):
                raise InputError(f"{name} is an unknown key: {section} is a value, not a table")
        table[key] = value


def _merged_options(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Each plug-in's table is changed key by key."""
    result = dict(tables)
    for name, table in changes.items():
        old = result.get(name, {})
        is_change = isinstance(table, Mapping) and isinstance(old, Mapping)
        result[name] = {**old, **table} if is_change else table
    return result


def as_settings(config: Config) -> dict[str, Any]:
    """Overrides that would turn any other settings into these."""
    flat = flatten(dataclasses.asdict(config))
    if config.robot.footprint:
        del flat["robot.radius"]
    return {name: value for name, value in flat.items() if value is not None}


def as_options(config: Config) -> list[str]:
    """The same, for a command line."""
    pairs = as_settings(config).items()
    return [f"--set={name}={_as_toml(value)}" for name, value in pairs]


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_as_toml(k)} = {_as_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_as_toml, value))}]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
