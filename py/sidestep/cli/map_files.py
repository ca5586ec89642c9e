"""What `run` and `sim` do about a map that they are to save, before and after the robot drives."""

from pathlib import Path

from sidestep.cli.options import write_output
from sidestep.common.errors import warn
from sidestep.home.places import places_path, read_places
from sidestep.settings.sections import Config


def prepare_map(config: Config) -> None:
    """Refuses a map that cannot be saved, before anything moves."""
    if not config.map.save:
        return
    from sidestep.home.saving import require_room

    require_room(path := Path(config.map.save))
    own, source = places_path(path), config.map.file and places_path(config.map.file)
    if source and source.exists() and not own.exists():
        write_output(own, source.read_bytes(), "--explore")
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
