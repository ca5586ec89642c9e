"""Finds a world by name or path."""

import dataclasses
import functools
import re
from collections.abc import Callable
from pathlib import Path

from sidestep.common.files import PRESETS, locate, naming, read_toml
from sidestep.common.schema import build
from sidestep.simulation.barn import first_line, read_barn
from sidestep.simulation.buildings import generate_hotel
from sidestep.simulation.door import generate_door
from sidestep.simulation.flat import CASES, generate_flat
from sidestep.simulation.rooms import generate_room
from sidestep.simulation.traps import generate_traps
from sidestep.simulation.world import World

DEFAULT_WORLD = "playground"
GENERATED: dict[str, Callable[[int], World]] = {
    "door": generate_door,
    "hotel": generate_hotel,
    "room": generate_room,
    "traps": generate_traps,
    **{
        f"flat-{name}" if hazards else "flat": functools.partial(generate_flat, hazards=hazards)
        for name, hazards in CASES.items()
    },
}


def load_world(source: str | Path, seed: int = 0) -> World:
    """A shipped or generated world, or the one in a file. In a file of many, the seed picks one."""
    if source in GENERATED:
        return GENERATED[str(source)](seed)
    path = locate(source, PRESETS / "worlds", "world", tuple(GENERATED))
    first = first_line(path)
    # No TOML file begins as a JSON list does, and BARN's reader has the better message for one.
    if first.startswith(("{", "<", "[{")) or first == "[":
        return read_barn(path, seed)
    if path.suffix.lower() in (".yaml", ".yml") or re.match(r"---|%YAML|\w+ *:", first):
        from sidestep.simulation.ros_map import read_map

        return read_map(path)
    data = read_toml(path)
    with naming(path):
        world = build(World, data)
        recorded = (walker for crowd in world.crowd for walker in crowd.walkers(path.parent))
        return dataclasses.replace(world, walker=(*world.walker, *recorded), crowd=())
