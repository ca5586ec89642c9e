"""Writes a map as a ROS map_server's files, so that no kill and no full disk can lose one.

Beside `home.yaml` there may be other whole maps, each with its own image:

- `home.previous.yaml` is the one that it replaced.
- `home.unfinished.yaml` is what a run had mapped when it was cut short, or has mapped so far.
- `home.outgoing.yaml` is on its way to being the previous one. Only a kill leaves it there.
- `home.damaged.yaml` is what was found in its place, if that could not be read.
"""

import contextlib
import json
import math
import os
import re
from pathlib import Path
from typing import NamedTuple

from sidestep.common.errors import InputError
from sidestep.common.files import read_text, replace_file
from sidestep.home.grid import FREE, Grid, checksum
from sidestep.home.lock import changing
from sidestep.home.places import EXAMPLE, places_path
from sidestep.home.reading import MAX_SIDE, MAX_YAML, image_of, read_grid, reworded, split_at_image

# With these, Nav2 and ROS 1 both read our greys as free, wall and unknown.
GREYS = {"mode": "trinary", "negate": "0", "occupied_thresh": "0.65", "free_thresh": "0.196"}
# A run saves again and again, so it signs its maps, and keeps only those of others.
SIGNATURE = "# Made by the run {}\n"
# Routine updates all sign as one run. The checksum shows whether the owner has edited the image.
UPKEEP = "that keeps it up to date, {:08x}"


class _Map(NamedTuple):
    grid: Grid
    text: tuple[str, ...]
    """The YAML on each side of the image's name, or in one piece if there is no `image` to copy."""
    image: bytes | None


def require_room(path: Path) -> None:
    """Refuses, before any work is done, a path that cannot take a map or holds something else."""
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{path} cannot name a map: end it with .yaml")
    if not (os.path.isdir(path.parent) and os.access(path.parent, os.W_OK)):
        raise InputError(f"cannot save a map in {path.parent}: make that folder, or give another")
    if not os.path.exists(path):
        if os.path.exists(image := path.with_suffix(".pgm")):
            raise InputError(f"{image} is there already, with no {path.name}: give another name")
    elif (text := _text(path)).strip() and not re.search(r"\bimage\W*:", text):
        raise InputError(f"{path} is there already, and is no map: give another name")
    elif _would_replace_other_image(path.resolve()):
        raise InputError(f"{path.with_suffix('.pgm')} is not the image of {path}: rename it")


def save_grid(path: Path, grid: Grid, run: str = "", *, is_draft: bool = False) -> Path:
    """Gives the path of what it has saved. A draft never replaces a map but the same `run`'s."""
    if FREE not in grid.cells:
        raise InputError(f"the map {path} was not saved, since the scanner saw nothing")
    real = path.resolve()
    with changing(path):
        new = _new_map(grid, run, real)
        if is_draft and _text(real).strip() and not _is_by(run, real):
            _put(draft := _beside(real, "unfinished"), new)
            return draft
        _replace(real, new, run)
        with contextlib.suppress(OSError), places_path(path).open("x") as places:
            places.write(EXAMPLE)
    return path


def update_grid(path: Path, old: Grid, new: Grid, *, is_routine: bool) -> Grid:
    """Replaces the map, if it is still `old`. Gives `new` as it now reads.

    However many routine updates follow each other, the previous map is the one before them all.
    """
    real = path.resolve()
    require_room(real)
    if max(new.columns, new.rows) * new.resolution > MAX_SIDE:
        raise InputError(f"{path} would grow past the limit of {MAX_SIDE} m")
    with changing(path):
        if read_grid(real) != old:
            raise InputError(f"something else has changed {path} since this run began")
        old_run, new_run = (UPKEEP.format(checksum(it)) if is_routine else "" for it in (old, new))
        _replace(real, saved := _new_map(new, new_run, real), old_run)
    return saved.grid


def conclude(path: Path, run: str, *, is_finished: bool) -> Path:
    """Makes a run's last draft the map if it `is_finished`. Gives the path of that run's map."""
    real = path.resolve()
    with changing(path):
        if not _is_by(run, draft := _beside(real, "unfinished")):
            return path
        if not is_finished:
            return draft
        _replace(real, _load(draft), run)
    return path


def restore(path: Path, which: str = "previous") -> None:
    """Puts the previous or the unfinished map in place. Today's then becomes the previous one."""
    real = path.resolve()
    with changing(path):
        _keep_as_previous(real)
        if not (source := _beside(real, which)).exists():
            raise InputError(f"{path} has no {which} map: there is no {source.name} beside it")
        _replace(real, _load(source), "")


def _replace(path: Path, new: _Map, run: str) -> None:
    """At every step, both the map and the previous one can still be read under some name."""
    _keep_as_previous(path)
    if _text(path).strip() and not _is_by(run, path):
        if old := _load_if_sound(path):
            _put(_beside(path, "outgoing"), old)
        else:
            for file in filter(Path.is_file, (path, path.with_suffix(".pgm"))):
                replace_file(_beside(file, "damaged"), file.read_bytes())
    _put(path, new)
    with contextlib.suppress(OSError):  # The map is saved, and the next writer finishes this.
        if _is_by(run, draft := _beside(path, "unfinished")):
            _remove(draft)
        _keep_as_previous(path)


def _keep_as_previous(path: Path) -> None:
    """The outgoing map becomes the previous one, unless it was never replaced after all."""
    if (outgoing := _beside(path, "outgoing")).exists():
        if (old := _load_if_sound(outgoing)) and old != _load_if_sound(path):
            _put(_beside(path, "previous"), old)
        _remove(outgoing)


def _put(path: Path, new: _Map) -> None:
    """The image and the YAML file cannot be replaced in one step.

    So the image is first saved under a spare name, and the YAML file points there while the real
    image is replaced. There are two spare names, because a kill may have left one in use.
    """

    def check(draft: Path) -> None:
        if read_grid(draft, math.inf) != new.grid:
            raise InputError(f"cannot save {path}: the disk gave back something else")

    if new.image is None:
        replace_file(path, new.text[0].encode(), check)
        return
    final, *spares = _images(path)
    unused = spares[1] if ".new1.pgm" in _text(path) else spares[0]
    try:
        for name in unused, final:
            replace_file(name, new.image)
            text = json.dumps(name.name, ensure_ascii=False).join(new.text)
            replace_file(path, text.encode(errors="surrogateescape"), check)
    finally:
        for number, spare in enumerate(spares, 1):
            if f".new{number}.pgm" not in _text(path):
                spare.unlink(missing_ok=True)


def _new_map(grid: Grid, run: str, old: Path) -> _Map:
    """It keeps the comments of the `old` map's YAML file, and the keys that other tools added."""
    rows = (grid.cells[at : at + grid.columns] for at in range(0, len(grid.cells), grid.columns))
    image = b"P5\n%d %d\n255\n" % (grid.columns, grid.rows) + b"".join(reversed(list(rows)))
    x, y, turn = (round(part, 6) for part in grid.origin)
    origin = [f"{part:f}" for part in (x, y, turn)]
    values = {"resolution": repr(grid.resolution), "origin": f"[{', '.join(origin)}]", **GREYS}
    before, after = "image: ", "".join(f"\n{key}: {value}" for key, value in values.items()) + "\n"
    if _load_if_sound(old):
        items = {key: [value] for key, value in values.items()}
        before, after = reworded(old, items | {"origin": origin})
    after = re.sub(f"(?m)^{SIGNATURE.format('.*')}", "", after)
    after += SIGNATURE.format(run) if run else ""
    return _Map(grid._replace(origin=(x, y, turn)), (before, after), image)


def _would_replace_other_image(path: Path) -> bool:
    """Whether a new map's image would replace one that is not ours to replace."""
    is_ours = not path.with_suffix(".pgm").exists() or _beside(path, "previous").exists()
    old = None if is_ours else _load_if_sound(path)
    return old is not None and not old.image


def _load(path: Path) -> _Map:
    """An image of any other name than ours is never replaced, so it needs no copy."""
    grid, image = read_grid(path, math.inf), image_of(path)
    if any(ours.exists() and ours.samefile(image) for ours in _images(path)):
        return _Map(grid, split_at_image(path), image.read_bytes())
    return _Map(grid, (_text(path),), None)


def _load_if_sound(path: Path) -> _Map | None:
    try:
        return _load(path)
    except InputError:
        return None


def _remove(path: Path) -> None:
    for file in path, *_images(path):
        file.unlink(missing_ok=True)


def _images(path: Path) -> list[Path]:
    return [path.with_suffix(suffix) for suffix in (".pgm", ".new1.pgm", ".new2.pgm")]


def _beside(path: Path, which: str) -> Path:
    return path.with_suffix(f".{which}{path.suffix}")


def _is_by(run: str, path: Path) -> bool:
    return bool(run) and SIGNATURE.format(run) in _text(path)


def _text(path: Path) -> str:
    return read_text(path, MAX_YAML) if path.exists() else ""
