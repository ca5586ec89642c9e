"""The file of named places and regions that is kept beside a map."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from sidestep.common.errors import InputError, suggest
from sidestep.common.files import naming, parse_toml
from sidestep.common.names import own_name
from sidestep.common.schema import Between, build
from sidestep.home.document import Document
from sidestep.home.editing import read_data, save_edit
from sidestep.home.lock import changing
from sidestep.settings.sections import Config, Region
from sidestep.settings.values import Name

# No edit takes a file past this many. One that a person has written may hold more.
MOST_PLACES = 1000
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


class Edit(NamedTuple):
    """Adds, changes or renames one place, or with no `region` deletes it."""

    name: str
    new_name: str
    region: Region | None


Plan = Callable[[Mapping[str, Region]], Sequence[Edit]]
"""From the places as they are to the edits that shall be made."""


@dataclass(frozen=True)
class _Contents:
    regions: Annotated[dict[str, Region], Between(0, 10_000)] = field(default_factory=dict)


def is_kept_copy(map_file: Path) -> bool:
    return map_file.with_suffix("").suffix in (".previous", ".unfinished")


def places_path(map_file: str | Path) -> Path:
    """They may be beside any name of the map: a symbolic link, its target, or a kept copy."""
    names = [Path(map_file)]
    while os.path.exists(names[0]) and names[0].is_symlink():
        names.insert(0, names[0].parent / names[0].readlink())
    if is_kept_copy(names[0]):
        names.insert(0, names[0].with_suffix("").with_suffix(".yaml"))
    paths = [name.with_suffix(".places.toml") for name in names]
    there = list({os.path.realpath(path): path for path in paths if os.path.lexists(path)}.values())
    used = [path for path in there if read_places(path)] if len(there) > 1 else []
    if len(used) > 1:
        raise InputError(f"{used[0]} and {used[1]} are both places of one map: merge them")
    return (used or there or paths)[0]


def beside_places(config: Config, run_folder: Path, suffix: str = ".places.toml") -> Path:
    """A file of the run's map. A run with no map has its files in its own folder."""
    path = places_path(config.map.file or config.map.save or run_folder / "run.yaml")
    return path.with_name(path.name.removesuffix(".places.toml") + suffix)


def read_places(path: Path) -> dict[str, Region]:
    return parse_places(path, read_data(path))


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
            for name, table in _by_own_names(given, places).items()
        }
    return build(_Contents, {"regions": given}).regions


def _by_own_names(given: Mapping[str, object], places: Collection[str]) -> dict[str, object]:
    """A table with no position cannot stand alone, so it may name its place in any letter case."""
    tables: dict[str, object] = {}
    for name, table in given.items():
        is_addition = isinstance(table, dict) and not {"centre", "corners"} & table.keys()
        own = (is_addition and own_name(name, places)) or name
        earlier = tables.get(own)
        if isinstance(earlier, dict) and isinstance(table, dict):
            table = earlier | table
        tables[own] = table
    return tables


def require_no_namesake(name: str, filed: Region, given: Collection[str]) -> None:
    """A place in the settings, with the keys `given`, must not move a keep-out or slow region."""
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


def named(name: str, places: Collection[str], kind: str = "place") -> str:
    """That place's own name, which may be in another letter case."""
    if not (own := own_name(name, places)):
        raise InputError(f"there is no {kind} {name!r}: {suggest(name, places)}")
    return own


def namesake(name: str, places: Collection[str]) -> str | None:
    """The place that has this name in any letter case. Other quotation marks make another name."""
    return own_name(name, [each for each in places if each.count('"') == name.count('"')])


def edited(places: Mapping[str, Region], edits: Sequence[Edit]) -> dict[str, Region]:
    """The places after those edits. It refuses a name that could be taken for another place's."""
    result = dict(places)
    for name, new_name, region in edits:
        old = result.pop(name, None)
        if not region:
            continue
        if not old or new_name != name:
            if not (new_name.strip() and new_name.isprintable()):
                raise InputError("a name must be one line of printable text")
            if other := namesake(build(Name, new_name), result):
                raise InputError(f"there is a place called {other!r} already")
        result[new_name] = region
    if len(result) > max(MOST_PLACES, len(places)):
        raise InputError(f"there may be at most {MOST_PLACES} places")
    return result


def edit_places(path: Path, plan: Plan) -> Sequence[Edit]:
    """Saves the edits that `plan` makes of the file as it is now."""
    with changing(path):
        data = read_data(path)
        write_places(path, data, edits := plan(parse_places(path, data)))
    return edits


def write_places(path: Path, data: bytes, edits: Sequence[Edit]) -> None:
    """Makes all the edits, or none, in the file that holds `data`.

    The caller holds the lock. Nothing is saved unless all the rest reads back as it was.
    """
    if not edits:
        return
    document, old = Document(data), parse_places(path, data)
    comments, expected, added = document.comments(), edited(old, edits), {}
    for name, new_name, new in edits:
        if not new:
            document.remove(("regions", name))
        elif name not in old:
            added[new_name] = table_of(new)
        else:
            _rewrite(document, name, old[name], new)
            if new_name != name:
                document.rename(("regions", name), new_name)
    document.add_tables(("regions",), added)
    is_kept = document.comments() == comments
    if not str(document).strip():  # It would pass for a file that an editor has only begun.
        document.append(EXAMPLE)

    save_edit(path, data, bytes(document), lambda draft: is_kept and read_places(draft) == expected)


def _rewrite(document: Document, name: str, old: Region, new: Region) -> None:
    before, after = table_of(old), table_of(new)
    values = vars(new) | {"centre": after.get("centre")}
    changes = {key: values[key] for key in values if after.get(key) != before.get(key)}
    for key in sorted(changes, key=lambda key: changes[key] is None):  # The table never empties.
        if changes[key] is None:
            document.remove(("regions", name, key))
        else:
            document.set(("regions", name, key), changes[key])
