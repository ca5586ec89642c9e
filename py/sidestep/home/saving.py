"""Writes a map as a ROS map_server's files, so that a kill at any moment leaves a whole one."""

import contextlib
import fcntl
import json
import os
import re
from pathlib import Path

from sidestep.common.errors import InputError
from sidestep.common.files import read_text, replace_file
from sidestep.home.grid import FREE, Grid
from sidestep.home.places import EXAMPLE, places_path

# With these thresholds, Nav2 and ROS 1 both read our greys as free, wall and unknown.
YAML = """\
image: {image}
mode: trinary
resolution: {resolution:g}
origin: [{x:.4f}, {y:.4f}, {turn:.4f}]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""


def require_room(path: Path) -> None:
    """Refuses, before any work is done, a path that cannot take a map or holds something else."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path} cannot name a map: end it with .yaml")
    if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        raise InputError(f"cannot save a map in {path.parent}: make that folder, or give another")
    if not os.path.exists(path):
        if os.path.exists(image := path.with_suffix(".pgm")):
            raise InputError(f"{image} is there already, with no {path.name}: give another name")
    elif (text := read_text(path, 100_000)).strip() and not re.search(r"\bimage\W*:", text):
        raise InputError(f"{path} is there already, and is no map: give another name")


def save_grid(path: Path, grid: Grid) -> None:
    if FREE not in grid.cells:
        raise InputError(f"the map {path} was not saved, since the scanner saw nothing")
    rows = (grid.cells[at : at + grid.columns] for at in range(0, len(grid.cells), grid.columns))
    image = b"P5\n%d %d\n255\n" % (grid.columns, grid.rows) + b"".join(reversed(list(rows)))
    (x, y, turn), final = grid.origin, path.with_suffix(".pgm")
    # The image and the YAML file cannot be replaced in one step. So the new image is first saved
    # under a spare name, and the YAML file points there while the real image is replaced. There
    # are two spare names, because a save that was killed may have left the YAML file using one.
    spares = [path.with_suffix(f".new{number}.pgm") for number in (1, 2)]
    folder = None
    try:
        # The mapper and the page may both be saving it.
        folder = os.open(path.parent, os.O_RDONLY)
        with contextlib.suppress(OSError):
            fcntl.flock(folder, fcntl.LOCK_EX)
        in_use = read_text(path, 100_000) if path.exists() else ""
        for name in spares[1] if ".new1.pgm" in in_use else spares[0], final:
            replace_file(name, image)
            quoted = json.dumps(name.name, ensure_ascii=False)
            text = YAML.format(image=quoted, resolution=grid.resolution, x=x, y=y, turn=turn)
            replace_file(path, text.encode(errors="surrogateescape"))
        for spare in spares:
            spare.unlink(missing_ok=True)
        with contextlib.suppress(FileExistsError), places_path(path).open("x") as places:
            places.write(EXAMPLE)
    except OSError as error:
        raise InputError(f"cannot save the map {path} ({error.strerror})") from None
    finally:
        if folder is not None:
            os.close(folder)
