"""The taught dock, which is kept beside its map, in `home.dock`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import msgpack

from sidestep.common.errors import InputError
from sidestep.common.files import replace_file
from sidestep.common.schema import Between, build
from sidestep.home.places import beside_places
from sidestep.protocol.jobs import Dock
from sidestep.settings.sections import Config

MOST_BYTES = 100_000


@dataclass(frozen=True)
class _Stored:
    version: Annotated[int, Between(1, 1)]
    dock: Dock


def read_dock(config: Config) -> Dock | None:
    """Raises `InputError` for a file that is damaged, or from a later release."""
    if not (path := _path(config)):
        return None
    try:
        with path.open("rb") as file:
            return build(_Stored, msgpack.unpackb(file.read(MOST_BYTES))).dock
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, msgpack.UnpackException):
        raise InputError(f"{path} cannot be read as a dock: teach the dock again") from None


def write_dock(config: Config, dock: Dock) -> None:
    """The one that it replaces is kept, with `.old` after its name."""
    if not (path := _path(config)):
        return
    try:
        if path.exists():
            replace_file(path.with_name(f"{path.name}.old"), path.read_bytes())
        replace_file(path, msgpack.packb(_Stored(1, dock), default=vars))
    except OSError as error:
        raise InputError(f"cannot save the dock in {path} ({error.strerror})") from None


def _path(config: Config) -> Path | None:
    return beside_places(config, Path(), ".dock") if config.map.is_used else None
