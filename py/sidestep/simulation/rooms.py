"""Generates cluttered rooms."""

import dataclasses
import math
import random

from sidestep.simulation.movers import Point
from sidestep.simulation.reach import connects
from sidestep.simulation.world import Box, Post, Wall, World

LENGTH, WIDTH = 4.5, 3.5
# Each corner is moved by up to this much, so that no two walls are square.
SKEW = 0.3
LEG_RADIUS = 0.015
START_CLEARANCE = 0.45
# For an errand, in metres: the radius of the chairs' legs, the least distance to the goal, and
# the room on each side of some way there.
THIN_LEG, SHORTEST, ROOM = 0.01, 1.8, 0.25


def generate_room(seed: int, scale: float = 1.0) -> World:
    """A room with skewed walls, two to four boxes and the legs of one or two chairs."""
    draw, length, width = random.Random(seed), scale * LENGTH, scale * WIDTH

    def somewhere() -> Point:
        return draw.uniform(0.5, length - 0.5), draw.uniform(0.5, width - 0.5)

    def box(smallest: float, largest: float) -> Box:
        size = draw.uniform(smallest, largest), draw.uniform(smallest, largest)
        return Box(somewhere(), size, draw.uniform(0, math.pi))

    corners = tuple(
        (x + draw.uniform(-SKEW, SKEW), y + draw.uniform(-SKEW, SKEW))
        for x, y in [(0, 0), (length, 0), (length, width), (0, width)]
    )
    walls = (Wall(corners, closed=True),)
    boxes = tuple(box(0.2, 0.7) for _ in range(draw.randint(2, 4)))
    seats = [box(0.36, 0.44) for _ in range(draw.randint(1, 2))]
    legs = tuple(Post(corner, LEG_RADIUS) for seat in seats for corner in seat.corners())

    while True:
        x, y = somewhere()
        room = World({"start": (x, y, draw.uniform(-math.pi, math.pi))}, walls, boxes, legs)
        if room.geometry().clearance(x, y) > scale * START_CLEARANCE:
            return room


def generate_errand(seed: int) -> World:
    """A generated room with thinner chair legs, and with a goal that can be reached."""
    draw = random.Random(f"errand {seed}")
    while True:
        room = generate_room(draw.getrandbits(32))
        legs = tuple(dataclasses.replace(leg, radius=THIN_LEG) for leg in room.post)
        goal = draw.uniform(0.5, LENGTH - 0.5), draw.uniform(0.5, WIDTH - 0.5)
        room = dataclasses.replace(room, post=legs, goal=goal)
        ends = complex(*room.start()[:2]), complex(*goal)
        if abs(ends[0] - ends[1]) > SHORTEST and connects(room, *ends, ROOM):
            return room
