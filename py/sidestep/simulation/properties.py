"""Generates a room with regions, and a property over them that a robot can satisfy."""

import math
import random

from sidestep.settings.sections import Config, Region
from sidestep.simulation.layouts import placed
from sidestep.simulation.reach import reaches_each
from sidestep.simulation.rooms import LENGTH, WIDTH, generate_room
from sidestep.simulation.world import Post, World

SCALE = 1.4
# In metres: the least gap between two regions, and the room on each side of a way to each.
APART, ROOM = 0.35, 0.25
CLAUSES = {
    "any order": "F inside({0}) & F inside({1})",
    "order": "F (inside({0}) & F inside({1}))",
    "strict order": "(!inside({1}) U inside({0})) & F inside({1})",
    "avoidance": "G !inside({0})",
    "response": "G (inside({0}) -> F inside({1})) & F inside({0})",
    "no return": "F inside({0}) & F inside({1}) & G (inside({1}) -> G !inside({0}))",
}


def generate_property(config: Config, seed: int) -> tuple[Config, World]:
    """Settings with three to five regions and a property, and the world that they are for."""
    draw = random.Random(f"wish {seed}")
    while True:
        world = generate_room(draw.getrandbits(32), SCALE)
        regions = {name: _somewhere(draw) for name in "abcde"[: draw.randint(3, 5)]}
        if _is_fair(world, list(regions.values())):
            return placed(config, world, regions, property=_formula(draw, [*regions])), world


def _formula(draw: random.Random, names: list[str]) -> str:
    """Each clause keeps to the order of `names`, so visits in that order satisfy them all."""
    avoided = names[len(names) - draw.randint(0, len(names) - 2) :]
    visited = [name for name in names if name not in avoided]
    clauses = [CLAUSES["avoidance"].format(name) for name in avoided]
    kinds = [text for kind, text in CLAUSES.items() if kind != "avoidance"]
    while missing := [name for name in visited if f"({name})" not in "".join(clauses)]:
        other = draw.choice([name for name in visited if name != missing[0]])
        clauses.append(draw.choice(kinds).format(*sorted([missing[0], other])))
    draw.shuffle(clauses)
    return " & ".join(clauses)


def _somewhere(draw: random.Random) -> Region:
    centre = draw.uniform(0.5, SCALE * LENGTH - 0.5), draw.uniform(0.5, SCALE * WIDTH - 0.5)
    if draw.random() < 0.5:
        return Region(centre, radius=draw.uniform(0.2, 0.6))
    return Region(centre, size=(draw.uniform(0.4, 1.2), draw.uniform(0.4, 1.2)))


def _is_fair(world: World, regions: list[Region]) -> bool:
    """Whether the regions lie apart, and each can be reached without entering another."""
    start = complex(*world.start()[:2])
    discs = [
        Post(each.centre, math.hypot(*each.size) / 2 if each.size else each.radius or 0.0)
        for each in regions
    ]
    for at, disc in enumerate(discs):
        others, centre = [*discs[:at], *discs[at + 1 :]], complex(*disc.centre)
        gaps = (math.dist(disc.centre, other.centre) - other.radius for other in others)
        if min(abs(centre - start), *gaps) < disc.radius + APART:
            return False
    return reaches_each(world, discs, ROOM)
