"""What `run` and `sim` do about a map that they are to save, before and after the robot drives."""

import os
from dataclasses import replace
from pathlib import Path

from sidestep.cli.options import write_output
from sidestep.common.errors import warn
from sidestep.home.editing import read_data
from sidestep.home.places import EXAMPLE, places_path, read_places
from sidestep.settings.sections import Config


def is_own_map(config: Config, world: str) -> bool:
    """Whether the simulated world is the very file that the robot drives by."""
    file = config.map.file or ""
    return os.path.exists(file) and os.path.exists(world) and Path(file).samefile(world)


def sparing_world(config: Config, world: str) -> Config:
    """Unknown ground is solid in such a world, and must not be written to a real map as walls."""
    is_own = is_own_map(config, world)
    return replace(config, map=replace(config.map, update=False)) if is_own else config


def prepare_map(config: Config) -> None:
    """Refuses a map that cannot be saved, before anything moves."""
    if not config.map.save:
        return
    from sidestep.home.saving import require_room

    require_room(path := Path(config.map.save))
    own, source = places_path(path), config.map.file and places_path(config.map.file)
    if source and read_places(source) and read_data(own) in (b"", EXAMPLE.encode()):
        write_output(own, read_data(source), "--explore")
    elif source and read_places(own) != read_places(source):
        warn(f"{own} is there already, so {path} will have those places, not {config.map.file}'s")
    elif not source and path.exists() and read_places(own):
        warn(
            f"this makes {path} anew, so its places will be wrong unless the robot starts as it "
            f"first did. To keep them wherever it starts, use --map {path} --explore {path}"
        )


def finish_map(path: Path, saved: Path, *, is_explored: bool, is_quiet: bool) -> None:
    """`saved` is where the run's map is, if it was to go to `path`."""
    from sidestep.home.upkeep import try_to_add_rooms

    if saved != path:
        warn(
            f"the new map is unfinished, so {path} is unchanged. The new one is {saved}, and "
            f"`sidestep restore {path} --unfinished` puts it in the old one's place"
        )
        return
    rooms = f" {try_to_add_rooms(path)}" if is_explored else ""
    if not is_quiet:
        print(f"Saved the map {path}.{rooms}")
