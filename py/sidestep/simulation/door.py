"""Generates rooms in which a wall with one door parts the start from the goal."""

import math
import random

from sidestep.simulation.world import Wall, World

LENGTH, WIDTH, DOOR, WIDEST_DOOR = 6.0, 5.0, 1.1, 4.0
# The start and the goal are at least this far from every wall.
ROOM = 0.5


def generate_door(seed: int, door: float = DOOR) -> World:
    draw = random.Random(seed)
    x, y = LENGTH / 2 + draw.uniform(-0.5, 0.5), draw.uniform(0.1, WIDTH - door - 0.1)
    walls = (
        Wall(((0, 0), (LENGTH, 0), (LENGTH, WIDTH), (0, WIDTH)), closed=True),
        Wall(((x, 0), (x, y))),
        Wall(((x, y + door), (x, WIDTH))),
    )
    start = draw.uniform(ROOM, x - ROOM), draw.uniform(ROOM, WIDTH - ROOM)
    goal = draw.uniform(x + ROOM, LENGTH - ROOM), draw.uniform(ROOM, WIDTH - ROOM)
    return World({"start": (*start, draw.uniform(-math.pi, math.pi))}, walls, goal=goal)
