"""Generates layouts in which the straight way to the goal leads into a dead end."""

import cmath
import math
import random

from sidestep.simulation.reach import connects
from sidestep.simulation.world import Box, Wall, World

LENGTH, WIDTH = 6.0, 5.0
NARROWEST_DOOR = 1.0
# There is always a way to the goal with this many metres free on each side.
ROOM = 0.45


def generate_traps(seed: int) -> World:
    """A wall with a door parts the start from the goal. A U on each side faces the robot."""
    draw = random.Random(seed)
    while True:
        length, width = LENGTH + draw.uniform(-0.3, 0.3), WIDTH + draw.uniform(-0.3, 0.3)
        start = complex(draw.uniform(0.5, 0.8), draw.uniform(0.7, width - 0.7))
        goal = complex(length - draw.uniform(0.5, 0.8), draw.uniform(0.7, width - 0.7))
        door = draw.uniform(NARROWEST_DOOR, 1.3)
        x, y = length / 2 + draw.uniform(-0.3, 0.3), draw.uniform(0.1, width - door - 0.1)
        walls = [
            Wall(((0, 0), (length, 0), (length, width), (0, width)), closed=True),
            Wall(((x, 0), (x, y))),
            Wall(((x, y + door), (x, width))),
            _trap(draw, start, goal, draw.uniform(0.25, 0.4)),
            _trap(draw, complex(x, y + door / 2), goal, draw.uniform(0.6, 0.7)),
        ]
        place = draw.uniform(0.5, length - 0.5), draw.uniform(0.5, width - 0.5)
        box = Box(place, (draw.uniform(0.2, 0.5), draw.uniform(0.2, 0.5)), draw.uniform(0, math.pi))
        starts = {"start": (start.real, start.imag, draw.uniform(-math.pi, math.pi))}
        world = World(starts, tuple(walls), (box,), goal=(goal.real, goal.imag))
        if connects(world, start, goal, ROOM):
            return world


def _trap(draw: random.Random, start: complex, goal: complex, share: float) -> Wall:
    """A U with its back across the line to the goal."""
    ahead = cmath.rect(1, cmath.phase(goal - start) + draw.uniform(-0.3, 0.3))
    depth, half = draw.uniform(0.6, 1.0), draw.uniform(0.5, 0.9)
    outline = -depth + half * 1j, half * 1j, -half * 1j, -depth - half * 1j
    corners = (start + share * (goal - start) + ahead * corner for corner in outline)
    return Wall(tuple((corner.real, corner.imag) for corner in corners))
