"""The file of named places and regions that is kept beside a map."""

import contextlib
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from sidestep.common.errors import InputError
from sidestep.common.files import MAX_TOML, naming, open_binary, parse_toml, replace_file
from sidestep.common.schema import Between, build
from sidestep.home.document import Document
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


@dataclass(frozen=True)
class _Contents:
    regions: Annotated[dict[str, Region], Between(0, 10_000)] = field(default_factory=dict)


def places_path(map_file: str | Path) -> Path:
    """They may be beside any name of the map: a symbolic link, its target, or a kept copy."""
    names = [Path(map_file)]
    while os.path.exists(names[0]) and names[0].is_symlink():
        names.insert(0, names[0].parent / names[0].readlink())
    if names[0].with_suffix("").suffix in (".previous", ".unfinished"):
        names.insert(0, names[0].with_suffix("").with_suffix(".yaml"))
    paths = [name.with_suffix(".places.toml") for name in names]
    there = list({os.path.realpath(path): path for path in paths if os.path.lexists(path)}.values())
    if len(there) > 1 and (used := [path for path in there if read_places(path)]):
        if len(used) > 1:
            raise InputError(f"{used[0]} and {used[1]} are both places of one map: merge them")
        return used[0]
    return (there or paths)[0]


def read_places(path: Path) -> dict[str, Region]:
    return parse_places(path, read_data(path))


def read_data(path: Path) -> bytes:
    """A file that is not there is as good as empty."""
    if not os.path.lexists(path):
        return b""
    with open_binary(path) as file:
        if len(data := file.read(MAX_TOML + 1)) > MAX_TOML:
            raise InputError(f"{path} is over the limit of {MAX_TOML:,} bytes")
    return data


def parse_places(path: Path, data: bytes) -> dict[str, Region]:
    with naming(path):
        return build(_Contents, parse_toml(path, str(Document(data)))).regions


def table_of(region: Region) -> dict[str, Any]:
    """The region as a TOML table, without the keys that have their default values."""
    usual = vars(Region((0.0, 0.0))) | {"centre": None if region.has_own_centre else region.centre}
    return {key: value for key, value in vars(region).items() if value != usual[key]}


def in_force(regions: Mapping[str, Region]) -> str | None:
    """Says how many regions limit the robot, if any do."""
    barred = sum(region.keep_out for region in regions.values())
    slow = sum(region.slow for region in regions.values())
    return f"regions in force: {barred} keep-out, {slow} slow" if barred or slow else None


def merged(places: Mapping[str, Region], given: object) -> dict[str, Region]:
    """The places with the settings' own `[regions]` laid over them, key by key."""
    if isinstance(given, dict):
        given = {name: table_of(place) for name, place in places.items()} | {
            name: changed(places[name], table) if name in places else table
            for name, table in given.items()
        }
    return build(_Contents, {"regions": given}).regions


def require_no_namesake(name: str, filed: Region, given: Collection[str]) -> None:
    """A mere place in the settings, with these keys `given`, must not carry off a limit."""
    is_place = {"centre", "corners"} & {*given} and not {"keep_out", "slow"} & {*given}
    if (filed.keep_out or filed.slow) and is_place:
        raise InputError(
            f"{name!r} is a place in the settings, and a keep-out or slow region among the map's "
            "places: rename one"
        )


def changed(region: Region, changes: object) -> object:
    """The region's table with these keys changed. A new shape takes the place of the old."""
    if not isinstance(changes, dict):
        return changes
    table = table_of(region)
    if changes.get("radius") or changes.get("size"):
        table |= {"centre": region.centre, "radius": None, "size": None, "corners": None}
    elif changes.get("corners") and not region.corners:
        table = {key: table[key] for key in table if key not in ("centre", "radius", "size")}
    return table | changes


def write_place(path: Path, data: bytes, name: str, new_name: str, new: Region | None) -> None:
    """Adds, changes, renames or deletes one place in the file that holds `data`.

    The caller holds the lock. Nothing is saved unless all the rest reads back as it was.
    """
    document, expected = Document(data), parse_places(path, data)
    comments, old, keys = document.comments(), expected.pop(name, None), ("regions", name)
    if not new:
        document.remove(keys)
    elif old:
        before, after = table_of(old), table_of(new)
        values = vars(new) | {"centre": after.get("centre")}
        edits = {key: values[key] for key in values if after.get(key) != before.get(key)}
        for key in sorted(edits, key=lambda key: edits[key] is None):  # The table never empties.
            if edits[key] is None:
                document.remove((*keys, key))
            else:
                document.set((*keys, key), edits[key])
        if new_name != name:
            document.rename(keys, new_name)
    else:
        document.add_table(("regions", new_name), table_of(new))
    is_kept = document.comments() == comments
    if not str(document).strip():  # It would pass for a file that an editor has only begun.
        document.append(EXAMPLE)

    def check(draft: Path) -> None:
        if read_data(path) != data:  # A person's editor takes no lock.
            raise InputError(f"someone is editing {path}, so try again")
        with contextlib.suppress(InputError):
            if is_kept and read_places(draft) == expected | ({new_name: new} if new else {}):
                return
        raise InputError(f"{path} would not read back as it should: edit it by hand")

    replace_file(path, bytes(document), check)
    if data:
        with contextlib.suppress(OSError):  # The change itself has been saved.
            replace_file(path.with_suffix(".previous.toml"), data)
