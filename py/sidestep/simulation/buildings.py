"""Generates buildings in which one place is easily taken for another."""

import dataclasses
import random

from sidestep.simulation.shapes import Box, Wall, geometry_of
from sidestep.simulation.world import World

# A hotel's rooms; and in metres, the widths of its corridor, its doors and its walls.
ROOMS, CORRIDOR, DOOR, THICKNESS = 5, 1.4, 0.85, 0.1
# The least and the greatest side of a piece of furniture, in metres.
SIDES = 0.3, 1.2
# Furniture stands at least this many metres from the start, and from the wall that has the doors.
KEPT_CLEAR = 0.8


def generate_hotel(seed: int) -> World:
    """A corridor with a row of rooms that are all alike."""
    draw = random.Random(seed)
    width, depth, door = draw.uniform(2.8, 3.8), draw.uniform(3.2, 4.5), draw.uniform(0.3, 0.8)
    bed, length = (draw.uniform(0.9, 1.4), 2.0), ROOMS * width
    corners = (0.0, -CORRIDOR), (length, -CORRIDOR), (length, depth), (0.0, depth)
    boxes = []
    for left in (room * width for room in range(ROOMS)):
        rest = width - door - DOOR
        boxes += [
            Box((left + door / 2, 0.0), (door, THICKNESS)),
            Box((left + width - rest / 2, 0.0), (rest, THICKNESS)),
            Box((left + width - bed[0] / 2, depth - bed[1] / 2), bed),
            *(Box((x, depth / 2), (THICKNESS, depth)) for x in (left, left + width)),
        ]
    start = draw.randrange(ROOMS) * width + 0.9, depth / 2, draw.uniform(-3, 3)
    return World({"start": start}, (Wall(corners, closed=True),), tuple(boxes))


def generate_alike_rooms(seed: int) -> World:
    """A hotel in which only the furniture tells one room from the next."""
    hotel, draw = generate_hotel(seed), random.Random(f"alike rooms {seed}")
    (length, depth), boxes = hotel.wall[0].points[2], []
    for _ in range(round(length)):
        size = draw.uniform(*SIDES), draw.uniform(*SIDES)
        y = draw.uniform(KEPT_CLEAR + size[1] / 2, depth)
        box = Box((draw.uniform(0, length), y), size)
        boxes += [box] * (geometry_of([box]).clearance(*hotel.start()[:2]) > KEPT_CLEAR)
    return dataclasses.replace(hotel, box=(*hotel.box, *boxes))


def generate_hall(seed: int) -> World:
    """A long room with a few cupboards, in which little but the ends shows how far along one is."""
    draw = random.Random(f"hall {seed}")
    length, width, cupboards = draw.uniform(7, 11), draw.uniform(1.5, 3), []
    for _ in range(draw.randint(1, 4)):
        size = draw.uniform(*SIDES), draw.uniform(0.3, 0.4)
        side = draw.choice([-1, 1]) * (width - size[1]) / 2
        cupboards.append(Box((draw.uniform(0, length), side), size))
    corners = (0.0, -width / 2), (length, -width / 2), (length, width / 2), (0.0, width / 2)
    return World({"start": (1.0, 0.0, 0.0)}, (Wall(corners, closed=True),), tuple(cupboards))


def bare_corridor(draw: random.Random) -> Wall:
    """It runs along the x axis, and its ends are out of the scanner's range."""
    half = draw.uniform(0.4, 1.2)
    return Wall(((-60, half), (60, half), (60, -half), (-60, -half)), closed=True)


def corridor_errand(draw: random.Random) -> World:
    walls, start = bare_corridor(draw), (0.0, 0.0, draw.uniform(-0.3, 0.3))
    return World({"start": start}, (walls,), goal=(draw.uniform(2.0, 6.0), 0.0))
