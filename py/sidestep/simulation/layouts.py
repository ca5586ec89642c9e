"""Generates furnished rooms with round places in them."""

import dataclasses
import random

from sidestep.settings.sections import Config, Region
from sidestep.simulation.reach import reachable, reaches_each
from sidestep.simulation.rooms import generate_room
from sidestep.simulation.world import Post, World

# In metres: the free floor round a place's centre and on each side of a way to it, and the least
# gap between two places.
ROOM, APART = 0.3, 0.3
# For the patterns: the size of the room, the places' radius, and the least distance between them.
SCALE, RADIUS, SPREAD = 1.4, 0.25, 1.8


def generate_places(
    seed: int, count: int, radius: float, scale: float
) -> tuple[World, dict[str, Region]]:
    """A room, with places `p0`, `p1` and so on that lie apart and can all be reached."""
    draw = random.Random(f"places {seed}")
    while True:
        world = generate_room(draw.getrandbits(32), scale)
        if centres := _scatter(draw, world, count, 2 * radius + APART):
            return world, {f"p{at}": _disc(centre, radius) for at, centre in enumerate(centres)}


def generate_pattern_room(seed: int) -> tuple[World, dict[str, Region]]:
    """A room with the places that the patterns name. There is a way round each of them."""
    draw = random.Random(f"patterns {seed}")
    while True:
        world = generate_room(draw.getrandbits(32), SCALE)
        if not (centres := _scatter(draw, world, 3, SPREAD)):
            continue
        (a, b, c), start = centres, complex(*world.start()[:2])
        places = {"a": a, "b": b, "c": c, "rug": (a + b) / 2}
        if reaches_each(world, [Post((at.real, at.imag), RADIUS) for at in places.values()], ROOM):
            places["dock"] = start
            return world, {name: _disc(centre, RADIUS) for name, centre in places.items()}


def placed(config: Config, world: World, regions: dict[str, Region], **goal: object) -> Config:
    """`config` with these regions, in the world's frame, and with these changes to its `goal`."""
    changed = dataclasses.replace(config.goal, origin=world.start(), **goal)  # type: ignore[arg-type]
    return dataclasses.replace(config, goal=changed, regions=regions)


def _scatter(draw: random.Random, world: World, count: int, spread: float) -> list[complex]:
    """So many points that far from the start and from each other, or none if they do not fit."""
    chosen = [complex(*world.start()[:2])]
    floor = reachable(world, chosen[0], ROOM)
    for place in draw.sample(floor, len(floor)):
        if all(abs(place - other) >= spread for other in chosen):
            chosen.append(place)
            if len(chosen) > count:
                return chosen[1:]
    return []


def _disc(centre: complex, radius: float) -> Region:
    return Region((centre.real, centre.imag), radius)
