"""The named places that are kept beside a map."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.files import MAX_TOML, naming, read_text, read_toml, replace_file
from sidestep.common.schema import Between, build
from sidestep.settings.sections import Region

EXAMPLE = """\
# The places and regions of this map, in its own frame and in metres. For example:
#
# [regions.kitchen]
# centre = [2.5, -1.0]
#
# [regions.rug]
# centre = [1.0, 0.5]
# size = [1.6, 2.3]
# keep_out = true
"""


class NoMapError(InputError):
    def __init__(self, path: str) -> None:
        super().__init__(f"there is no map {path}: check the path, or make one with --explore")
        self.path = path


@dataclass(frozen=True)
class Places:
    regions: Annotated[dict[str, Region], Between(0, 10_000)] = field(default_factory=dict)


def places_path(map_file: str | Path) -> Path:
    return Path(map_file).with_suffix(".places.toml")


def read_places(map_file: str) -> dict[str, Region]:
    if not os.path.lexists(path := places_path(map_file)):
        return {}
    data = read_toml(path)
    with naming(path):
        return build(Places, data).regions


def table_of(region: Region) -> dict[str, Any]:
    """The region as a TOML table, without the keys that have their default values."""
    usual = vars(Region((0.0, 0.0))) | {"centre": None}
    return {key: value for key, value in vars(region).items() if value != usual[key]}


def write_places(map_file: str, changes: dict[str, Region | None]) -> None:
    """Adds or changes regions, and deletes those given as `None`. The rest of the file is kept."""
    import tomlkit

    path = places_path(map_file)
    read_places(map_file)  # Raises if the file is faulty, which leaves it for its owner to mend.
    document: Any = tomlkit.parse(read_text(path, MAX_TOML) if path.exists() else "")
    tables = document.setdefault("regions", tomlkit.table(is_super_table=True))
    for name, region in changes.items():
        if region is None:
            tables.pop(name, None)
        else:
            tables[name] = table_of(region)
    try:
        replace_file(path, tomlkit.dumps(document).encode())
    except OSError as error:
        raise InputError(f"cannot save {path} ({error.strerror})") from None
