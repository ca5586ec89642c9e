"""Finds a world by name or path."""

import dataclasses
from pathlib import Path

from sidestep.errors import InputError
from sidestep.files import PRESETS, locate, read_toml
from sidestep.schema import build
from sidestep.simulation.rooms import generate_room
from sidestep.simulation.world import World

DEFAULT_WORLD = "playground"
GENERATED = "room"


def load_world(source: str | Path, seed: int = 0) -> World:
    """A shipped world, the generated room of this seed, or the world in a TOML file."""
    if source == GENERATED:
        return generate_room(seed)
    path = locate(source, PRESETS / "worlds", "world", (GENERATED,))
    data = read_toml(path)
    try:
        world = build(World, data)
        recorded = (walker for crowd in world.crowd for walker in crowd.walkers(path.parent))
        return dataclasses.replace(world, walker=(*world.walker, *recorded), crowd=())
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
