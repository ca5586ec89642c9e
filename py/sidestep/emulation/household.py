"""The world `home` as its owner would have it after the first day."""

import dataclasses
from pathlib import Path

from sidestep.actors.mapper import Mapper
from sidestep.api.config import load_config
from sidestep.common.files import PRESETS
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import Job
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.errands import Errands
from sidestep.simulation.world import World

HOME = "home"
"""The name of the world, and of its robot's preset."""
CELL, BORDER = 0.05, 0.2


def settle_in(folder: Path) -> list[str]:
    """Puts a map, its rooms, some rounds and the dock there, and gives the options for a run.

    The robot starts on its dock.
    """
    world = load_world(HOME)
    path = save_grid(folder / "home.yaml", _map_of(world))
    for name in "home.places.toml", "home.rounds.toml":
        (folder / name).write_bytes((PRESETS / "demo" / name).read_bytes())
    config = load_config(HOME, {"map.file": path, "map.start": world.start()})
    empty = dataclasses.replace(world, resident=())
    Errands(config, empty, 0, Mapper(config, keeps_files=True)).do(Job(task="remember_dock"), 30.0)
    start = f"--set=map.start={list(world.start())}"
    return [f"--config={HOME}", f"--world={HOME}", f"--map={path}", start]


def _map_of(world: World) -> Grid:
    (walls,), geometry = world.wall, world.geometry()
    width, height = (max(each) for each in zip(*walls.points, strict=True))
    columns, rows = (round((side + 2 * BORDER) / CELL) for side in (width, height))
    grid = Grid(b"", columns, CELL, (-BORDER, -BORDER, 0.0))

    def is_free(x: float, y: float) -> bool:
        is_covered = any(box.contains(x, y) for box in world.box)
        return (
            0 < x < width
            and 0 < y < height
            and not is_covered
            and geometry.clearance(x, y) > CELL / 4
        )

    places = (grid.place(x + 0.5, y + 0.5) for y in range(rows) for x in range(columns))
    return grid._replace(cells=bytes(FREE if is_free(*place) else WALL for place in places))
