"""Generates properties of which a robot could easily say "satisfied" and be wrong."""

import dataclasses
import random
from collections.abc import Callable

from sidestep.settings.sections import Config, Region
from sidestep.simulation.layouts import generate_pattern_room, generate_places, placed
from sidestep.simulation.properties import SCALE, generate_property
from sidestep.simulation.world import Wall, World

AVOID_AND_VISIT = "G !inside(rug) & F inside(desk)"


def small_regions(config: Config, seed: int) -> tuple[Config, World]:
    """Three visits to places that are from 4 to 24 cm across."""
    radius = random.Random(f"small {seed}").uniform(0.02, 0.12)
    world, regions = generate_places(seed, 3, radius, SCALE)
    formula = " & ".join(f"F inside({name})" for name in regions)
    return placed(config, world, regions, property=formula), world


def narrow_gap(config: Config, seed: int) -> tuple[Config, World]:
    """The way from one place to another leads through 5 to 35 cm between two forbidden ones."""
    world, regions = generate_pattern_room(seed)
    gap = random.Random(f"gap {seed}").uniform(0.05, 0.35)
    a, b, start = (complex(*regions[name].centre) for name in ("a", "b", "dock"))
    along = (b - a) / abs(b - a)
    # Each is a strip, square to the way, and long enough to reach the wall.
    corners = [complex(x, y) for x, y in [(-0.15, 0), (0.15, 0), (0.15, 8), (-0.15, 8)]]
    for name, side in ("near", 1), ("far", -1):
        strip = [(a + b) / 2 + side * along * (corner + 0.5j * gap) for corner in corners]
        regions[name] = Region(corners=tuple((each.real, each.imag) for each in strip))
    if abs(((start - (a + b) / 2) / along).real) < 0.4:  # It must not begin on a strip.
        world = dataclasses.replace(world, starts={"start": (a.real, a.imag, world.start()[2])})
    formula = "G !inside(near) & G !inside(far) & F inside(a) & F inside(b)"
    return placed(config, world, regions, property=formula), world


def open_hall(config: Config, seed: int) -> tuple[Config, World]:
    """Past a rug to a desk: on wheels with no wall in range, or on scans between two bare walls."""
    draw, is_on_wheels = random.Random(f"hall {seed}"), seed % 2 == 0
    half, far = 40 if is_on_wheels else draw.uniform(2, 4), draw.uniform(4, 15)
    walls = Wall(((-40, -half), (40, -half), (40, half), (-40, half)), closed=True)
    world = World({"start": (0.0, 0.0, draw.uniform(-1, 1))}, (walls,))
    rug = Region((draw.uniform(0.5, 0.8) * far, draw.uniform(-0.3, 0.3)), 0.5)
    regions = {"rug": rug, "desk": Region((far + 0.5, 0.0), draw.uniform(0.2, 0.6))}
    config = _on_wheels(config, config.sim.slip) if is_on_wheels else config
    return placed(config, world, regions, property=AVOID_AND_VISIT), world


def slipping_wheels(config: Config, seed: int) -> tuple[Config, World]:
    """A random property in a furnished room, on wheels that slip by up to 2 to 10 %."""
    slip = random.Random(f"slip {seed}").uniform(0.02, 0.1)
    return generate_property(_on_wheels(config, slip), seed)


def _on_wheels(config: Config, slip: float) -> Config:
    return dataclasses.replace(
        config, sim=dataclasses.replace(config.sim, pose="wheels", slip=slip)
    )


PITFALLS: dict[str, Callable[[Config, int], tuple[Config, World]]] = {
    "small regions": small_regions,
    "narrow gaps": narrow_gap,
    "open halls": open_hall,
    "slipping wheels": slipping_wheels,
}
