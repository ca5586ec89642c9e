"""Gives a study's robot a map to drive by, as a file like an owner's."""

import contextlib
import dataclasses
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.poses import Pose
from sidestep.home.grid import Grid
from sidestep.home.saving import save_grid
from sidestep.settings.sections import Config, Map


@contextlib.contextmanager
def with_map(config: Config, grid: Grid, start: Pose | None = None) -> Iterator[Config]:
    """`start` is what the robot is told of its place. The map's files last until the block ends."""
    with tempfile.TemporaryDirectory() as folder:
        path = save_grid(Path(folder, "home.yaml"), grid)
        yield dataclasses.replace(config, map=Map(False, str(path), start))


def require_no_goal_or_map(config: Config) -> None:
    if config.has_destination or config.map.is_used:
        raise InputError("this study picks its own goals and maps: leave them out of the settings")
