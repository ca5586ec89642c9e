"""Watch a simulated robot keep a round in a furnished home, with people and a dock."""

import argparse
import dataclasses
import tempfile
from pathlib import Path

from sidestep.actors.mapper import Mapper
from sidestep.api.config import load_config
from sidestep.cli import options as shared
from sidestep.cli import run as run_command
from sidestep.common.files import PRESETS
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.saving import save_grid
from sidestep.protocol.jobs import Job
from sidestep.simulation.catalogue import load_world
from sidestep.simulation.errands import Errands
from sidestep.simulation.world import World

HOME, ROUND = "home", "Kitchen and back"
CELL, BORDER = 0.05, 0.2


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=shared.seconds, metavar="SECONDS", help="stop then (default: at Ctrl-C)"
    )


def run(options: argparse.Namespace) -> int:
    world = load_world(HOME)
    with tempfile.TemporaryDirectory(prefix="sidestep-demo-", ignore_cleanup_errors=True) as folder:
        path = _settle_in(world, Path(folder))
        arguments = [f"--config={HOME}", f"--world={HOME}", f"--map={path}", "--view"]
        arguments += f"--set=map.start={list(world.start())}", "--set=home.trust_clock=true"
        arguments += [f"--duration={options.duration}"] if options.duration else []
        run_command.configure(parser := argparse.ArgumentParser())
        run_options = parser.parse_args([*arguments, f"--round={ROUND}"])
        run_options.is_program = options.is_program
        return run_command.run(run_options)


def _settle_in(world: World, folder: Path) -> Path:
    """Does what an owner would on the first day: a map, its rooms, a round and the dock."""
    path = save_grid(folder / "home.yaml", _map_of(world))
    for name in "home.places.toml", "home.rounds.toml":
        (folder / name).write_bytes((PRESETS / "demo" / name).read_bytes())
    config = load_config(HOME, {"map.file": path, "map.start": world.start()})
    empty = dataclasses.replace(world, resident=())
    Errands(config, empty, 0, Mapper(config, keeps_files=True)).do(Job(task="remember_dock"), 30.0)
    return path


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
