"""A small home with a map, and a run in it."""

import contextlib
import json
import subprocess
import sys

from sidestep.emulation.run import PATIENCE
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.home.saving import save_grid

ODD = """<b>a/#+'{{ 1 }}"é"""
PLACES = f"""
[regions.study]
corners = [[0.4, -0.9], [1.6, -0.9], [1.6, 0.3], [0.4, 0.3]]
[regions.{json.dumps(ODD)}]
centre = [0, 0]
[regions.rug]
centre = [2.2, 0.9]
size = [0.6, 0.6]
keep_out = true
[regions.pillar]
centre = [-0.5, 0.9]
"""
DOCK = "[2.66, -0.5, 0.0]"
WORLD = f"""
dock = {DOCK}
starts.dock = {DOCK}
wall = [{{ points = [[-0.95, -1.45], [2.95, -1.45], [2.95, 1.45], [-0.95, 1.45]], closed = true }}]
box = [{{ centre = [-0.5, 1.0], size = [1, 1] }}, {{ centre = [2.885, -0.5], size = [0.13, 0.3] }}]
"""


def small_home(folder):
    """The options for a room of 4 m by 3 m. No robot can get to the place `pillar`."""
    rows = [[WALL] * 80, *([WALL, *[FREE] * 78, WALL] for _ in range(58)), [WALL] * 80]
    for row in rows[40:]:
        row[:20] = [WALL] * 20
    grid = Grid(bytes(cell for row in rows for cell in row), 80, 0.05, (-1.0, -1.5, 0.0))
    save_grid(home := folder / "home.yaml", grid)
    home.with_suffix(".places.toml").write_text(PLACES)
    settings = "map.start=[0,0,0]", "goal.patience=10", "robot.max_speed=0.3"
    return "--world", home, "--map", home, "--start=0,0,0", *(f"--set={each}" for each in settings)


def docked_home(folder):
    """The same room with a dock, on which a robot with a battery starts."""
    (world := folder / "world.toml").write_text(WORLD)
    settings = f"map.start={DOCK}", "sim.battery=300", "sim.charge=0.8"
    more = "--world", world, "--start=dock", *(f"--set={each}" for each in settings)
    return *small_home(folder), *more


@contextlib.contextmanager
def headless(log, *arguments):
    """A run with no page. All that it prints goes to the file `log`."""
    command = [sys.executable, "-m", "sidestep", "run", *map(str, arguments)]
    with log.open("w") as file, subprocess.Popen(command, stdout=file, stderr=file) as run:
        try:
            yield run
        finally:
            run.terminate()
            run.wait(PATIENCE)
