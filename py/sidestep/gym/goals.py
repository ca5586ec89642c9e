"""Picks a goal that the robot can reach."""

import cmath
import math
import random
from collections.abc import Callable

# In metres: the least distance from the start, the longest straight of the walk that finds a goal,
# and the gap between the places that are checked on it.
NEAREST, STRAIGHT, STRIDE = 1.0, 2.0, 0.1
# The walk has this many straights, and more if it is still too near, up to the second number.
STRAIGHTS, MOST_STRAIGHTS = 6, 60


def random_goal(start: complex, room: Callable[[complex], float], seed: int) -> complex:
    """The end of a random walk. `room` gives the metres that the robot has to spare at a place.

    The walk is its own proof that there is a way, and takes no longer in a large or open world.
    """
    draw, place, furthest = random.Random(f"goal {seed}"), start, start
    # From a start that is too tight, it may go anywhere that is no tighter.
    least = min(STRIDE, room(start))
    for count in range(1, MOST_STRAIGHTS + 1):
        stride = cmath.rect(STRIDE, draw.uniform(-math.pi, math.pi))
        for _ in range(draw.randint(1, round(STRAIGHT / STRIDE))):
            if (spare := room(place + stride)) < least:
                break
            place, least = place + stride, min(STRIDE, spare)
        if count >= STRAIGHTS and abs(place - start) >= NEAREST:
            return place
        furthest = max(furthest, place, key=lambda each: abs(each - start))
    return furthest
