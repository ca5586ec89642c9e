"""A study and a lounge, on a map whose frame is shifted and turned."""

import numpy as np
from PIL import Image

from sidestep.common.poses import then
from sidestep.home.grid import FREE, WALL, Grid
from sidestep.simulation.ros_map import greys

ROWS, COLUMNS = 100, 195
CELL, FRAME = 0.04, (-3.0, 1.0, 0.5)
# Each is left, bottom, right and top, in metres from the image's corner.
STUDY, LOUNGE, DOOR = (0.2, 0.2, 2.4, 3.0), (2.52, 0.2, 7.6, 3.8), (2.4, 1.0, 2.52, 1.9)
FURNITURE = (2.52, 3.0, 3.6, 3.8), (6.6, 0.2, 7.6, 0.9), (5.0, 3.3, 5.6, 3.8), (0.2, 0.2, 0.8, 1.0)
BOX, OTHER_BOX = (4.8, 0.7, 5.4, 1.2), (3.8, 0.5, 4.3, 1.0)
WEST, EAST = (3.2, 2.0), (6.8, 2.2)
OWNERS_YAML = """\
# The ground floor
image: plan.png  # From the vacuum
resolution: 0.04
origin:
- {}
- {}
- {}
# Dark is free
negate: 1
free_thresh: 0.1
occupied_thresh: 0.9
made_by: another tool
"""


def cells_of(area):
    left, bottom, right, top = (round(metres / CELL) for metres in area)
    return slice(bottom, top), slice(left, right)


def plan(*extra, rooms=(STUDY, LOUNGE, DOOR), furniture=FURNITURE):
    """The map, with any `extra` areas filled in."""
    cells = np.full((ROWS, COLUMNS), WALL, np.uint8)
    for areas, grey in (rooms, FREE), ((*furniture, *extra), WALL):
        for area in areas:
            cells[cells_of(area)] = grey
    return Grid(cells.tobytes(), COLUMNS, CELL, FRAME)


def on_map(x, y, heading=0.0):
    return then(FRAME, (x, y, heading))


def text(numbers):
    return ",".join(map(str, numbers))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def save_owners_map(folder):
    """The map as another program saved it, with a place."""
    (path := folder / "maps" / "home.yaml").parent.mkdir()
    Image.fromarray(255 - greys(plan())[::-1]).save(path.with_name("plan.png"))
    path.write_text(OWNERS_YAML.format(*FRAME))
    path.with_suffix(".places.toml").write_text(
        f"[regions.desk]\ncentre = [{text(on_map(1.4, 2)[:2])}]\n"
    )
    return path
