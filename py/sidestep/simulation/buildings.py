"""Generates furnished buildings in which one place is easily taken for another."""

import dataclasses
import random

from sidestep.simulation.hotel import generate_hotel
from sidestep.simulation.shapes import Box, Wall, geometry_of
from sidestep.simulation.world import World

# The least and the greatest side of a piece of furniture, in metres.
SIDES = 0.3, 1.2
# Furniture stands at least this many metres from the start, and from the wall that has the doors.
KEPT_CLEAR = 0.8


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
