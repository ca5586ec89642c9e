"""Reads and replaces a file of the home's that its owner may be editing at the same time."""

import contextlib
import os
from collections.abc import Callable
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import MAX_TOML, open_binary, replace_file


def read_data(path: Path) -> bytes:
    """A file that is not there is as good as empty."""
    if not os.path.lexists(path):
        return b""
    with open_binary(path) as file:
        if len(data := file.read(MAX_TOML + 1)) > MAX_TOML:
            raise InputError(f"{path} is over the limit of {MAX_TOML:,} bytes")
    return data


def data_or_trouble(path: Path) -> bytes | str:
    """What the file holds, or else why it cannot be read."""
    try:
        return read_data(path)
    except InputError as error:
        return str(error)


def save_edit(path: Path, old: bytes, new: bytes, is_right: Callable[[Path], bool]) -> None:
    """Replaces the file if it still holds `old`, which is kept, and if the draft `is_right`."""

    def check(draft: Path) -> None:
        if read_data(path) != old:  # A person's editor takes no lock.
            raise InputError(f"someone is editing {path}, so try again")
        with contextlib.suppress(InputError):
            if is_right(draft):
                return
        raise InputError(f"{path} would not read back as it should: edit it by hand")

    replace_file(path, new, check)
    if old:
        with contextlib.suppress(OSError):  # The change itself has been saved.
            replace_file(path.with_suffix(".previous.toml"), old)
