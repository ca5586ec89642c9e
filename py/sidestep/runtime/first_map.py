"""The saved map as it was when this process, or the one that it is a fork of, first read it."""

from sidestep.actors.mapper import read_map
from sidestep.home.grid import Grid
from sidestep.settings.sections import Config

_grids: dict[str | None, Grid | None] = {}


def first_map(config: Config) -> Grid | None:
    if config.map.file not in _grids:
        _grids[config.map.file] = read_map(config)
    return _grids[config.map.file]
