"""Writes what a robot has learnt back to the map that it drives by."""

import contextlib
import os
from pathlib import Path

from sidestep.common.errors import InputError, warn
from sidestep.home.grid import Grid
from sidestep.home.notes import Notes, write_notes
from sidestep.home.places import is_kept_copy
from sidestep.home.reading import image_of
from sidestep.home.rooms import add_rooms
from sidestep.home.saving import update_grid


class Upkeep:
    """A failure to write is only a warning, since the robot can drive on without."""

    def __init__(self, path: Path, grid: Grid) -> None:
        self._path, self._written, self._on_disk = path, grid, grid
        self._has_warned = False

    def save(self, grid: Grid, notes: Notes, *, is_routine: bool) -> None:
        """Unless it `is_routine`, the grid is what came of an exploration."""
        if is_routine and _is_read_only(self._path):
            return
        if grid is not self._written:
            try:
                self._on_disk = update_grid(self._path, self._on_disk, grid, is_routine=is_routine)
            except InputError as error:
                if not (is_routine and self._has_warned):
                    warn(f"the map was not brought up to date: {error}")
                self._has_warned = True
                return
            self._written = grid
        if not is_routine:
            warn(try_to_add_rooms(self._path))
        write_notes(self._path, self._on_disk, notes)


def _is_read_only(path: Path) -> bool:
    """A kept copy is too. The files' own modes would not stop them from being replaced."""
    if is_kept_copy(path.resolve()):
        return True
    with contextlib.suppress(OSError, InputError):
        if not all(file.stat().st_mode & 0o222 for file in (path, image_of(path))):
            return True
    return not os.access(path.resolve().parent, os.W_OK)


def try_to_add_rooms(path: Path) -> str:
    """Says what came of that. The map is saved either way."""
    try:
        return add_rooms(path)
    except InputError as error:
        return f"No rooms were added: {error}"
